"""A front with its pick: a scatter, four views of three objectives, or parallel axes."""

import contextlib
import io
import itertools
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from paretod import v1
from paretod.arrays import Floats
from paretod.common.front_arrays import FrontArrays
from paretod.common.wording import directed, number, numbered, printable

_MOST_POINTS, _MOST_LINES = 20_000, 400
_FRONT, _REGION, _PICK = "#3b75af", "#f0a030", "#c81e3c"
_DRAWN = "without tolerances"
_STYLE: Any = {
    "text.parse_math": False,  # A name with dollar signs is a name.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "svg.fonttype": "none",
}

Layers = dict[str, Floats]


class _Figure(Figure):
    """Shows itself in a notebook, as a figure otherwise does only after pyplot has been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _style():
            super().savefig(*arguments, **options)


class _PlainPowers(LogFormatter):
    """Labels the ticks that matplotlib would, as ordinary numbers."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and f"{x:g}"


@contextlib.contextmanager
def _style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Such as for letters that the font lacks.
        yield


def draw(
    front: FrontArrays,
    pick: v1.SelectSolutionResponse | None,
    title: str,
    figure: Figure | None,
    without_tolerances: FrontArrays | None = None,
) -> Figure:
    count = front.objectives.shape[1]
    maximize = front.maximize or (False,) * count
    names = list(map(printable, directed(numbered(front.objective_names, "f", count), maximize)))
    layers = {"least violating designs" if front.none_feasible else "designs": front.objectives}
    if pick is not None:
        if len(pick.region) > 1:
            layers["region"] = np.array([member.solution.objectives for member in pick.region])
        layers["pick"] = np.array([pick.solution.objectives])
    # A pick knows of the logarithms that its preference asked for, and of a front made by hand.
    wanted = (pick.names.log_axes if pick else ()) or front.log_axes or front.log or [False] * count
    logs = [bool(log) for log in np.logical_and(wanted, front.objectives.min(axis=0) > 0)]
    if without_tolerances is not None:
        drawn = without_tolerances.objectives
        layers = {_DRAWN: drawn[(drawn[:, logs] > 0).all(axis=1)]} | layers
    most = _MOST_POINTS if count <= 3 else _MOST_LINES
    layers = {label: _thinned(rows, most) for label, rows in layers.items()}
    with _style():
        size = {2: (7.5, 5.2), 3: (10, 8.5)}.get(count, (max(8, 1.3 * count), 5.2))
        figure = figure or _Figure(figsize=size)
        figure.set_layout_engine("constrained")
        if count == 2:
            axes = _scatter(figure.add_subplot(), layers, names, logs, (0, 1))
        elif count == 3:
            axes = _four_views(figure, layers, names, logs)
        else:
            axes = _parallel(figure.add_subplot(), layers, names, logs, maximize)
        handles, labels = axes.get_legend_handles_labels()
        if pick is not None and count <= 3:
            labels[-1] += f" ({', '.join(number(value) for value in layers['pick'][0])})"
        figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
        if title:
            figure.suptitle(printable(title), wrap="$" not in title)
    return figure


def _thinned(rows: Floats, most: int) -> Floats:
    """Evenly spaced rows, and the extremes of each objective."""
    if len(rows) <= most:
        return rows
    spaced = np.linspace(0, len(rows) - 1, most).astype(int)
    kept: Floats = rows[np.unique([*spaced, *rows.argmin(axis=0), *rows.argmax(axis=0)])]
    return kept


def _scatter(
    axes: Any, layers: Layers, names: list[str], logs: list[bool], columns: tuple[int, ...]
) -> Any:
    size = 16 if max(map(len, layers.values())) <= 1000 else 4
    for label, rows in layers.items():
        style: dict[str, Any] = {"s": size, "color": _colour(label), "linewidths": 0}
        if label == "pick":
            style |= {"s": 260, "marker": "*", "edgecolors": "white", "linewidths": 0.8}
        axes.scatter(*rows[:, columns].T, label=label, **style)
    for letter, column in zip("xyz", columns, strict=False):
        axes.set(**{f"{letter}label": textwrap.fill(names[column], 50)})
        if logs[column]:
            axes.set(**{f"{letter}scale": "log"})
            # The usual labels are mathematical text, which is switched off.
            getattr(axes, f"{letter}axis").set_major_formatter(_PlainPowers())
            getattr(axes, f"{letter}axis").set_minor_formatter(_PlainPowers(labelOnlyBase=False))
    axes.grid(True)
    return axes


def _four_views(figure: Figure, layers: Layers, names: list[str], logs: list[bool]) -> Any:
    # Drawn in the order given, so that the pick is never hidden behind the front.
    solid: Any = figure.add_subplot(2, 2, 1, projection="3d", computed_zorder=False)
    solid.view_init(elev=24, azim=45)
    solid.set_box_aspect(None, zoom=0.9)
    # matplotlib cannot scale a solid's axes, so it is given the logarithms themselves.
    shown = {label: _logged(rows, logs) for label, rows in layers.items()}
    titles = [f"log10 of {name}" if log else name for name, log in zip(names, logs, strict=True)]
    _scatter(solid, shown, titles, [False] * 3, (0, 1, 2))
    solid.tick_params(labelsize=8)
    for letter in "xyz":
        solid.locator_params(axis=letter, nbins=3)
        getattr(solid, f"{letter}axis").labelpad = 8
    for place, pair in enumerate(itertools.combinations(range(3), 2), 2):
        flat = _scatter(figure.add_subplot(2, 2, place), layers, names, logs, pair)
    return flat


def _parallel(
    axes: Any, layers: Layers, names: list[str], logs: list[bool], maximize: Sequence[bool]
) -> Any:
    everything = np.vstack(list(layers.values()))
    low, high = everything.min(axis=0), everything.max(axis=0)
    best, worst = np.where(maximize, high, low), np.where(maximize, low, high)
    places = np.arange(len(names))
    top, bottom = _logged(np.array([best, worst]), logs)
    for label, rows in layers.items():
        rise = _logged(rows, logs) - bottom
        heights = np.divide(rise, top - bottom, np.full_like(rows, 0.5), where=top != bottom)
        lines = [np.column_stack([places, row]) for row in heights]
        width, alpha = (3.0, 1.0) if label == "pick" else (0.9, 0.35)
        style: Any = {"colors": _colour(label), "linewidths": width, "alpha": alpha}
        axes.add_collection(LineCollection(lines, label=label, **style))
    for place in places.tolist():
        axes.plot([place, place], [0, 1], color="#555555", linewidth=1)
        axes.text(place, 1.02, number(best[place], 4), ha="center", va="bottom")
        axes.text(place, -0.02, number(worst[place], 4), ha="center", va="top")
    axes.set_xticks(
        places,
        [
            textwrap.fill(name, 14) + "\nlog scale" * log
            for name, log in zip(names, logs, strict=True)
        ],
    )
    axes.set_yticks([0, 1], ["worst", "best"])
    axes.set(xlim=(-0.3, len(names) - 0.7), ylim=(-0.08, 1.08))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return axes


def _logged(rows: Floats, logs: list[bool]) -> Floats:
    shown: Floats = np.log10(rows, out=rows.astype(float), where=logs)
    return shown


def _colour(label: str) -> str:
    return {"pick": _PICK, "region": _REGION, _DRAWN: "#b8bec8"}.get(label, _FRONT)
