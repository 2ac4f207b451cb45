"""The formula language: text to syntax tree to graph to a program that kernels interpret."""
