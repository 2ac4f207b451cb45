"""Runs the parts that are named: cases, assets and others."""

import sys

from benchmarks.constrained import main

if __name__ == "__main__":
    main(sys.argv[1:] or ("cases", "assets", "others"))
