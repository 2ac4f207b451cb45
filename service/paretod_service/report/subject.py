"""What a report is about."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from paretod import v1
from paretod_engine.fronts.designs import Designs
from paretod_service.wording import number


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A front, a pick from it, and where they came from.

    Attributes:
        header: The front's names.
        designs: All its designs, in the caller's signs.
        preference: The priorities and the requirements.
        pick: The pick with its trades, or None.
        refusal: Why there is no pick.
        remaining: The rows that the pick was made from.
        run: The run with its spec, unless the front came from a file.
        parent: The run whose front `run` proved, if it is a proof of one.
        proof: A later run that proved the front of `run`.
        file_name: The file, if there is no run.
        file_flags: What `paretod select` needs to read it.
        campaign: The problem and the experiments, if the front is theirs.
        review: What was made of those experiments.
        models: What was learnt from them, or from a simulator's results.
    """

    header: v1.Front
    designs: Designs
    preference: v1.Preference
    pick: v1.SelectSolutionResponse | None = None
    refusal: str = ""
    remaining: Sequence[int] = ()
    run: v1.Run | None = None
    parent: v1.Run | None = None
    proof: v1.Run | None = None
    file_name: str = ""
    file_flags: Sequence[str] = ()
    campaign: v1.Campaign | None = None
    review: v1.Review = field(default_factory=v1.Review)
    models: v1.ExplainResponse = field(default_factory=v1.ExplainResponse)

    @property
    def problem(self) -> v1.Problem | None:
        if self.campaign:
            return self.campaign.problem
        return self.run.spec.problem if self.run else None

    @property
    def noun(self) -> str:
        """What stands before a design's `label`."""
        return "row" if self.campaign else "design"

    def label(self, row: int) -> str:
        return self.review.front_ids[row] if self.campaign else str(row + 1)

    @property
    def title(self) -> str:
        name = self.run.name if self.run else self.campaign and self.campaign.problem.name
        return name or self.file_name or "Pareto front"

    @cached_property
    def objectives(self) -> list[str]:
        count = self.designs.objectives.shape[1]
        return list(self.header.objective_names) or [f"f{i + 1}" for i in range(count)]

    @cached_property
    def variables(self) -> list[str]:
        names = self.header.variable_names
        count = self.designs.variables.shape[1]
        return [names[i] if i < len(names) else f"x{i + 1}" for i in range(count)]

    @cached_property
    def maximize(self) -> list[bool]:
        return list(self.header.maximize) or [False] * len(self.objectives)

    @cached_property
    def log_axes(self) -> list[bool]:
        header = self.pick.names if self.pick else self.header
        wanted = list(header.log_axes) or [False] * len(self.objectives)
        columns = zip(wanted, self.designs.objectives.T, strict=True)
        return [log and bool((values > 0).all()) for log, values in columns]

    @cached_property
    def _options(self) -> dict[str, Sequence[str]]:
        return {each.variable: each.options for each in self.header.variable_options}

    def direction(self, objective: int) -> str:
        scale = ", log scale" * self.log_axes[objective]
        return ("maximise" if self.maximize[objective] else "minimise") + scale

    def variable_text(self, column: int, value: float) -> str:
        """An option's name, or else the number."""
        options = self._options.get(self.variables[column], ())
        if value.is_integer() and 1 <= value <= len(options):
            return options[int(value) - 1][:200]
        return number(value) if value == value else ""
