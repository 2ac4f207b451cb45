import sys

from benchmarks.fronts import main

main(sys.argv[1:])
