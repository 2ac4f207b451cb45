"""The report as a whole document."""

import dataclasses
import datetime
from importlib import metadata, resources

from paretod import v1
from paretod_engine.errors import NoSolutionError
from paretod_service.convert.selection import pick, remaining_rows
from paretod_service.convert.whole_front import WholeFront
from paretod_service.report.choice import front_section, pick_section
from paretod_service.report.guarantee import guarantee_section
from paretod_service.report.markup import Markup, tag
from paretod_service.report.models import experiments_section, models_section
from paretod_service.report.origin import problem_section, repeat_section
from paretod_service.report.subject import Subject
from paretod_service.wording import (
    counted,
    counting_from_one,
    describe_method,
    describe_requirements,
    duration,
    number,
)

_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_WHOLE_FRONT = 0.6  # The dispersion from which a region is all of it.
_SEARCHES = {
    "nsga2": "NSGA-II",
    "bayesian": "Bayesian optimisation",
    "epsilon_ga": "Epsilon GA",
    "branch_and_bound": "Branch and bound",
    "certify": "Proof",
}


def report_on(
    front: WholeFront,
    request: v1.RenderReportRequest,
    run: v1.Run | None = None,
    parent: v1.Run | None = None,
    proof: v1.Run | None = None,
    models: v1.ExplainResponse | None = None,
    *,
    campaign: v1.Campaign | None = None,
    review: v1.Review | None = None,
) -> str:
    """The HTML of a page that has no scripts and loads nothing.

    Args:
        front: The designs.
        request: The preference, and the file if there is no run.
        run: The run that found them, with its spec.
        parent: The run that `run` proved, if it is a proof of one.
        proof: A later run that proved the front of `run`.
        models: What was learnt from the results.
        campaign, review: In place of a run, the experiments and what was made of them.
    """
    subject = Subject(
        header=front.header,
        designs=front.designs,
        preference=request.preference,
        refusal="There are no designs to pick from.",
        run=run,
        parent=parent,
        proof=proof,
        file_name=request.file_name[:200],
        file_flags=request.file_flags[:20],
        campaign=campaign,
        review=review or v1.Review(),
        models=models or v1.ExplainResponse(),
    )
    if not len(front.designs):
        return _render(subject)
    asked = v1.SelectSolutionRequest(preference=request.preference, trades=True, names=True)
    try:
        chosen = pick(front, asked)
    except NoSolutionError as error:
        cause = counting_from_one(error.cause)
        return _render(dataclasses.replace(subject, refusal=f"{cause[0].upper()}{cause[1:]}."))
    remaining = remaining_rows(front, request.preference).tolist()
    return _render(dataclasses.replace(subject, pick=chosen, remaining=remaining))


def _render(subject: Subject) -> str:
    style = resources.files(__package__).joinpath("report.css").read_text("utf-8")
    runs = [run for run in (subject.parent, subject.run) if run]
    warnings = dict.fromkeys(warning for run in runs for warning in run.latest.warnings)
    warnings |= dict.fromkeys(subject.review.warnings)
    errors = [f"The run failed: {run.latest.error}" for run in runs if run.latest.error]
    steering = [_steering(run) for run in runs if run.HasField("preference")]
    body = tag(
        "body",
        tag("header", tag("h1", subject.title), tag("p.muted", " · ".join(_facts(subject)))),
        *(tag("p.notice", text) for text in (*errors, *steering, *warnings)),
        pick_section(subject),
        front_section(subject),
        models_section(subject),
        experiments_section(subject),
        guarantee_section(subject),
        problem_section(subject),
        repeat_section(subject),
        tag("footer.muted", f"Made by paretod {metadata.version('paretod')}."),
    )
    head = tag("head", _HEAD, tag("title", subject.title), tag("style", Markup(style)))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _steering(run: v1.Run) -> str:
    preference = run.preference
    points = (", ".join(map(number, each.values)) for each in preference.reference_point.points)
    text = f"This run was steered by {describe_method(preference)}"
    text += "".join(f", to ({point})" for point in points)
    text += "".join(f", keeping {limit}" for limit in describe_requirements(preference))
    if run.algorithm == "bayesian":
        return f"{text}. Other parts of the front got few evaluations."
    is_part = preference.dispersion < _WHOLE_FRONT
    return f"{text}." + " Its result is only that part of the front." * is_part


def _facts(subject: Subject) -> list[str]:
    if (run := subject.parent or subject.run) is None:
        revision = subject.campaign.revision if subject.campaign else 0
        today = f"Picked on {datetime.datetime.now(datetime.UTC):%d %B %Y}"
        return [today, *[f"revision {revision}"] * bool(revision)]
    latest = run.latest
    work = counted(latest.evaluations, "evaluation")
    work += f" ({latest.failed_evaluations:,} failed)" * bool(latest.failed_evaluations)
    ending = {"": ["still running"], "completed": []}.get(latest.stop_reason)
    return [
        _SEARCHES.get(run.algorithm, run.algorithm),
        f"{work} in {duration(latest.elapsed_seconds)}",
        *([f"ended: {latest.stop_reason.replace('_', ' ')}"] if ending is None else ending),
        f"seed {latest.seed}",
        f"{run.create_time.ToDatetime():%d %B %Y}",
    ]
