"""A call in a syntax tree to its term: a function, a series, or a whole vector reduced."""

from paretod_engine.errors import quoted
from paretod_engine.formula import functions, ops, tree
from paretod_engine.formula.conditions import Conditional
from paretod_engine.formula.elements import Interpolation
from paretod_engine.formula.functions import FUNCTIONS, OTHER_FUNCTIONS, SERIES, Form
from paretod_engine.formula.logic import bind_condition
from paretod_engine.formula.names import Names
from paretod_engine.formula.series import Series
from paretod_engine.formula.symbols import Symbol
from paretod_engine.formula.terms import Chain, Constant, Function, Term
from paretod_engine.formula.tokens import FormulaError


def bind_call(binder: Names, call: tree.Call) -> Term:
    symbol = binder.symbol(call.name)
    if symbol and symbol.is_indexed and call.arguments and call.name not in functions.NEVER_HIDDEN:
        return binder.element(call, call.name, call.arguments)  # As in MATLAB.
    name, origin, arguments = functions.own_name(call.name), binder.origin(call), call.arguments
    form = _form(binder, call, name)
    if name == "if":
        complaint = f"the condition must compare; write {form.usage}"
        condition = bind_condition(binder, arguments[0], complaint)
        return Conditional(origin, condition, binder.term(arguments[1]), binder.term(arguments[2]))
    if name == "interp":
        xs, ys = (_table(binder, argument) for argument in arguments[1:])
        return Interpolation(origin, binder.term(arguments[0]), xs, ys)
    if name == "dot":
        product = tree.Chain(call.start, call.end, arguments[0], [("*", arguments[1])])
        return _over_vector(binder, call, "sum", product)
    if name in SERIES and len(arguments) == 1:
        return _over_vector(binder, call, name, arguments[0])
    if name in SERIES and _has_index(binder, call, name):
        index, first, last, body = arguments
        if not isinstance(index, tree.Name):
            raise FormulaError(index.start, f"the index must be a name; write {form.usage}")
        limits = binder.term(first), binder.term(last)
        with binder.indexed(index.name) as slot:
            return _series(binder, call, name, slot, *limits, binder.term(body))
    # In NumPy and MATLAB, a second argument of these is an axis.
    takes_axis = name in SERIES and ("." in call.name or call.name in ("sum", "prod"))
    if form.rule is None or (takes_axis and not binder.is_from_spreadsheet):
        raise _wrong_count(call, form)
    return Function(origin, form.rule, *[binder.term(argument) for argument in arguments])


def _form(binder: Names, call: tree.Call, name: str) -> Form:
    form = FUNCTIONS.get(name) or OTHER_FUNCTIONS.get(name)
    if form is None:
        is_scalar = binder.symbol(call.name) or binder.is_index(call.name)
        hint = "write * to multiply" if is_scalar else functions.unknown_function_hint(call.name)
        raise FormulaError(call.start, f"{quoted(call.name)} is not a function; {hint}")
    if call.name.lower() == name and (call.name != name or binder.is_from_spreadsheet):
        if name == "log" and len(call.arguments) == 2:
            raise FormulaError(call.start, f"for {call.name}(a, base) write ln(a) / ln(base)")
        if meanings := functions.TWO_MEANINGS.get(name):
            raise FormulaError(call.start, f"{call.name} has two meanings: it is {meanings}")
    if not form.least <= len(call.arguments) <= form.most:
        if name == "log" and len(call.arguments) == 2:
            form = form._replace(usage="log(a) / log(base)")
        elif name in ("floor", "ceil") and len(call.arguments) == 2:
            form = form._replace(usage=f"{name}(a), or {name}(a / step) * step")
        raise _wrong_count(call, form)
    return form


def _wrong_count(call: tree.Call, form: Form) -> FormulaError:
    cause = f"{call.name} has the wrong number of arguments; write {form.usage}"
    return FormulaError(call.start, cause)


def _has_index(binder: Names, call: tree.Call, name: str) -> bool:
    """Tells sum(i, 1, n, x[i]) from a spreadsheet's SUM(a, b, c, d)."""
    if len(call.arguments) != 4:
        return False
    if name in ("minof", "maxof") or (
        call.name in ("sum", "prod") and not binder.is_from_spreadsheet
    ):
        return True
    index, body = call.arguments[0], call.arguments[3]
    if not isinstance(index, tree.Name):
        return False
    if not binder.knows(index.name):
        if name in ("min", "max") and binder.mentions(body, index.name):
            raise FormulaError(call.start, f"with an index, write {FUNCTIONS[name + 'of'].usage}")
        return name not in ("min", "max")
    if name not in ("min", "max") and binder.mentions(body, index.name):
        raise FormulaError(
            call.start,
            f"{index.name} could be an index or the first of four values; for a series give the "
            "index a name of its own, and for four values write a + b + c + d or a * b * c * d",
        )
    return False


def _over_vector(binder: Names, call: tree.Call, name: str, argument: tree.Node) -> Term:
    """sum(x), or sum(price * x^2): whole vectors in the argument are taken element by element."""
    origin = binder.origin(call)
    with binder.elementwise(argument) as vectors:
        body = binder.term(argument)
    if vectors.count is None:
        if binder.faults or binder.uses_failed:
            return body
        if call.name in ("min", "max", "sum", "prod") or name in ("minof", "maxof"):
            raise _wrong_count(call, FUNCTIONS[name])
        return body
    limits = Constant(origin, 0.0), Constant(origin, vectors.count - 1.0)
    return _series(binder, call, name, vectors.slot, *limits, body)


def _series(
    binder: Names, call: tree.Call, name: str, slot: int, first: Term, last: Term, body: Term
) -> Term:
    origin = binder.origin(call)
    series = Series(origin, SERIES[name], slot, first, last, body)
    if name != "mean":
        return series
    count = Chain(
        origin, last, [(ops.SUB, first, origin), (ops.ADD, Constant(origin, 1.0), origin)]
    )
    series.may_be_empty = False
    return Chain(origin, series, [(ops.DIV, count, origin)])


def _table(binder: Names, argument: tree.Node) -> Symbol:
    if isinstance(argument, tree.Name):
        if not binder.knows(argument.name):
            raise binder.unknown(argument)
        if (symbol := binder.symbol(argument.name)) and symbol.is_table:
            return binder.visible(symbol, argument)
    raise FormulaError(argument.start, "interp takes the names of two vectors of data here")
