"""Comparisons, `and`, `or` and `not` in a syntax tree to a condition."""

import itertools

from paretod_engine.errors import near_miss, quoted
from paretod_engine.formula import tree
from paretod_engine.formula.conditions import Comparison, Condition, Junction
from paretod_engine.formula.elements import Reference
from paretod_engine.formula.names import Names
from paretod_engine.formula.syntax import MISPLACED_TEXT
from paretod_engine.formula.terms import Constant, Fault, Term
from paretod_engine.formula.tokens import FormulaError


def bind_condition(
    binder: Names, node: tree.Node, complaint: str, *, negated: bool = False
) -> Condition:
    """`complaint` is the error for a part that does not compare."""
    node = tree.without_parentheses(node)
    if isinstance(node, tree.Call) and node.name.lower() in ("and", "or") and node.arguments:
        node = tree.Logic(node.start, node.end, node.name.lower(), node.arguments)
    if isinstance(node, tree.Logic):
        negated ^= node.operator == "not"
        parts = [bind_condition(binder, part, complaint, negated=negated) for part in node.operands]
        needs_all = (node.operator == "and") != negated
    elif isinstance(node, tree.Comparison):
        parts, needs_all = _comparisons(binder, node, negated=negated), not negated
    else:
        raise FormulaError(node.start, complaint)
    if len(parts) == 1:
        return parts[0]
    return Junction(binder.origin(node), parts, needs_all=needs_all)


def _comparisons(binder: Names, node: tree.Comparison, *, negated: bool) -> list[Condition]:
    nodes = [node.first, *(link.operand for link in node.links)]
    terms: list[Term | None] = []
    equality = all(link.operator in ("==", "=", "!=") for link in node.links)
    with binder.by_position(positional=equality or any(isinstance(it, tree.Text) for it in nodes)):
        for side in nodes:
            terms.append(None if isinstance(side, tree.Text) else binder.term(side))
    found: list[Condition] = []
    for k, (operator, offset, _) in enumerate(node.links):
        origin = binder.origin(tree.Node(nodes[k].start, nodes[k + 1].end))
        left = terms[k] or _option(binder, nodes[k], operator, terms[k + 1])
        right = terms[k + 1] or _option(binder, nodes[k + 1], operator, terms[k])
        _check_position(left, right)
        _check_position(right, left)
        spelt = "==" if operator == "=" else operator
        comparison = Comparison(origin, left, spelt, right, offset=offset, negated=negated)
        comparison.of_options = None in terms[k : k + 2]
        found.append(comparison)
    return found


def _option(binder: Names, node: tree.Node, operator: str, other: Term | None) -> Term:
    """The position of the option that a text names, among those of what it is compared with."""
    assert isinstance(node, tree.Text)
    if isinstance(other, Fault):
        return other
    if not (isinstance(other, Reference) and other.symbol.options):
        raise FormulaError(node.start, MISPLACED_TEXT)
    options = other.symbol.options
    if operator not in ("==", "=", "!="):
        raise FormulaError(node.start, "options have no order; compare them with == or !=")
    if node.text not in options:
        some = list(itertools.islice(options, 100))
        listed = ", ".join(map(quoted, some[:8])) + (", ..." if len(some) > 8 else "")
        hint = near_miss(node.text, some) or f"; its options are {listed}"
        cause = f"{other.symbol.name} has no option {quoted(node.text)}{hint}"
        raise FormulaError(node.start, cause)
    return Constant(binder.origin(node), float(options[node.text]))


def _check_position(variable: Term, number: Term) -> None:
    options = variable.symbol.options if isinstance(variable, Reference) else {}
    if options and isinstance(number, Constant) and not 1 <= number.value <= len(options):
        raise number.error(
            f"an option counts as its position, from 1 to {len(options)}; compare with one of "
            f"those, or with its name in quotes, such as {quoted(next(iter(options)))}"
        )
