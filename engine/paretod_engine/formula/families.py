"""One entry of a problem that has a formula. With `for_each`, it is a family of members."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.formula import syntax, tree
from paretod_engine.formula.binding import Binder, Scope
from paretod_engine.formula.builder import NO_ORIGIN, Value
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.logic import bind_condition
from paretod_engine.formula.series import spread
from paretod_engine.formula.symbols import FormulaSymbol
from paretod_engine.formula.terms import Context, SkippedError, Term, TooLargeError
from paretod_engine.formula.tokens import FormulaError
from paretod_engine.limits import (
    MAX_FAMILY_INDICES,
    MAX_FAMILY_SIZE,
    MAX_FORMULA_LENGTH,
    check_limit,
)

_SHOWN_FAULTS = 10

_OR_EVALUATE = (
    ", or give the value yourself: with a program after --, with evaluate= in Python, or with "
    "client_evaluated and Ask and Tell"
)


class StopLoweringError(Exception):
    """The problem is past its limit. The error has been recorded."""


class Entry:
    """Errors go into `errors`, and mark the symbol as failed. `field` is the entry's own path."""

    def __init__(self, field: str, text: str, symbol: FormulaSymbol, for_each: str = "") -> None:
        self.field, self.symbol = field, symbol
        self._text, self._for_each = text, for_each
        self._index_names: list[str] = []
        self._faults: list[FormulaError] = []
        self.errors: list[InputError] = []
        self.term: Term | None = None
        self.used: list[FormulaSymbol] = []
        self.started = False

    @property
    def origin(self) -> Origin:
        return self.term.origin if self.term else NO_ORIGIN

    def bind(self, scope: Scope, context: Context, complaint: str = "") -> None:
        """With a `complaint` for a formula that does not compare, it is bound as a condition."""
        if self._for_each:
            with self._reporting("for_each", self._for_each):
                self._lay_out(scope, context)
            if self.symbol.failed:
                return
        field, self._faults = f"{self.field}.formula", []
        with self._reporting("formula", self._text):
            check_limit(field, len(self._text), MAX_FORMULA_LENGTH, "characters")
            if not self._text.strip():
                fix = "" if self._for_each else _OR_EVALUATE
                raise InputError(field, f"is empty; write a formula{fix}")
            parsed = syntax.parse(self._text, scope)
            binder = Binder(scope, field, self._text, self.symbol, self._index_names)
            self._faults = binder.faults
            self.symbol.varies = False  # Its own earlier members vary only if something else does.
            self.term = (
                bind_condition(binder, parsed, complaint) if complaint else binder.term(parsed)
            )
            self.symbol.varies, self.used = self.term.varies, list(binder.used)

    def _lay_out(self, scope: Scope, context: Context) -> None:
        field = f"{self.field}.for_each"
        check_limit(field, len(self._for_each), MAX_FORMULA_LENGTH, "characters")
        ranges = syntax.parse_ranges(self._for_each, scope)
        check_limit(field, len(ranges), MAX_FAMILY_INDICES, "indices")
        points = np.zeros((1, 0))
        for index, *ends in ranges:
            if index.name in self._index_names:
                raise FormulaError(index.start, f"{index.name} is an index already; rename one")
            binder = Binder(scope, field, self._for_each, self.symbol, self._index_names)
            first, last = (self._limits(binder.term(end), points, context) for end in ends)
            lengths = np.maximum(last - first + 1, 0)
            _check_size(index, lengths.sum())
            rows, values = spread(first, lengths.astype(np.int64))
            points = np.column_stack([points[rows], values])
            self._index_names.append(index.name)
        if len(points):
            _check_size(ranges[0].name, np.prod(np.ptp(points, axis=0) + 1))
        context.spend(len(points), binder.origin(ranges[0].name))
        self.symbol.lay_out(points)

    def _limits(self, term: Term, points: Floats, context: Context) -> Floats:
        """A limit of one index, at each point of the indices before it."""
        if not term.free:
            points = points[:1].repeat(bool(count := len(points)), axis=0)
        context.spend(term.size * len(points), term.origin)
        limits = []
        for point in points.tolist():
            cancellation.poll()
            context.indices[: len(point)] = point
            limits.append(float(term.whole_number(context, "a limit")))
            if abs(limits[-1]) > 2**52:
                raise term.error("this limit is too large to count from; keep it below 4e15")
        return np.array(limits if term.free else limits * count)

    def count_terms(self, context: Context, so_far: float) -> float:
        """Adds the terms that it will visit, and stops lowering if that passes the limit."""
        if (term := self.term) is None or not (count := len(self.symbol.indices)):
            return so_far
        with self._reporting("formula", self._text):
            so_far += count * term.size
            if term.is_nested and so_far <= context.limit:
                so_far += term.unrolled(context, list(self.symbol.indices.T), count)
            if so_far > context.limit:
                raise context.too_large(term.origin)
        return so_far

    def members(self, context: Context, emit: Callable[[], Value] | None = None) -> Iterator[None]:
        """Writes out one member for each step, so that families can take turns."""
        self.started = True
        if (term := self.term) is None:
            return
        symbol, indices = self.symbol, context.indices
        point: list[float] = []
        with self._reporting("formula", self._text, lambda: self._where(point)):
            context.spend(len(symbol.indices) * term.size, term.origin)
            for place, point in zip(symbol.places, symbol.indices.tolist(), strict=True):
                context.poll(term.origin)
                indices[: len(point)] = point
                symbol.set(place, emit() if emit else term.emit(context))
                yield

    def _where(self, point: list[float]) -> str:
        pairs = zip(self._index_names, point, strict=False)
        return f" (for {', '.join(f'{n} = {x:.15g}' for n, x in pairs)})" if point else ""

    @contextmanager
    def _reporting(self, key: str, text: str, where: Callable[[], str] = str) -> Iterator[None]:
        """Once a formula has one error, those that a constant `if` might have guarded count too."""
        field, faults = f"{self.field}.{key}", []
        try:
            yield
            return
        except TooLargeError as fault:
            self.errors.append(InputError(field, _pointed_at(text, fault)))
            raise StopLoweringError from None
        except FormulaError as fault:
            own = fault not in self._faults
            faults = [FormulaError(fault.offset, fault.cause + where())] if own else []
        except RecursionError:
            faults = [FormulaError(0, syntax.TOO_DEEP)]
        except InputError as error:
            self.errors.append(error)
        except SkippedError:
            pass
        self.symbol.failed = True
        by_cause = {fault.cause: fault for fault in reversed(faults + self._faults)}
        for shown in sorted(by_cause.values(), key=lambda it: it.offset)[:_SHOWN_FAULTS]:
            self.errors.append(InputError(field, _pointed_at(text, shown)))


def _check_size(index: tree.Name, size: float) -> None:
    if size > MAX_FAMILY_SIZE:
        cause = f"the family passes the limit of {MAX_FAMILY_SIZE:,} members; shorten its ranges"
        raise FormulaError(index.start, cause)


def _pointed_at(text: str, error: FormulaError) -> str:
    """The cause, then the stretch of the formula around the fault with a caret below it."""
    start = max(error.offset - 30, 0)
    shown = "".join(c if c.isprintable() else " " for c in text[start : error.offset + 30])
    caret = " " * (error.offset - start) + "^"
    return f"at position {error.offset + 1}, {error.cause}\n    {shown}\n    {caret}"
