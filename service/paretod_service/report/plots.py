"""The front as SVG. Names stand outside the drawing, where they wrap and are never cut."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_service.convert.whole_front import spread
from paretod_service.report.markup import Markup, joined, tag
from paretod_service.report.subject import Subject

_MOST_POINTS, _MOST_LINES = 1500, 300
_MARGIN = 0.04  # Of an axis, at each end.
_AXIS_GAP = 76  # Pixels between parallel axes.


class _Layer(NamedTuple):
    style: str
    label: str
    rows: np.ndarray


class Axis:
    """Places values from 0 to 100 along an axis. Halves are used so that no range overflows."""

    def __init__(self, values: Floats) -> None:
        low, high = float(values.min()) / 2, float(values.max()) / 2
        if high - low <= max(1e-12 * abs(low), 1e-300):
            low, high = low - (abs(low) / 10 or 0.5), low + (abs(low) / 10 or 0.5)
        self._low, self._size = low, high - low

    def place(self, values: Floats) -> Floats:
        return 100 * (_MARGIN + (1 - 2 * _MARGIN) * ((values / 2 - self._low) / self._size))

    def ticks(self) -> Iterator[tuple[float, str]]:
        power = 10.0 ** math.floor(math.log10(self._size / 2))
        step = next(f * power for f in (1, 2, 2.5, 5, 10) if f * power >= 0.4 * self._size)
        first = math.ceil(self._low / step * 2 - 0.05)
        for count in range(first, math.floor((self._low + self._size) / step * 2 + 0.05) + 1):
            yield float(self.place(np.array(count * step))), f"{count * step + 0.0:.13g}"


class _LogAxis(Axis):
    """Its ticks are powers of ten, or their usual multiples where those would be too few."""

    def __init__(self, values: Floats) -> None:
        super().__init__(np.log10(values))
        self._linear = Axis(values)

    def place(self, values: Floats) -> Floats:
        return super().place(np.log10(values))

    def ticks(self) -> Iterator[tuple[float, str]]:
        low, decades = 2 * self._low, 2 * self._size
        if decades < 1:
            values = [float(text) for _, text in self._linear.ticks()]
        else:
            stride = math.ceil(decades / 6)
            powers = range(math.floor(low / stride) * stride, math.floor(low + decades) + 2, stride)
            factors = (1,) if decades > 2.5 else (1, 2, 5)
            values = [float(f"{factor}e{power}") for power in powers for factor in factors]
        for value in values:
            if 0 < value < math.inf and 0 <= (at := float(self.place(np.array(value)))) <= 100:
                yield at, f"{value:.13g}" if 1e-4 <= value < 1e6 else f"{value:.4g}"


def _plotted(subject: Subject) -> Floats:
    """The designs' objectives, and then those of the front without tolerances that can be shown."""
    own = subject.designs.objectives
    others = subject.run.latest.front_without_tolerances.solutions if subject.run else ()
    drawn = np.reshape([each.objectives for each in others], (-1, own.shape[1]))
    return np.vstack([own, drawn[(drawn[:, subject.log_axes] > 0).all(axis=1)]])


def _axis(subject: Subject, objective: int) -> Axis:
    values = _plotted(subject)[:, objective]
    return _LogAxis(values) if subject.log_axes[objective] else Axis(values)


def front_figure(subject: Subject) -> Markup:
    """Scatter plots for two or three objectives, and parallel coordinates for more."""
    count = len(subject.objectives)
    layers = _layers(subject, _MOST_POINTS if count <= 3 else _MOST_LINES)
    if count <= 3:
        pairs = itertools.combinations(range(count), 2)
        plots = tag("div.plots", *(_scatter(subject, layers, x, y) for x, y in pairs))
    else:
        plots = _parallel(subject, layers)
    legend = (tag("li", tag(f"span.key.{each.style}"), each.label) for each in reversed(layers))
    total = len(subject.designs)
    drawn = np.count_nonzero(np.unique(np.concatenate([each.rows for each in layers])) < total)
    sampled = [tag("li", f"{drawn:,} of {total:,} designs are drawn")] * bool(drawn < total)
    return tag("figure", tag("ul.legend", *legend, *sampled), plots)


