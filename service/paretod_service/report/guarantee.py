"""The report's account of what is known about the front's quality."""

from paretod import v1
from paretod_engine.proof.statements import rounded_up
from paretod_service.report.markup import Markup, table, tag
from paretod_service.report.subject import Subject
from paretod_service.wording import number

_KINDS = {
    v1.GUARANTEE_KIND_PROBABILISTIC: ("live", "Probable"),
    v1.GUARANTEE_KIND_EXHAUSTIVE: ("good", "Whole grid searched"),
}
_ROUNDING = 1e-9


def guarantee_section(subject: Subject) -> Markup:
    run = subject.proof or subject.run
    latest = run.latest if run else v1.Snapshot()
    guarantee, (tone, label) = latest.guarantee, _verdict(latest)
    statement = guarantee.statement or "Nothing is known of how near these designs are to the best."
    badges, checked = [tag(f"span.badge.{tone}", label)], guarantee.tolerances
    if checked.proved or checked.sampled:
        held = tag("span.badge.good", "Holds as built")
        held = tag("span.badge.warn", "Not all proved as built") if checked.sampled else held
        badges = [held] if label == "None" else [held, Markup(" "), *badges]
    parts = [tag("h2", "The guarantee ", *badges), tag("p", statement)]
    if guarantee.asked_epsilon:
        amounts = zip(subject.objectives, guarantee.asked_epsilon, guarantee.epsilon, strict=False)
        rows = [[name, rounded_up(asked), rounded_up(proved)] for name, asked, proved in amounts]
        parts.append(table(["Within", "Asked", "Proved"], rows, "<>>"))
    if subject.proof:
        parts.append(tag("p.muted", f"The proof is run {subject.proof.run_id}."))
    if missed := guarantee.counterexamples[:10]:
        rows = [[number(value) for value in each.objectives] for each in missed]
        parts.append(tag("h3", "Feasible designs that the front misses"))
        parts.append(table(subject.objectives, rows, ">" * len(subject.objectives)))
    return tag("section", *parts)


def _verdict(latest: v1.Snapshot) -> tuple[str, str]:
    """A tone and a label, which is green only for what was asked. The dashboard has the same."""
    guarantee, cut = latest.guarantee, latest.stop_reason != "completed"
    short = "warn", "Stopped short" if latest.stop_reason else "Not finished"
    if latest.conflict:
        return "warn", "Infeasible"
    if guarantee.complete:
        return "good", "Whole front"
    if guarantee.HasField("gap"):
        return short if cut else ("good", "Solver bounds")
    if guarantee.kind != v1.GUARANTEE_KIND_PROVED:
        return _KINDS.get(guarantee.kind, ("plain", "None"))
    pairs = zip(guarantee.epsilon, guarantee.asked_epsilon, strict=False)
    looser = any(proved > asked * (1 + _ROUNDING) for proved, asked in pairs)
    # Earlier versions did not store what was asked.
    if cut and (looser or len(guarantee.epsilon) > len(guarantee.asked_epsilon)):
        return short
    return (
        ("warn", "Looser than asked") if looser or guarantee.counterexamples else ("good", "Proved")
    )


def best_proof(run: v1.Run, proofs: list[v1.Run]) -> v1.Run | None:
    """The proof that speaks for a run that promised nothing itself. `proofs` are newest first."""
    if run.latest.guarantee.kind != v1.GUARANTEE_KIND_NONE:
        return None
    proved = [each for each in proofs if each.latest.guarantee.kind == v1.GUARANTEE_KIND_PROVED]
    return max(proved, key=lambda each: each.latest.stop_reason == "completed", default=None)
