"""The memory of a branch and bound: its queue and its archive. Gaps are in units of epsilon."""

import moocore
import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.proof.box_loop import MAX_GAP, UNBOUNDED, work_through
from paretod_engine.proof.covers import NO_ROW, gaps, nearest, new_covers, refill, scattered
from paretod_engine.proof.examination import MAX_TRIALS_PER_BOX, new_workspace
from paretod_engine.proof.model import Model
from paretod_engine.proof.parallel import Helpers, ParallelStep
from paretod_engine.proof.queue import entries, fill, move, new_queue
from paretod_engine.proof.sparse_cover import sparse_cover
from paretod_engine.proof.tally import QUERY_WORK, STEP_WORK, TALLY
from paretod_engine.proof.trials import SCALING_ERROR, Incumbents, offer

QUEUE_BYTES = 64 << 20
ARCHIVE_BYTES = 64 << 20
# Past this many, unsplittable boxes share their lower bounds.
MAX_UNSPLITTABLE = 256

# Beside an unsplittable box that misses the goal, others are refined only to about its gap.
_BESIDE_UNSPLITTABLE = 1.05
# The archive is kept finer than the goal, so that it is never what holds the proof up.
_SPACING = 1 / 8
# The rows of the queue that are kept free for a dive.
_MOST_DIVE_DEPTH = 4096