def _layers(subject: Subject, most: int) -> list[_Layer]:
    designs, pick = subject.designs, subject.pick

    def layer(style: str, label: str, rows: object) -> _Layer:
        some = np.array(rows, np.int64)
        if len(some) > most:
            some = some[spread(designs.objectives[some], subject.log_axes, most)]
        return _Layer(style, label, some)

    others = np.setdiff1d(np.arange(len(designs)), subject.remaining)
    reasons = ["ruled out"] * bool(subject.preference.requirements)
    reasons += ["dominated"] * (subject.problem is None) + ["infeasible"] * bool(
        designs.violation.any()
    )
    layers = [
        _Layer("drawn", "Without tolerances", np.arange(len(designs), len(_plotted(subject)))),
        layer("out", (" or ".join(reasons) or "design").capitalize(), others),
        layer("design", "Design", subject.remaining),
    ]
    if pick:
        around = [member.index for member in pick.region if member.index != pick.index]
        layers.append(layer("region", "Region", around))
        layers.append(layer("pick", "The pick", [pick.index]))
    return [each for each in layers if len(each.rows)]


def _name(subject: Subject, objective: int) -> Markup:
    direction = tag("span.muted", f" · {subject.direction(objective)}")
    return joined([tag("b", subject.objectives[objective]), direction])


def _scatter(subject: Subject, layers: list[_Layer], x: int, y: int) -> Markup:
    values = _plotted(subject)
    across, up = _axis(subject, x), _axis(subject, y)
    parts = []
    size = 3.5 if len(values) < 400 else 2
    for style, _, rows in layers:
        places = zip(across.place(values[rows, x]), 100 - up.place(values[rows, y]), strict=True)
        radius = 7 if style == "pick" else size
        dots = (tag("circle", cx=percent(a), cy=percent(b), r=radius) for a, b in places)
        parts.append(tag(f"g.{style}", *dots))
    label = f"{subject.objectives[y]} against {subject.objectives[x]}"
    return framed(parts, list(across.ticks()), up, (_name(subject, x), _name(subject, y)), label)


def percent(place: float) -> str:
    return f"{place:.2f}%"


def framed(
    parts: list[Markup],
    ticks: list[tuple[float, str]],
    up: Axis,
    names: tuple[Markup, Markup],
    label: str,
) -> Markup:
    """A plot with its grid. `ticks` and the first of the `names` belong to its horizontal axis."""
    grid = []
    for at, text in ticks:
        grid.append(tag("line.grid", x1=percent(at), x2=percent(at), y1=0, y2="100%"))
        grid.append(tag("text.below", text, x=percent(at), y="100%", dy=16))
    for at, text in up.ticks():
        height = percent(100 - at)
        grid.append(tag("line.grid", x1=0, x2="100%", y1=height, y2=height))
        grid.append(tag("text.beside", text, x=-8, y=height, dy=4))
    room = 12 + 7 * max((len(text) for _, text in up.ticks()), default=0)
    drawing = tag("svg", *grid, *parts, role="img", aria_label=label)
    return tag(
        "div.scatter",
        tag("p", names[1]),
        tag("div", drawing, style=f"margin-left:{room}px"),
        tag("p.x", names[0]),
    )


def _parallel(subject: Subject, layers: list[_Layer]) -> Markup:
    """The axes lie one below another, which leaves each a whole line for its name."""
    values = _plotted(subject)
    axes = [_axis(subject, i) for i in range(values.shape[1])]
    places = np.column_stack([axis.place(v) for axis, v in zip(axes, values.T, strict=True)])
    groups = []
    for style, _, rows in layers:
        corners = (" ".join(f"{x:.2f},{i}" for i, x in enumerate(row)) for row in places[rows])
        lines = (tag("polyline", points=points) for points in corners)
        opacity = min(1.0, 3.5 / math.sqrt(len(rows)))
        groups.append(tag(f"g.{style}", *lines, stroke_opacity=f"{opacity:.2f}"))
    gaps = len(axes) - 1
    drawing = tag(
        "svg.lines",
        *groups,
        viewBox=f"0 0 100 {gaps}",
        preserveAspectRatio="none",
        height=gaps * _AXIS_GAP,
        role="img",
        aria_label="A line for each design, through its value in each objective",
    )
    rulers = (
        tag(
            "div.axis",
            tag("p", tag("span", _name(subject, i))),
            *(tag("small", text, style=f"left:{at:.2f}%") for at, text in axis.ticks()),
            style=f"top:{100 * i / gaps:.3f}%",
        )
        for i, axis in enumerate(axes)
    )
    return tag("div.parallel", drawing, *rulers)
