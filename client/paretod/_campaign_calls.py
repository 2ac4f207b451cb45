"""The client's methods for tables of experiments, written once for both clients."""

import csv
import io
import logging
import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from paretod import v1
from paretod._run_calls import RunCalls
from paretod._specs import Spec, to_spec
from paretod.common.mapping import Fields, to_message
from paretod.common.tables.frames import is_frame
from paretod.common.tables.headings import guarded
from paretod.common.tables.text import read_bytes
from paretod.common.tables.values import as_cells
from paretod.errors import InvalidArgumentError

_log = logging.getLogger("paretod.campaigns")

# A DataFrame, a list of dicts or of Experiments, or the path of a CSV file or a workbook.
Rows = Any
Record = dict[str, Any]


class _Source(NamedTuple):
    """A request's fields, the table's heading for each name, and the run file's settings."""

    fields: Record
    headings: Mapping[str, str]
    spec: v1.RunSpec

    def noisy(self, given: bool | None) -> bool | None:
        return self.spec.bayesian.noisy or None if given is None else given


class CampaignCalls(RunCalls):
    async def call(self, method: str, request: Any) -> Any:
        """Makes any call that is not a stream, such as "GetCampaign", with its message."""
        return await self._transport.call(method, request)

    async def suggest(
        self,
        problem: Spec | v1.Problem | None = None,
        experiments: Rows = (),
        count: int = 1,
        *,
        preference: v1.Preference | Fields | None = None,
        noisy: bool | None = None,
        seed: int | None = None,
        campaign_id: str = "",
    ) -> Rows:
        """The experiments to run next, under your own headings, ready to be added to your table.

        They are a DataFrame if `experiments` is one, and otherwise a list of dicts. Warnings about
        the rows are logged.

        Args:
            problem: A run file's path, a dict, or a Problem. What has no formula is measured.
            experiments: The table so far, read as `paretod suggest` reads one: a DataFrame, a list
                of dicts, or a file's path. The file is not changed.
            count: How many designs.
            preference: A Preference, or a dict with its keys, to gather designs around its pick.
            noisy: Repeating an experiment would give other values.
            seed: Another seed gives other designs.
            campaign_id: A stored campaign, in place of the first two. The designs are added to it.
        """
        source = await self._source(problem, experiments, campaign_id=campaign_id)
        request = v1.SuggestRequest(
            **source.fields,
            count=count,
            noisy=source.noisy(noisy),
            seed=source.spec.seed if seed is None else seed,
            request_id=uuid.uuid4().hex,
        )
        if preference is None and source.spec.bayesian.HasField("preference"):
            preference = source.spec.bayesian.preference
        if preference is not None:
            request.preference.CopyFrom(to_message(v1.Preference, preference, "preference"))
        response: v1.SuggestResponse = await self._answer("Suggest", request)
        places = {it.name: place for place, it in enumerate(request.problem.variables)}
        records, headings = [], source.headings
        for it in response.experiments:
            record: Record = {}
            if "" in headings or campaign_id:
                record[headings.get("", "id")] = int(it.id) if it.id.isdecimal() else it.id
            cells: Record = {**it.values, **it.options}
            for name in sorted(cells, key=lambda k: (places.get(k.split("[")[0], 0), len(k), k)):
                record[headings.get(name, name)] = cells[name]
            records.append(record)
        return _as_given(records, experiments)

    async def review(
        self,
        problem: Spec | v1.Problem | None = None,
        experiments: Rows = (),
        *,
        campaign_id: str = "",
        run_id: str = "",
    ) -> v1.Review:
        """A table's `front`, which `select` takes, and what each of its `rows` is used for.

        The arguments are as for `predict`.
        """
        source = await self._source(problem, experiments, campaign_id=campaign_id, run_id=run_id)
        review: v1.Review = await self._answer(
            "ReviewExperiments", v1.ReviewExperimentsRequest(**source.fields)
        )
        return review

    async def predict(
        self,
        problem: Spec | v1.Problem | None = None,
        experiments: Rows = (),
        designs: Rows = (),
        *,
        noisy: bool | None = None,
        campaign_id: str = "",
        run_id: str = "",
    ) -> Rows:
        """What designs would give: a row for each, in a DataFrame if either table is one.

        A value such as mass has the columns "mass", "mass deviation", "mass lowest" and
        "mass highest". From models, the last two bound a 90% interval.

        Args:
            problem, experiments, noisy: As for `suggest`. Formulas alone need no experiments.
            designs: A table like `experiments`, or one dict. Each row gives every variable.
            campaign_id, run_id: A stored campaign or a run, in place of the first two.
        """
        source = await self._source(problem, experiments, campaign_id=campaign_id, run_id=run_id)
        if run_id:
            stated = (await self._get_run(self._transport.call, run_id)).spec.problem
        elif campaign_id:
            asked = v1.GetCampaignRequest(campaign_id=campaign_id)
            stated = (await self.call("GetCampaign", asked)).problem
        else:
            stated = source.fields["problem"]
        rows = [designs] if isinstance(designs, Mapping) else designs
        read, _ = await self._read(stated, rows, "designs")
        if len(read) < (0 if isinstance(rows, str | os.PathLike) else len(rows)):
            cause = "has a row without a design; give every variable in each row"
            raise InvalidArgumentError(f"designs: {cause}", field="designs")
        request = v1.PredictRequest(**source.fields, designs=read, noisy=source.noisy(noisy))
        response: v1.PredictResponse = await self._answer("Predict", request)
        found = _as_given(list(map(_prediction, response.predictions)), experiments, designs)
        return found.set_axis(designs.index) if is_frame(designs) else found

    async def explain(
        self,
        problem: Spec | v1.Problem | None = None,
        experiments: Rows = (),
        *,
        noisy: bool | None = None,
        campaign_id: str = "",
        run_id: str = "",
    ) -> Rows:
        """What the models have learnt: a row for each objective, and each other measured value.

        Its keys are "name", "summary", "cross_validation", "noise", "suspects" (ids of rows) and
        "importance", a dict of each variable's share, which is empty if the model is no better
        than the mean. The arguments are as for `predict`.
        """
        source = await self._source(problem, experiments, campaign_id=campaign_id, run_id=run_id)
        response = await self._answer(
            "Explain", v1.ExplainRequest(**source.fields, noisy=source.noisy(noisy))
        )
        return _as_given(list(map(_explanation, response.values)), experiments)

    async def _answer(self, method: str, request: Any) -> Any:
        response = await self._transport.call(method, request)
        for warning in response.warnings:
            _log.warning("%s", warning)
        return response

    async def _source(
        self, problem: Spec | v1.Problem | None, experiments: Rows, **ids: str
    ) -> _Source:
        if isinstance(problem, Mapping) and "problem" not in problem:
            problem = to_message(v1.Problem, problem, "problem", folder=Path())
        if problem is None or isinstance(problem, v1.Problem):
            spec = v1.RunSpec(problem=problem)
        else:
            spec = await to_spec(problem, self._transport)
        stated = None if problem is None else spec.problem
        rows, headings = await self._read(stated, experiments, "experiments")
        return _Source({"problem": stated, "experiments": rows, **ids}, headings, spec)

    async def _read(
        self, problem: v1.Problem | None, rows: Rows, name: str
    ) -> tuple[Sequence[v1.Experiment], Mapping[str, str]]:
        """The server reads the table, so that it means the same as in a file."""
        if isinstance(rows, str | os.PathLike):
            name, content = str(rows), read_bytes(str(rows))
        elif rows is None or (not len(rows.columns) if is_frame(rows) else not len(rows)):
            return [], {}
        elif is_frame(rows):
            cells = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
            content = _as_text(list(rows.columns), cells)
        elif all(isinstance(row, v1.Experiment) for row in rows):
            return rows, {}
        elif all(isinstance(row, Mapping) for row in rows):
            keys = list(dict.fromkeys(key for row in rows for key in row))
            content = _as_text(keys, [[row.get(key) for key in keys] for row in rows])
        else:
            cause = "is not a table; give a DataFrame, a list of dicts, or the path of a file"
            raise InvalidArgumentError(f"{name}: {cause}", field=name)
        request = v1.ImportExperimentsRequest(problem=problem, content=content, name=name)
        response: v1.ImportExperimentsResponse = await self._answer("ImportExperiments", request)
        return response.experiments, response.headings


