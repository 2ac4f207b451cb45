"""Runs the parts that are named: cases, assets and others.

`against FOLDER` times the default runs against the checkout in FOLDER instead, such as a release.
"""

import sys
from pathlib import Path

from benchmarks.constrained import compare, main

if __name__ == "__main__":
    if sys.argv[1:2] == ["against"]:
        compare(Path(sys.argv[2]))
    else:
        main(sys.argv[1:] or ("cases", "assets", "others"))
