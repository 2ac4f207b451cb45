"""Reruns the experiments of both papers through the service."""
