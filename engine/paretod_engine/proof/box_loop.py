"""The branch and bound loop: takes boxes from the queue, examines them and splits them.

Between boxes, this always holds. Every feasible design is matched or beaten by one that lies in a
queued box whose key bounds its gap; or in an unsplittable box, above that box's lower bounds; or
whose gap is at most `settled`. The front only gains, so a bound on a gap never goes out of date.

A dive queues a box with a key that is not proved yet, together with its parts, which carry that key
as their promise. A part leaves the queue only when it keeps the promise or is otherwise accounted
for as above. This holds in whatever order, and from whichever queue, the boxes are taken.
"""

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel
from paretod_engine.proof.branching import NO_SIDE, choose_side, halves
from paretod_engine.proof.examination import MAX_TRIALS_PER_BOX, NO_PROMISE, Workspace, examine
from paretod_engine.proof.model import Model
from paretod_engine.proof.queue import Queue, pop, push
from paretod_engine.proof.tally import Tally
from paretod_engine.proof.trials import Incumbents

# The key of a box whose gap has no bound. It is finite so that such boxes can be put in order.
UNBOUNDED = 1e200
MAX_GAP = 1e150

# A box is left alone once its gap is this share of the largest, so that the epsilon proved falls
# steadily and no box is examined often. The work grows as a power of the gap, one less than the
# number of objectives, so from four on a level of the first share would seldom be finished.
_PROGRESS, _PROGRESS_FROM_FOUR = 0.3, 0.75
# Moves a key just ahead of its equals, or just behind them.
_NUDGE = 2.0**-50


@kernel
def work_through(
    model: Model,
    work: Workspace,
    queue: Queue,
    unsplittable: Floats,
    incumbents: Incumbents,
    tally: Tally,
    limits: tuple[int, int, int, int],
) -> bool:
    """Works until the goal is met or the step is over, and returns False if a limit cut it short.

    `limits` are on the step's work, on boxes, on evaluations, and on the queue before it dives. A
    dive brings all of a box's parts to the target, depth first, and keeps only the whole.
    """
    counts, box, row = tally[0], work.box, work.row
    max_work, max_boxes, max_evaluations, crowded = limits
    progress = _PROGRESS if model.objective_count < 4 else _PROGRESS_FROM_FOUR
    while queue.size[0] and queue.keys[0] > counts["goal"] and counts["work"] < max_work:
        if counts["boxes"] >= max_boxes:
            break
        if counts["evaluations"] + MAX_TRIALS_PER_BOX > max_evaluations:
            return False
        key = queue.keys[0]
        pop(queue, row)
        diving = work.promise[0] != NO_PROMISE
        target = max(counts["goal"], work.promise[0] if diving else progress * key)
        target = min(target, MAX_GAP)
        gap = examine(model, work, target, incumbents, tally)
        if gap <= counts["shown"]:
            counts["settled"] = max(counts["settled"], gap)  # A design is as far from the front.
            continue
        if gap <= target:
            if diving and gap <= work.promise[0]:
                continue
            if diving or gap <= counts["finest"]:
                counts["settled"] = max(counts["settled"], gap)
            else:
                push(queue, gap, row)
            continue
        side = choose_side(model, box, work.scores)
        if side == NO_SIDE or queue.size[0] + 3 > len(queue.keys):
            spot = counts["unsplittable"] % len(unsplittable)
            for i in range(unsplittable.shape[1]):
                unsplittable[spot, i] = min(unsplittable[spot, i], work.low[i])
            counts["unsplittable"] += 1
            if incumbents.front.size[0]:
                break
            continue
        if not diving and queue.size[0] >= crowded:
            diving, bounded = True, key <= MAX_GAP
            if bounded:
                push(queue, target, row)
            work.promise[0] = target if bounded else 0.0
        if diving or (min(gap, key) > MAX_GAP and incumbents.front.size[0]):
            key *= 1 + _NUDGE  # Ahead of all others. For a pole, that is the quick way to its end.
        elif min(gap, key) > MAX_GAP:
            key *= 1 - _NUDGE  # Nothing feasible is known, so look in the largest boxes first.
        else:
            key = min(key, gap)
        (under, over), high = halves(model, box, side), box[side, 1]
        box[side, 1] = under
        push(queue, key, row)
        box[side, 0], box[side, 1] = over, high
        push(queue, key, row)
    return True
