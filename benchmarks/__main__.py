"""Runs the benchmarks that are named, or all of them. Run nothing else meanwhile."""

import importlib
import subprocess
import sys

NAMES = (
    "nsga2",
    "time_to_front",
    "fronts",
    "constrained",
    "restated",
    "sparse",
    "linear",
    "bayesian",
    "campaigns",
    "tolerances",
    "permutations",
    "data",
    "grids",
    "proofs",
    "service",
    "isolation",
    "scaling",
    "load",
    "plugins",
    "workers",
    "functions",
    "crashes",
    "replica_faults",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"no benchmark is called {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    # Otherwise a server would compile in the background while it is timed.
    subprocess.run([sys.executable, "-m", "paretod_service", "warmup"], check=True)
    for name in sys.argv[1:] or NAMES:
        print(f"## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").main()
