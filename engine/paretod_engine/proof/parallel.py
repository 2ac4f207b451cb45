"""A step of branch and bound that several threads can share, with the same result as on one.

The worst boxes are dealt to a fixed number of subsearches. Each is a small branch and bound of its
own, which starts from the archive as it was before the step and sees nothing of the others.
What they leave is merged in a fixed order, so it does not matter which thread ran which.
"""

import contextlib
from collections import deque
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.proof.box_loop import work_through
from paretod_engine.proof.covers import Covers, link_up_to, new_covers
from paretod_engine.proof.examination import MAX_TRIALS_PER_BOX, Workspace, new_workspace
from paretod_engine.proof.model import Model
from paretod_engine.proof.queue import Queue, entries, fill, move, new_queue
from paretod_engine.proof.tally import STEP_WORK, Tally
from paretod_engine.proof.trials import Incumbents

SUBSEARCHES = 16
# Each thread copies the archive. Past this size that would take longer than a subsearch's work.
_MOST_COPIED_BYTES = 8 << 20
# A subsearch examines at most this many boxes. Each queues at most two: a half and a whole.
_MOST_BOXES, _QUEUED_PER_BOX = 1024, 2
# The subsearches together may add this share of the queue's capacity to it.
_QUEUE_SHARE = 1 / 8
# A subsearch is dealt a box for about this many passes over the graph that its work allows.
_PASSES_PER_DEALT = 64
_COUNTS = ("boxes", "evaluations", "failed_evaluations", "work", "unsplittable")


@dataclass(frozen=True)
class Helpers:
    """Up to `count` threads of `executor` may help. A step does not wait for one to be free."""

    executor: Executor
    count: int


@dataclass
class _Subsearch:
    """`variables` and `points` are the designs that it has added to the archive."""

    queue: Queue
    unsplittable: Floats
    tally: Tally
    limits: tuple[int, int, int, int]
    variables: Floats
    points: Floats


class _Scratch(NamedTuple):
    """What one thread needs to run subsearches."""

    workspace: Workspace
    incumbents: Incumbents


