import sys

from benchmarks.restated import main

main(*map(int, sys.argv[1:]))