class BoxSearch:
    """`given` is the size of a fixed front. Without one, the designs found are the front."""

    def __init__(self, model: Model, given: int | None, helpers: Helpers | None = None) -> None:
        self.model = model
        count, variables = model.objective_count, model.variable_count
        self._workspace = new_workspace(model)
        length = len(self._workspace.row)
        capacity = max(QUEUE_BYTES // (8 * (length + 2)), 16)
        self._queue = new_queue(capacity, length)
        self._unsplittable = np.full((MAX_UNSPLITTABLE, count), np.inf)

        self._most_found = max(ARCHIVE_BYTES // (8 * (variables + 2 * count + 3)), 1)
        # Every design tried costs work, which limits what one step can add.
        room = self._most_found + STEP_WORK // (len(model.tape.code) + QUERY_WORK)
        room += MAX_TRIALS_PER_BOX + 1
        found = new_covers(room, count)
        self.front = found if given is None else new_covers(given, count)
        self._incumbents = Incumbents(
            found, np.empty((room, variables)), self.front, given is not None
        )
        self._size_when_tidied = 0

        self._tally = np.zeros(1, TALLY)
        self.tally = self._tally[0]
        self.tally["spacing"] = _SPACING
        self._parallel = ParallelStep(
            model, self._queue, self._unsplittable, self._incumbents, self._tally, helpers
        )
        self._crowded = capacity - min(_MOST_DIVE_DEPTH, capacity // 2) - self._parallel.most_queued

        root = new_queue(1, length)
        fill(root, np.array([UNBOUNDED]), self._workspace.row)
        move(root, self._queue, 0.0, self._workspace.row)

    @property
    def found(self) -> tuple[Floats, Floats]:
        """Views of the feasible designs found, and of their objectives, rounded up."""
        size = self._incumbents.found.size[0]
        return self._incumbents.variables[:size], self._incumbents.found.points[:size]

    @property
    def archive_full(self) -> bool:
        return bool(self._incumbents.found.size[0] >= self._most_found)

    @property
    def has_front(self) -> bool:
        return bool(self._incumbents.front.size[0])

    @property
    def is_given(self) -> bool:
        return self._incumbents.given

    def nearest_design(self, vector: Floats) -> Floats | None:
        """The archived design that best covers a vector, if there is any."""
        row = nearest(self._incumbents.found, vector)[1]
        return None if row == NO_ROW else self._incumbents.variables[row].copy()

    @property
    def gap(self) -> float:
        """No feasible design has a larger gap. It is -inf if there is no such design."""
        return max(self._queued_gap, self._unsplittable_gap, self._settled_gap)

    @property
    def _queued_gap(self) -> float:
        key = float(self._queue.keys[0]) if self._queue.size[0] else -np.inf
        return np.inf if key > MAX_GAP else key

    @property
    def _unsplittable_gap(self) -> float:
        lows = self._unsplittable[: self.tally["unsplittable"]]
        return float(gaps(self.front, lows).max()) if len(lows) else -np.inf

    @property
    def _settled_gap(self) -> float:
        return float(self.tally["settled"]) if self.has_front else -np.inf

    def aim_at(self, goal: float, needed: float, finest: float) -> None:
        """Sets the goal of the next step, but none below a gap that can no longer fall."""
        tally, unsplittable = self.tally, self._unsplittable_gap
        if self.has_front or tally["unsplittable"] >= MAX_UNSPLITTABLE:
            unsplittable *= _BESIDE_UNSPLITTABLE if unsplittable > needed else 1
            goal = max(goal, unsplittable, self._settled_gap)
        tally["goal"] = goal if goal <= MAX_GAP else np.inf  # The queue takes that for unbounded.
        tally["finest"] = finest
        tally["spacing"] = min(max(goal, finest), 1.0) * _SPACING

    @property
    def reached_goal(self) -> bool:
        return bool(self._queued_gap <= self.tally["goal"])

    def thin(self, goal: float) -> bool:
        """Keeps as few designs as leave the boxes that were dropped within `goal`.

        Every bound on a gap grows by the radius of the thinning. False if there is little to gain.
        """
        radius = goal - self._settled_gap - 1e-6
        if radius < goal / 2:
            return False
        variables, points = self.found
        rows = np.flatnonzero(moocore.is_nondominated(points))
        rows = rows[sparse_cover(points[rows], radius)]
        rows = rows[scattered(len(rows))]
        self._set_found(variables[rows], points[rows])
        self._queue.keys[: self._queue.size[0]] += radius
        self.tally["settled"] += radius
        return True

    def offer_beyond(self, designs: Floats, spacing: float) -> None:
        """Archives the feasible ones whose gap from the archive is more than `spacing`."""
        usual, self.tally["spacing"] = self.tally["spacing"], spacing
        self.offer(designs, given=False)
        self.tally["spacing"] = usual

    def offer(self, designs: Floats, *, given: bool) -> None:
        """At most as many designs as one step could try."""
        spacing, designs = self.tally["spacing"], np.ascontiguousarray(designs)
        if given:
            # No gap counts until the front is whole, and it may take only half of the archive.
            self.tally["shown"] = np.inf
            if 2 * (self._incumbents.found.size[0] + len(designs)) > self._most_found:
                self.tally["spacing"] = np.inf
        offer(self.model, self._workspace.trial, designs, given, self._incumbents, self._tally)
        if given:
            self.tally["shown"], self.tally["spacing"] = 0.0, spacing

    def work(self, max_boxes: int, max_evaluations: int, *, wide: bool) -> bool:
        """Goes on with the step. False if `max_evaluations` stops it before its end.

        A `wide` step is done in subsearches, unless it might then pass one of the limits.
        """
        if wide and self._parallel.work(
            max_boxes, max_evaluations, self._crowded, self._most_found
        ):
            return True
        limits = (STEP_WORK, max_boxes, max_evaluations, self._crowded)
        return work_through(
            self.model,
            self._workspace,
            self._queue,
            self._unsplittable,
            self._incumbents,
            self._tally,
            limits,
        )

    def take_work(self) -> int:
        """The work since the last call."""
        work, self.tally["work"] = int(self.tally["work"]), 0
        return work

    def end_step(self) -> int:
        """Returns the step's work. Now and then, drops dominated designs and balances the tree."""
        variables, points = self.found
        if len(points) >= min(self._size_when_tidied * 5 // 4 + 256, self._most_found):
            rows = np.flatnonzero(moocore.is_nondominated(points))
            rows = rows[scattered(len(rows))]
            self._set_found(variables[rows], points[rows])
            self._size_when_tidied = len(rows)
        return self.take_work()

    def _set_found(self, variables: Floats, points: Floats) -> None:
        self._incumbents.variables[: len(points)] = variables
        refill(self._incumbents.found, points)

    def save(self) -> State:
        keys, rows = entries(self._queue)
        variables, points = self.found
        return {
            **{f"tally.{name}": np.array(self.tally[name]) for name in TALLY.names or ()},
            "queue.keys": keys,
            "queue.rows": rows,
            "unsplittable": self._unsplittable.copy(),
            "found.variables": variables.copy(),
            "found.points": points.copy(),
            "given.points": self.front.points[: self.front.size[0] * self._incumbents.given].copy(),
            "found.size_when_tidied": np.array(self._size_when_tidied),
        }

    def load(self, state: State) -> None:
        for name in TALLY.names or ():
            self.tally[name] = state[f"tally.{name}"]
        fill(self._queue, state["queue.keys"], state["queue.rows"])
        self._unsplittable[:] = state["unsplittable"]
        self._load_designs(state, 0.0)

    def load_designs_only(self, state: State) -> None:
        """For a checkpoint of format 1, whose boxes cannot be trusted. The queue starts afresh."""
        for name in ("boxes", "evaluations", "failed_evaluations", "shown"):
            self.tally[name] = state[f"tally.{name}"]
        self._load_designs(state, 2 * SCALING_ERROR)

    def _load_designs(self, state: State, raised_by: float) -> None:
        found, given = (state[f"{name}.points"] for name in ("found", "given"))
        self._set_found(state["found.variables"], found + np.abs(found) * raised_by)
        self._size_when_tidied = int(state["found.size_when_tidied"])
        if self._incumbents.given:
            refill(self.front, given + np.abs(given) * raised_by)
