"""The frozen record of each release, in tests/released/VERSION.

`names.txt` lists its Python names and flags. `source.tar.xz` holds its protos, its Python client
and two examples, as `git archive` gave them. A new release adds a record, and none is ever changed.
"""

import tarfile
from pathlib import Path
from typing import NamedTuple


class Release(NamedTuple):
    version: str
    commit: str
    checksum: str  # SHA-256 of names.txt followed by source.tar.xz.

    @property
    def folder(self):
        return Path(__file__).parents[1] / "released" / self.version

    def names(self):
        return (self.folder / "names.txt").read_text().splitlines()

    def unpack(self, folder):
        with tarfile.open(self.folder / "source.tar.xz") as archive:
            archive.extractall(folder, filter="data")
        return folder


RELEASES = (
    Release("0.1.0", "e0d53d1", "2ba93d6fc369198a7d0c20c91d76b452618b4d7fd673b4a9cbfe49f44c9e10aa"),
    Release("0.2.0", "4a2b617", "c9ae3742fc6901dff5f38b0950882e2edee4b587cab7dad8bdfcc8aa58e667d6"),
    Release("0.3.0", "f1f1e02", "542ef9f8ac8855563f89dc6ed30f1715b062d0b53d0d499ba4c6d3226e86b966"),
)
