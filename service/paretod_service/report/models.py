"""The report's account of what the models have learnt, and of the experiments behind them."""

import numpy as np

from paretod import v1
from paretod_service.convert.experiments import Names
from paretod_service.report.markup import Markup, cut_note, joined, table, tag
from paretod_service.report.plots import Axis, framed, percent
from paretod_service.report.subject import Subject
from paretod_service.wording import counted, number

_MOST_VALUES, _MOST_BARS, _MOST_EFFECTS, _MOST_ROWS, _MOST_COLUMNS = 12, 10, 3, 300, 12
_USES = {v1.ROW_USE_FAILED: "failed", v1.ROW_USE_PENDING: "pending"}


def models_section(subject: Subject) -> Markup:
    if not (values := subject.models.values):
        return Markup()
    parts = [part for it in values[:_MOST_VALUES] for part in _value(it)]
    cut = cut_note(min(len(values), _MOST_VALUES), len(values), "values")
    return tag("section", tag("h2", "What the results show"), *parts, cut)


def _value(it: v1.Explanation) -> list[Markup]:
    noise = f" A repeat would scatter by about {number(it.noise, 2)}." * it.HasField("noise")
    suspects = f" It looks mistyped in row {', '.join(it.suspects)}." * bool(it.suspects)
    first = tag("div.plots", _importance(it), _left_out(it))
    effects = [each for each in it.effects[:_MOST_EFFECTS] if np.isfinite(each.values).all()]
    second = tag("div.plots", *_effects(it.name, effects)) if effects else Markup()
    return [
        tag("h3", it.name),
        tag("p", it.summary, noise, suspects),
        tag("figure.model", first, second),
    ]


def _importance(it: v1.Explanation) -> Markup:
    if not it.importance:
        return Markup()
    shares = sorted(it.importance.items(), key=lambda pair: (-pair[1], pair[0]))[:_MOST_BARS]
    bars = (
        tag(
            "li",
            tag("span", name),
            tag("span", tag("i", style=f"width:{share:.1%}")),
            f"{share:.0%}",
        )
        for name, share in shares
    )
    return tag("div.scatter.shares", tag("p", tag("b", "Share of the variation")), tag("ul", *bars))


def _left_out(it: v1.Explanation) -> Markup:
    """A good model's points lie along the diagonal, and most of its intervals cross that."""
    if not it.left_out:
        return Markup()
    cells = np.array(
        [[row.measured, row.predicted, row.lowest, row.highest] for row in it.left_out]
    )
    axis = Axis(cells[:, :2])
    places = np.nan_to_num(axis.place(cells)).clip(0, 100)
    parts = [tag("line.diagonal", x1=0, y1="100%", x2="100%", y2=0)]
    for x, y, low, high in places:
        ends = {"y1": percent(100 - low), "y2": percent(100 - high)}
        parts.append(tag("line.interval", x1=percent(x), x2=percent(x), **ends))
        parts.append(tag("circle.design", cx=percent(x), cy=percent(100 - y), r=3))
    above = joined(
        [tag("b", "Predicted"), tag("span.muted", " · without that design, and its 90% interval")]
    )
    label = f"{it.name}, predicted against measured"
    return framed(parts, list(axis.ticks()), axis, (tag("b", "Measured"), above), label)


def _effects(name: str, effects: list[v1.Effect]) -> list[Markup]:
    """They share one scale, so that their slopes can be compared."""
    scale = Axis(np.concatenate([it.values[:] for it in effects]))
    return [(_by_option if it.options else _curve)(name, it, scale) for it in effects]


def _by_option(name: str, it: v1.Effect, scale: Axis) -> Markup:
    """The highest and the lowest, if there are too many."""
    order = np.argsort(-np.array(it.values), kind="stable").tolist()
    shown = (
        order if len(order) <= _MOST_BARS else order[: _MOST_BARS // 2] + order[-_MOST_BARS // 2 :]
    )
    places = scale.place(np.array(it.values))
    rows = (
        tag(
            "li",
            tag("span", it.options[k][:60]),
            tag("span.track", tag("i", style=f"left:{percent(places[k])}")),
            number(it.values[k], 3),
        )
        for k in shown
    )
    title = tag("p", tag("b", name), tag("span.muted", " · on average, by "), tag("b", it.variable))
    cut = cut_note(len(shown), len(order), "options")
    return tag("div.scatter.shares", title, tag("ul", *rows), cut)


def _curve(name: str, it: v1.Effect, scale: Axis) -> Markup:
    across = Axis(settings := np.array(it.settings))
    corners = zip(across.place(settings), 100 - scale.place(np.array(it.values)), strict=True)
    line = tag(
        "polyline.region", points=" ".join(f"{x:.2f},{y:.2f}" for x, y in corners), stroke_width=2
    )
    drawing = tag("svg", line, viewBox="0 0 100 100", preserveAspectRatio="none")
    names = tag("b", it.variable), joined([tag("b", name), tag("span.muted", " · on average")])
    return framed([drawing], list(across.ticks()), scale, names, f"{name} along {it.variable}")


def experiments_section(subject: Subject) -> Markup:
    if not (rows := subject.campaign.experiments if subject.campaign else []):
        return Markup()
    names = Names([*subject.variables, *(it.name for it in subject.models.values)][:_MOST_COLUMNS])
    cells = []
    for row, review in zip(rows[:_MOST_ROWS], subject.review.rows, strict=False):
        texts = {
            name: number(value) for name, value in (*review.computed.items(), *row.values.items())
        }
        given = {names.find(name): text for name, text in (texts | dict(row.options)).items()}
        use = "on the front" if review.on_front else _USES.get(review.use, review.reason)
        remark = "; ".join(filter(None, (use, row.note[:200])))
        cells.append([review.id, *(given.get(c, "") for c in range(len(names.names))), remark])
    return tag(
        "section",
        tag("h2", f"The table: {counted(len(rows), 'experiment')}"),
        table(["Row", *names.names, ""], cells, ">" * (len(names.names) + 1) + "<"),
        cut_note(len(cells), len(rows), "experiments"),
    )
