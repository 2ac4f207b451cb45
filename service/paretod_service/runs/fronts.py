"""Whole fronts that were used lately, so that paging and sliders do not reread the store."""

from paretod_service.convert.whole_front import WholeFront

_BYTES = 64 << 20
_COUNT = 64


class FrontCache:
    """The newest entry always stays, whatever its size."""

    def __init__(self) -> None:
        self._fronts: dict[tuple[str, int], WholeFront] = {}

    def get(self, run_id: str, sequence: int | None) -> WholeFront | None:
        return None if sequence is None else self._fronts.get((run_id, sequence))

    def put(self, run_id: str, front: WholeFront) -> None:
        fronts = self._fronts
        fronts.pop((run_id, front.sequence), None)
        fronts[run_id, front.sequence] = front
        while len(fronts) > _COUNT or (len(fronts) > 1 and self._size() > _BYTES):
            del fronts[next(iter(fronts))]

    def forget(self, run_id: str) -> None:
        self._fronts = {key: front for key, front in self._fronts.items() if key[0] != run_id}

    def _size(self) -> int:
        return sum(front.memory_bytes for front in self._fronts.values())