class ParallelStep:
    """Works on the memory of a BoxSearch, and keeps nothing of its own between steps."""

    def __init__(
        self,
        model: Model,
        queue: Queue,
        unsplittable: Floats,
        incumbents: Incumbents,
        tally: Tally,
        helpers: Helpers | None,
    ) -> None:
        self._model, self._queue, self._unsplittable = model, queue, unsplittable
        self._incumbents, self._tally, self._helpers = incumbents, tally, helpers
        affordable = int(_QUEUE_SHARE * len(queue.keys)) // (SUBSEARCHES * _QUEUED_PER_BOX)
        self._most_boxes = min(affordable, _MOST_BOXES)
        self.most_queued = SUBSEARCHES * _QUEUED_PER_BOX * self._most_boxes
        design_bytes = 8 * (model.variable_count + 2 * model.objective_count + 2)
        self._most_copied = _MOST_COPIED_BYTES // design_bytes
        self._row = np.empty(queue.rows.shape[1])
        self._idle_scratch: deque[_Scratch] = deque()

    def work(self, max_boxes: int, max_evaluations: int, crowded: int, most_found: int) -> bool:
        """Takes a whole step, or does nothing and returns False if that might pass a limit."""
        counts, queued = self._tally[0], int(self._queue.size[0])
        found = int(self._incumbents.found.size[0])
        boxes = min(self._most_boxes, (max_boxes - int(counts["boxes"])) // SUBSEARCHES)
        trials = SUBSEARCHES * boxes * MAX_TRIALS_PER_BOX
        # The upper half of the rows that are kept for dives stays free for a step on one thread.
        most_queued = (crowded + self.most_queued + len(self._queue.keys)) // 2
        if (
            boxes < 1
            or counts["evaluations"] + trials > max_evaluations
            or found > min(self._most_copied, most_found - trials)
            or queued + self.most_queued > most_queued
        ):
            return False
        subsearches = self._deal(boxes, max(crowded - queued, 0) // SUBSEARCHES)
        self._share(deque(subsearches))
        for subsearch in subsearches:
            self._merge(subsearch)
        return True

    def _deal(self, boxes: int, growth: int) -> list[_Subsearch]:
        """A subsearch may examine `boxes` boxes, and dives once its queue has grown by `growth`."""
        each = STEP_WORK // (_PASSES_PER_DEALT * len(self._model.tape.code)) + 1
        worst = new_queue(SUBSEARCHES * min(each, boxes), len(self._row))
        move(self._queue, worst, float(self._tally[0]["goal"]), self._row)
        (keys, rows), subsearches = entries(worst), []
        variables, points = self._incumbents.variables[:0], self._incumbents.found.points[:0]
        for first in range(min(SUBSEARCHES, len(keys))):
            dealt = len(keys[first::SUBSEARCHES])
            queue = new_queue(dealt + _QUEUED_PER_BOX * boxes + 1, len(self._row))
            fill(queue, keys[first::SUBSEARCHES], rows[first::SUBSEARCHES])
            tally = self._tally.copy()
            for name in _COUNTS:
                tally[name] = 0
            unsplittable = np.full_like(self._unsplittable, np.inf)
            limits = (STEP_WORK, boxes, boxes * MAX_TRIALS_PER_BOX, dealt + growth - 1)
            subsearches.append(_Subsearch(queue, unsplittable, tally, limits, variables, points))
        return subsearches

    def _share(self, waiting: deque[_Subsearch]) -> None:
        """Runs subsearches until none is left, as does each helper that starts in time."""
        calls: list[Future[None]] = []
        if helpers := self._helpers:
            with contextlib.suppress(RuntimeError):  # The executor has been shut down.
                for _ in range(min(helpers.count, len(waiting) - 1)):
                    calls.append(helpers.executor.submit(self._run, waiting))
        try:
            self._run(waiting)
        finally:
            for call in [call for call in calls if not call.cancel()]:
                call.result()

    def _run(self, waiting: deque[_Subsearch]) -> None:
        try:
            scratch = self._idle_scratch.pop()
        except IndexError:
            scratch = self._new_scratch()
        shared, own = self._incumbents, scratch.incumbents
        size = shared.found.size[0]
        own.variables[:size] = shared.variables[:size]
        own.found.points[:size] = shared.found.points[:size]
        while subsearch := _next(waiting):
            _restore_links(own.found, shared.found)
            work_through(
                self._model,
                scratch.workspace,
                subsearch.queue,
                subsearch.unsplittable,
                own,
                subsearch.tally,
                subsearch.limits,
            )
            added = slice(size, own.found.size[0])
            subsearch.variables, subsearch.points = (
                own.variables[added].copy(),
                own.found.points[added].copy(),
            )
        self._idle_scratch.append(scratch)

    def _new_scratch(self) -> _Scratch:
        model, shared = self._model, self._incumbents
        room = self._most_copied + self._most_boxes * MAX_TRIALS_PER_BOX + 2
        found = new_covers(room, model.objective_count)
        # A given front is only read, but a query writes to its stack.
        front = shared.front._replace(stack=shared.front.stack.copy()) if shared.given else found
        variables = np.empty((room, model.variable_count))
        return _Scratch(new_workspace(model), Incumbents(found, variables, front, shared.given))

    def _merge(self, subsearch: _Subsearch) -> None:
        """Every design is kept, since the bounds on the subsearch's boxes may rest on it."""
        counts, own, found = self._tally[0], subsearch.tally[0], self._incumbents.found
        added = slice(found.size[0], found.size[0] + len(subsearch.points))
        self._incumbents.variables[added], found.points[added] = (
            subsearch.variables,
            subsearch.points,
        )
        link_up_to(found, int(added.stop))
        move(subsearch.queue, self._queue, -np.inf, self._row)
        assert subsearch.queue.size[0] == 0, "the queue had no room for a subsearch's boxes"
        lows = subsearch.unsplittable[: own["unsplittable"]]
        spots = (counts["unsplittable"] + np.arange(len(lows))) % len(self._unsplittable)
        self._unsplittable[spots] = np.minimum(self._unsplittable[spots], lows)
        for name in _COUNTS:
            counts[name] += own[name]
        for name in ("settled", "shown"):
            counts[name] = max(counts[name], own[name])


def _next(waiting: deque[_Subsearch]) -> _Subsearch | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _restore_links(copy: Covers, original: Covers) -> None:
    """Forgets the points that were added to the copy."""
    size = copy.size[0] = original.size[0]
    copy.least[:size], copy.children[:size] = original.least[:size], original.children[:size]
