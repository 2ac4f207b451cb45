"""What `select` and `report` take: designs in any form, and priorities as people give them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from paretod import v1
from paretod._frames import Columns, frame_front
from paretod.common.mapping import Fields, to_message
from paretod.common.methods import METHOD_FIELDS
from paretod.common.requirements import parse_requirement
from paretod.common.tables.errors import suggestion
from paretod.common.tables.frames import is_frame
from paretod.common.tables.front import TableFront
from paretod.common.tables.front_message import front_message
from paretod.common.tables.notices import collecting
from paretod.errors import InvalidArgumentError
from paretod.results import ParetoFront, RunResult

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "RunResult | str | ParetoFront | v1.Front | DataFrame | ArrayLike"
Priorities = v1.Preference | Fields
Weights = ArrayLike | Mapping[str, float]

_BY_OBJECTIVE = "weights", "ideal", "nadir"


class Designs:
    """A source of designs, as a request's `fields`. `notices` are the warnings from reading it."""

    def __init__(
        self,
        source: Source,
        objectives: Columns,
        maximize: Columns,
        minimize: Columns,
        *,
        all_rows: bool,
    ) -> None:
        self._table: TableFront | None = None
        self.notices: list[v1.Notice] = []
        if is_frame(source):
            with collecting(log=True) as self.notices:
                self._table = frame_front(source, objectives, maximize, minimize, all_rows=all_rows)
            self.fields: dict[str, Any] = {
                "front": v1.Front(objective_names=self._table.front.objective_names)
            }
            return
        given = {"objectives": objectives, "maximize": maximize, "minimize": minimize}
        for name, value in (given | {"all_rows": all_rows or None}).items():
            if value is not None:
                raise _refusal(name, "is only for a DataFrame; remove it, or give a DataFrame")
        self.fields = _source_fields(source)

    def complete(self, request: v1.SelectSolutionRequest | v1.RenderReportRequest) -> None:
        """Adds a table's rows, whose form depends on the request's requirements."""
        if self._table:
            picking = isinstance(request, v1.SelectSolutionRequest)
            required = request.preference.requirements
            request.front.CopyFrom(front_message(self._table, required, keep_places=picking))


def _source_fields(source: Source) -> dict[str, Any]:
    """A request's `run_id` or its `front`."""
    if isinstance(source, RunResult | str):
        return {"run_id": source if isinstance(source, str) else source.run_id}
    if isinstance(source, v1.Front):
        return {"front": source}
    if isinstance(source, ParetoFront):
        return {"front": source.to_message()}
    try:
        objectives = np.asarray(source, np.float64)
        count, _ = objectives.shape
    except (TypeError, ValueError):
        raise _refusal(
            "front", "give a run, a front, or a row of objectives for each design"
        ) from None
    front = ParetoFront(
        variables=np.empty((count, 0)), objectives=objectives, violation=np.zeros(count)
    )
    return {"front": front.to_message()}


def uses_names(preference: Priorities | None, weights: Weights | None = None) -> bool:
    """Whether `to_preference` needs the names of the objectives."""
    given = preference if isinstance(preference, Mapping) else {}
    return any(map(_by_name, [weights, *map(given.get, _BY_OBJECTIVE)]))


def to_preference(
    preference: Priorities | None,
    objectives: Sequence[str],
    *,
    weights: Weights | None = None,
    method: str | None = None,
    require: str | Iterable[str] = (),
    log: str | Iterable[str] = (),
) -> v1.Preference:
    """A new message: `preference`, with the other arguments laid over it."""
    if isinstance(preference, Mapping):
        preference = {
            key: _in_order(value, objectives, key) if key in _BY_OBJECTIVE else value
            for key, value in preference.items()
        }
    message = v1.Preference()
    message.CopyFrom(to_message(v1.Preference, preference or {}, "preference"))
    if weights is not None:
        given = {"weights": _in_order(weights, objectives, "weights")}
        message.weights[:] = to_message(v1.Preference, given, "preference").weights
    if method is not None:
        if method not in METHOD_FIELDS:
            raise _refusal("method", f"is {method!r}; choose from {', '.join(METHOD_FIELDS)}")
        getattr(message, METHOD_FIELDS[method]).SetInParent()
    texts = _texts(require, "require", 'text, such as "mass <= 0.1", or a list of such texts')
    message.log.extend(_texts(log, "log", "an objective's name, or a list of names"))
    message.requirements.extend(parse_requirement(text, "require") for text in texts)
    return message


def _texts(given: object, field: str, wanted: str) -> list[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    texts: list[Any] = list(given) if several else [given]  # type: ignore[call-overload]
    if not all(isinstance(text, str) for text in texts):
        raise _refusal(field, f"give {wanted}")
    return texts


def _by_name(values: Any) -> bool:
    """A dict, or a pandas Series whose labels are text."""
    if isinstance(values, Mapping):
        return True
    return hasattr(values, "keys") and all(isinstance(key, str) for key in values.keys())  # noqa: SIM118


def _in_order(values: Any, objectives: Sequence[str], part: str) -> Any:
    if not _by_name(values):
        return values
    given, field, listed = dict(values), f"preference.{part}", ", ".join(objectives)
    if unknown := [str(name) for name in given if name not in objectives]:
        fix = suggestion(unknown[0], objectives) or f"; the objectives are {listed}"
        raise _refusal(field, f"{unknown[0]!r} is not an objective{fix}")
    if missing := [name for name in objectives if name not in given]:
        ignore = ", which may be 0" * (part == "weights")
        raise _refusal(
            field, f"has nothing for {missing[0]!r}; give each objective a value{ignore}"
        )
    return [given[name] for name in objectives]


def _refusal(field: str, cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"{field}: {cause}", field=field)
