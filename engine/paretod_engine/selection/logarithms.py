"""Which objectives a pick judges by their logarithms."""

from collections.abc import Sequence

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, quoted
from paretod_engine.fronts.axes import log_scaled
from paretod_engine.notices import Notice
from paretod_engine.selection.preference import Preference


def with_log_scales(
    preference: Preference, front: Floats, names: Sequence[str], log: Sequence[bool | None]
) -> tuple[Preference, list[Notice]]:
    """The preference with `logged` filled in. `front` is in the caller's signs."""
    count = front.shape[1]
    names, log = names or [f"f{i + 1}" for i in range(count)], log or [False] * count
    asked = preference.log_places(names, "preference")
    for place, column in enumerate(asked):
        if (least := front[:, column].min()) <= 0:
            raise InputError(
                f"preference.log[{place}]",
                f"{quoted(names[column])} goes down to {least:.6g}, which has no logarithm; leave "
                "it on a linear scale, or leave such designs out",
            )
    scaled, notices = log_scaled(front, log), []
    for column, name in enumerate(names):
        values = front[:, column]
        if log[column] and not scaled[column]:
            text = (
                f"{quoted(name)} has log set, but goes down to {values.min():.6g}, which has no "
                "logarithm. The pick judged it on a linear scale."
            )
            notices.append(Notice("log_not_positive", text))
        elif scaled[column] and not (log[column] or column in asked):
            weight = preference.weights[column] if len(preference.weights) else 1
            text = (
                f"{quoted(name)} runs from {values.min():.3g} to {values.max():.3g}, and the pick "
                "judged it on a linear scale, where its lower decades hardly count. To judge it "
                "by ratios, give log for it."
            )
            notices += [Notice("log_suggested", text)] * bool(weight)
    declared = [column for column in range(count) if log[column] and scaled[column]]
    return preference.with_logs(names, declared, "preference"), notices