def _as_text(names: Iterable[object], rows: Sequence[Sequence[object]]) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out, delimiter="\t")
    writer.writerow(map(str, names))
    for cells, row in zip(as_cells(rows), rows, strict=True):
        texts = zip(cells, row, strict=True)
        writer.writerow(guarded(cell) if isinstance(it, str) else cell for cell, it in texts)
    return out.getvalue().encode()


def _as_given(records: list[Record], *tables: Rows) -> Rows:
    if not any(map(is_frame, tables)):
        return records
    import pandas

    return pandas.DataFrame(records)


def _prediction(it: v1.Prediction) -> Record:
    parts = {
        "": it.values,
        " deviation": it.deviations,
        " lowest": it.lowest,
        " highest": it.highest,
    }
    record = {
        name + key: part.get(name) for name in sorted(it.values) for key, part in parts.items()
    }
    return record | ({"feasible_share": it.feasible_share} if it.HasField("feasible_share") else {})


def _explanation(it: v1.Explanation) -> Record:
    return {
        "name": it.name,
        "summary": it.summary,
        "cross_validation": it.cross_validation if it.HasField("cross_validation") else None,
        "noise": it.noise if it.HasField("noise") else None,
        "suspects": list(it.suspects),
        "importance": dict(sorted(it.importance.items(), key=lambda pair: -pair[1])),
    }
