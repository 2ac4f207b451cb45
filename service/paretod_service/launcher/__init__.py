"""A small process that runs a worker's simulators, and ends them even if the worker is killed.

It never loads gRPC, so it may fork safely. It takes a line of JSON for each run of the program, and
answers with a line that has the same `id`. When its input closes it ends every simulator, and
removes their folders.
"""
