"""The knee: where the front bulges furthest towards the ideal (Das 1999).

The bulge is measured along the diagonal of the scaled objectives, which makes the knee the design
with the least sum of losses (Chiu, Yen and Juan 2016). With two objectives, that is the design
furthest in front of the straight line between the front's ends.
"""

from paretod_engine.arrays import Floats

# A smaller bulge, as a share of the range, is within the scatter of a search's designs.
LEAST_BULGE = 0.01


def knee_scores(losses: Floats, least_bulge: float) -> tuple[Floats, bool]:
    """Scores for a table with a row for each objective, and whether the front has a knee.

    On a straight front, or one that bulges away, the least sum is at an end or is noise. The
    score is then the largest loss, which is least for the most balanced design.
    """
    mean: Floats = losses.mean(axis=0)
    ends = [*losses.argmin(axis=1), *losses.argmax(axis=1)]
    if mean[ends].min() - mean.min() > least_bulge:
        return mean, True
    largest: Floats = losses.max(axis=0)
    return largest, False
