"""The report's account of the problem, and of what repeats the run."""

import json
import shlex
from collections.abc import Sequence
from typing import Any

from google.protobuf import json_format

from paretod import v1
from paretod.common.methods import SETTING_FLAGS, method_name
from paretod.common.shapes import index_lengths
from paretod.common.tables.numerals import exact
from paretod_service.algorithms.table import preference_of
from paretod_service.convert.problem import builtin_problems
from paretod_service.files.spec_text import spec_yaml
from paretod_service.report.as_built import tolerance_text
from paretod_service.report.markup import Markup, cut_note, joined, tag
from paretod_service.report.subject import Subject

_MOST_ROWS, _MOST_CHARACTERS = 100, 400
_MOST_SPEC_BYTES = 100_000


def problem_section(subject: Subject) -> Markup:
    if (problem := subject.problem) is None:
        return Markup()
    parts = [tag("h2", "The problem")]
    if problem.builtin:
        parts.append(tag("p", f"It is the built-in problem {problem.builtin}."))
        if not (problem.variable_count or problem.objective_count):
            known = (each for each in builtin_problems() if each.name == problem.builtin.lower())
            problem = next(known, problem)
    told = f"from the plug-in {problem.plugin}" if problem.plugin else "from the simulator"
    told = "measured" if subject.campaign else told

    def formula(text: str, otherwise: str = told) -> Markup:
        return tag("code", _short(text)) if text else tag("span.muted", otherwise)

    names = zip(subject.objectives, problem.objectives, strict=False)
    defined = {each.name: each.formula for each in problem.definitions}
    listings = {
        "Objectives": [
            [
                f"{subject.direction(i).capitalize()} {name}{' at its worst' * each.worst_case}",
                formula(each.formula),
            ]
            for i, (name, each) in enumerate(names)
        ],
        "Variables": [
            [each.name, _short(_domain(each)) + tolerance_text(each)] for each in problem.variables
        ],
        "Constraints": [
            [each.name, joined([formula(each.formula, f"{told}, at most 0"), _family(each)])]
            for each in problem.constraints
        ],
        "Definitions": [
            [each.name, joined([formula(each.formula), _family(each), tolerance_text(each)])]
            for each in problem.definitions
        ],
        "Data": [
            [
                each.name,
                f"{' by '.join(map(str, each.shape or [len(each.values)]))} values"
                + tolerance_text(each),
            ]
            for each in problem.data
        ],
        "Outputs": [
            [each.name, formula(each.formula or defined.get(each.name, ""))]
            for each in problem.outputs
        ],
    }
    if problem.HasField("matrix"):
        listings = _matrix_listings(subject, problem.matrix)
    for title, rows in listings.items():
        if rows:
            shown = rows[:_MOST_ROWS]
            items = (tag("div", tag("dt", name), tag("dd", text)) for name, text in shown)
            parts += [tag("h3", title), tag("dl", *items)]
            parts.append(cut_note(len(shown), len(rows), title.lower()))
    return tag("section", *parts)


def _matrix_listings(subject: Subject, matrix: v1.Matrix) -> dict[str, list[list[Any]]]:
    """An imported model is too long to list."""
    pairs = enumerate(zip(subject.objectives, matrix.objectives, strict=False))
    return {
        "Objectives": [
            [f"{subject.direction(i).capitalize()} {name}", f"a sum of {len(each.values):,} terms"]
            for i, (name, each) in pairs
        ],
        "Size": [
            ["Variables", f"{len(matrix.lower):,}, of which {len(matrix.integers):,} are whole"],
            ["Constraints", f"{len(matrix.constraint_lower):,}"],
            ["Coefficients", f"{len(matrix.values):,}"],
        ],
    }


def _short(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]} …"


def _family(member: v1.Constraint | v1.Definition) -> str:
    return f" for each {_short(member.for_each)}" if member.for_each else ""


def _domain(variable: v1.Variable) -> str:
    if variable.permutation:
        return f"an ordering of 1 to {variable.count}"
    if listed := variable.options[:100] or list(map(exact, variable.choices[:100])):
        text = f"one of {', '.join(listed)}"
    else:
        lower = variable.lower_data or (
            exact(variable.lower) if variable.HasField("lower") else "-∞"
        )
        upper = variable.upper_data or (
            exact(variable.upper) if variable.HasField("upper") else "∞"
        )
        text = f"{'a whole number ' * variable.integer}from {lower} to {upper}"
        text += f", in steps of {exact(variable.step)}" * variable.HasField("step")
        text += ", on a log scale" * variable.log
    size = " by ".join(f"{length:,}" for length in index_lengths(variable))
    return f"{size} values, each {text}" if size else text


