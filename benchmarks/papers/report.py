"""Where the studies put their tables and figures, and the look that those share."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.papers.true_fronts import pieces, true_front
from paretod_engine.arrays import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_TRUTH = "#b4b4b4"

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
)


class Report:
    def __init__(self, figures: Path) -> None:
        self.tables: dict[str, str] = {}
        self._figures = figures

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [f"| {' | '.join(map(str, row))} |\n" for row in (header, *rows)]
        lines.insert(1, "|---" * len(header) + "|\n")
        self.tables[name] = "".join(lines)
        print(f"## {name}\n\n{self.tables[name]}", flush=True)

    def save(self, name: str, figure: Figure) -> None:
        """As a PNG file with a palette, which is a third of the size."""
        drawn = io.BytesIO()
        figure.savefig(drawn, dpi=120)
        image = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        self._figures.mkdir(exist_ok=True)
        image.save(self._figures / f"{name}.png", optimize=True)


def listed(values: Iterable[float], form: str = "g") -> str:
    return ", ".join(format(value, form) for value in values)


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def front_axes(figure: Figure, place: tuple[int, int, int], problem: str, title: str) -> Any:
    """A panel that shows the problem's true front in grey."""
    if problem == "dtlz2":
        return _sphere_axes(figure, place, title)
    axes = figure.add_subplot(*place, title=title, xlabel="$f_1$", ylabel="$f_2$")
    truth = true_front(problem)
    for number, piece in enumerate(pieces(truth, truth)):
        axes.plot(*piece.T, color=_TRUTH, linewidth=1.2, label=None if number else "true front")
    return axes


def _sphere_axes(figure: Figure, place: tuple[int, int, int], title: str) -> Any:
    axes: Any = figure.add_subplot(*place, projection="3d", title=title, computed_zorder=False)
    up, around = np.mgrid[0:1:25j, 0:1:25j] * np.pi / 2
    surface = np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)
    axes.plot_wireframe(*surface, rstride=4, cstride=4, color=_TRUTH, linewidth=0.6)
    axes.view_init(elev=25, azim=45)
    axes.set_box_aspect((1, 1, 1), zoom=0.92)
    axes.grid(False)
    for number, axis in enumerate((axes.xaxis, axes.yaxis, axes.zaxis), 1):
        axis.set_ticks([0, 1])
        axis.set_rotate_label(False)
        axis.set_label_text(f"$f_{number}$", rotation=0)
        axis.labelpad = -12
        axis.set_tick_params(pad=-3)
        axis.set_pane_color("white")
    return axes


def dots(axes: Any, points: Floats, colour: str, label: str | None = None, size: float = 3) -> None:
    axes.plot(*points.T, "o", color=colour, markersize=size, markeredgewidth=0, label=label)


def cross(axes: Any, point: Sequence[float], label: str | None = None) -> None:
    axes.plot(*np.array([point]).T, "+", color="black", markersize=7, label=label)


def legend_below(figure: Figure) -> None:
    """One entry for each label in any panel."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries))
