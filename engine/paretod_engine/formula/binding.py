"""A syntax tree to terms: every name is resolved once, however often its formula is written out."""

from paretod_engine import cancellation
from paretod_engine.formula import ops, tree
from paretod_engine.formula.calls import bind_call
from paretod_engine.formula.conditions import Conditional
from paretod_engine.formula.logic import bind_condition
from paretod_engine.formula.names import Names, Scope
from paretod_engine.formula.terms import Chain, Constant, Fault, Negative, Term
from paretod_engine.formula.tokens import FormulaError

__all__ = ["Binder", "Scope"]

_OPERATORS = {"+": ops.ADD, "-": ops.SUB, "*": ops.MUL, "/": ops.DIV, "^": ops.POW}


class Binder(Names):
    def term(self, node: tree.Node) -> Term:
        cancellation.poll()
        origin = self.origin(node)
        try:
            if isinstance(node, tree.Call):
                return bind_call(self, node)
            if isinstance(node, tree.Element):
                return self.element(node, node.name, node.indices)
            if isinstance(node, tree.Negation):
                return Negative(origin, self.term(node.operand))
            if not isinstance(node, tree.Chain):
                return self.leaf(node)
        except FormulaError as fault:
            self.faults.append(fault)
            return Fault(origin, fault)
        # Plain loops keep the deepest formula allowed within Python's stack.
        is_product, parts = bool(node.rest) and node.rest[0][0] in "*/", []
        for operand in (node.first, *(operand for _, operand in node.rest)):
            is_condition = isinstance(
                tree.without_parentheses(operand), tree.Comparison | tree.Logic
            )
            parts.append(
                self._indicator(operand) if is_product and is_condition else self.term(operand)
            )
        if not node.rest:
            parts[0].size += 1
            return parts[0]
        steps = [
            (_OPERATORS[operator], part, origin._replace(end=operand.end))
            for (operator, operand), part in zip(node.rest, parts[1:], strict=True)
        ]
        return Chain(origin, parts[0], steps)

    def _indicator(self, node: tree.Node) -> Term:
        """A condition in parentheses may be a factor, as in (x > 0) * price."""
        origin = self.origin(node)
        try:
            condition = bind_condition(
                self, node, "and, or and not join comparisons, such as a < b"
            )
        except FormulaError as fault:
            self.faults.append(fault)
            return Fault(origin, fault)
        return Conditional(origin, condition, Constant(origin, 1.0), Constant(origin, 0.0))
