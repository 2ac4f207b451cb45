"""The designs' folders."""

import contextlib
import shutil
from pathlib import Path

# Each design's folder, which also marks every process that inherits the program's environment.
SCRATCH_VARIABLE = "PARETOD_SCRATCH"
# A folder that holds this file is meant to be kept.
KEPT_STDOUT = "paretod-stdout.txt"


def remove_folders(root: Path) -> None:
    """All but those that are kept, and then `root` itself if nothing is left."""
    with contextlib.suppress(OSError):
        for folder in root.iterdir():
            if not (folder / KEPT_STDOUT).exists():
                shutil.rmtree(folder, ignore_errors=True)
        root.rmdir()
