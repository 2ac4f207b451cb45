"""Numbers, preferences and picks in words, for the command line and the report alike."""

import re
from collections.abc import Sequence

from paretod import v1
from paretod.common.wording import counted as counted
from paretod.common.wording import describe_change as describe_change
from paretod.common.wording import describe_trade as describe_trade
from paretod.common.wording import distinct_trades as distinct_trades
from paretod.common.wording import number as number


def duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.0f} ms"


def counting_from_one(text: str, places: Sequence[int] = ()) -> str:
    """A pick's refusal with "design 1" for "index 0", or for the row in `places`."""

    def design(found: re.Match[str]) -> str:
        return f"design {(places[int(found[1])] if places else int(found[1])) + 1}"

    return re.sub(r"(?<=[s:] )index (\d+)(?=, at | has )", design, text)


def describe_method(preference: v1.Preference) -> str:
    """As in "WSFM with weights 0.8, 0.2"."""
    from paretod_service.convert.selection import to_preference  # Late, as it loads the engine.

    method = to_preference(preference).method
    logs = f", judging {' and '.join(preference.log)} by ratios" * bool(preference.log)
    if not method.takes_weights:
        return method.label + logs
    weights = ", ".join(map(number, preference.weights)) * (len(set(preference.weights)) > 1)
    return f"{method.label} with {f'weights {weights}' if weights else 'equal weights'}{logs}"


def describe_requirements(preference: v1.Preference) -> list[str]:
    """Each as in "mass at most 0.1"."""
    # Imported here, since it loads the engine and every command loads this module.
    from paretod_service.convert.selection import to_requirement

    return [
        f"{each.name}{' is' * bool(each.one_of or each.none_of)} {to_requirement(each)}"
        for each in preference.requirements
    ]


def as_built_verdict(built: v1.AsBuilt) -> str:
    return "Proved to hold" if built.proved else "Only sampled"


def describe_cause(value: v1.AsBuiltValue) -> str:
    """As in "load (62%)"."""
    return f"{value.cause} ({value.cause_share:.0%})" if value.cause else ""