def repeat_section(subject: Subject) -> Markup:
    flags = preference_flags(subject.preference)
    heading = tag("h2", "To repeat this")
    if campaign := subject.campaign:
        if subject.file_name:
            words = ["select", subject.file_name, *subject.file_flags]
            return tag("section", heading, _command([*words, *flags]))
        how = "Export the table as table.csv, save the run file below as run.yaml, and run this."
        command = _command(["select", "table.csv", "--problem=run.yaml", *flags])
        file = _run_file(v1.RunSpec(problem=campaign.problem))
        return tag("section", heading, tag("p", how), command, file)
    if subject.run is None:
        larger = [n for n, up in zip(subject.objectives, subject.maximize, strict=True) if up]
        smaller = [name for name in subject.objectives if name not in larger]
        words = ["select", subject.file_name or "front.csv", *subject.file_flags]
        words += ["--objectives", ",".join(subject.objectives)]
        logs = zip(subject.objectives, subject.header.log, strict=False)
        flags += [f"--log={name}" for name, log in logs if log]
        for flag, names in (("--maximize", larger), ("--minimize", smaller)):
            words += [flag, ",".join(names)] if names else []
        return tag("section", heading, _command([*words, *flags]))
    search = subject.parent or subject.run
    spec = search.spec
    if subject.parent or subject.proof:
        proof = (subject.proof or subject.run).spec.certify
        flags += ["--certify", *_listed("--epsilon", proof.epsilon)]
        flags += ["--max-boxes", str(proof.max_boxes)] if proof.HasField("max_boxes") else []
    flags += ["--", "YOUR_SIMULATOR"] * spec.problem.client_evaluated
    return tag(
        "section",
        heading,
        tag("p", "Save the run file below as run.yaml, and run this command. ", _caveat(search)),
        _command(["run", "run.yaml", *flags]),
        _run_file(spec),
    )


def _run_file(spec: v1.RunSpec) -> Markup:
    if spec.ByteSize() <= _MOST_SPEC_BYTES:
        return tag("pre", spec_yaml(spec))
    seed = f" Its seed was {spec.seed}." * spec.HasField("seed")
    return tag("p", f"The run file is too large for this page.{seed}")


def _caveat(run: v1.Run) -> str:
    settings = getattr(run.spec, run.spec.WhichOneof("algorithm") or "nsga2")
    if earlier := getattr(settings, "continue_from", "") or getattr(settings, "run_id", ""):
        return f"It starts from run {earlier}, so give the --server or --data-dir that holds that."
    if run.latest.stop_reason in ("", "max_seconds", "cancelled", "failed"):
        return "This front is from a moment part-way through, so a repeat will end elsewhere."
    if run.spec.problem.client_evaluated or run.spec.problem.plugin:
        return "The front is the same if the same results arrive in the same order."
    if run.HasField("preference") and run.preference != preference_of(run.spec):
        return "This run was steered while it ran, so a repeat will end elsewhere."
    return "The same version on the same machine gives the same front."


def _command(words: Sequence[str]) -> Markup:
    return tag("pre", shlex.join(["paretod", *words]))


def _listed(flag: str, values: Sequence[float]) -> list[str]:
    return [f"{flag}={','.join(map(exact, values))}"] if values else []


def preference_flags(preference: v1.Preference) -> list[str]:
    """The command line's words for a preference."""
    flags = [f"--method={method_name(preference)}{_other_settings(preference)}"]
    for name in ("weights", "ideal", "nadir"):
        flags += _listed(f"--{name}", getattr(preference, name))
    flags += ["--minimax"] * preference.wsfm.minimax + ["--raw"] * preference.wmm.raw
    flags += _listed("--p", [preference.wmm.p] * preference.wmm.HasField("p"))
    flags += _listed("--dispersion", [preference.dispersion] * preference.HasField("dispersion"))
    flags += [f"--log={name}" for name in preference.log]
    for point in preference.reference_point.points:
        flags += _listed("--reference", point.values)
    for each in preference.requirements:
        limits = [f">= {exact(each.at_least)}"] * each.HasField("at_least")
        limits += [f"<= {exact(each.at_most)}"] * each.HasField("at_most")
        limits += [f"= {' | '.join(each.one_of)}"] * bool(each.one_of)
        limits += [f"!= {' | '.join(each.none_of)}"] * bool(each.none_of)
        name = f'"{each.name}"' if set(each.name) & set("<>=") else each.name
        for limit in limits:
            flags += ["--require", f"{name} {limit}"]
    return flags


def _other_settings(preference: v1.Preference) -> str:
    """Those of the method that have no flag of their own, as they follow its name."""
    field = preference.WhichOneof("method") or "wsfm"
    given = json_format.MessageToDict(getattr(preference, field), preserving_proto_field_name=True)
    others = {key: it for key, it in given.items() if f"{field}.{key}" not in SETTING_FLAGS}
    return json.dumps(others) if others else ""
