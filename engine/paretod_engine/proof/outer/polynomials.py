"""Linear inequalities between a polynomial's column and the columns of its leaves.

They hold for the doubles of an evaluation, so each allows for that rounding as well as its own.
"""

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.interval.enclosure import enclose, new_enclosure
from paretod_engine.interval.relaxation import lower_bound, new_relaxation
from paretod_engine.interval.slopes import differentiate, gradient, new_slopes, rounding_error
from paretod_engine.proof.outer.convexity import depth_below_tangents
from paretod_engine.proof.outer.linear_program import Row, rounding_of
from paretod_engine.proof.outer.structure import Structure, power_of_two_above

# Hessians may take this many visits to a node in all: a dense form in about 250 variables.
_HESSIAN_WORK = 50_000_000
# An eigendecomposition of this size takes about half a second.
_LARGEST_HESSIAN = 1_200


class _Analysis:
    """Enclosures and slopes of the polynomials in exact arithmetic, over a box or at a point."""

    def __init__(self, structure: Structure) -> None:
        self.tape, columns = structure.tape, len(structure.nodes)
        self.enclosure, self.slopes = new_enclosure(self.tape), new_slopes(self.tape, columns)
        self._gradient = np.zeros((columns, 2))

    def move_to(self, low: Floats, high: Floats) -> None:
        enclose(self.tape, np.column_stack([low, high]), self.enclosure)
        differentiate(self.tape, self.enclosure, self.slopes)

    def gradient(self, node: int) -> Floats:
        gradient(self.tape, self.enclosure, self.slopes, node, self._gradient)
        return self._gradient


class Polynomials:
    """The polynomial columns of a structure, whose columns lie within `bounds`."""

    def __init__(self, structure: Structure, bounds: Floats) -> None:
        self._structure, self._bounds = structure, bounds
        self._over_box, self._at_point = _Analysis(structure), _Analysis(structure)
        self._over_box.move_to(*bounds.T)
        self._relaxation = new_relaxation(structure.tape, len(bounds))
        self._relaxation.ranges[:] = self._over_box.enclosure.ranges
        self._point = np.zeros(len(bounds))
        self._leaves: dict[int, Ints] = {}
        self._noise: dict[int, float] = {}
        self._depths: dict[int, tuple[float, float]] = {}
        self._hessians: dict[int, tuple[Floats, Floats]] = {}

        hessian_work = 0
        for column in np.flatnonzero(structure.degrees > 0).tolist():
            node, box = int(structure.nodes[column]), self._over_box
            leaves = np.flatnonzero(box.gradient(node).any(axis=1))
            noise = rounding_error(box.enclosure, box.slopes, node)
            if not (noise < 1e100 and (np.abs(bounds[leaves]) < 1e100).all()):
                continue
            self._leaves[column], self._noise[column] = leaves, noise
            work = len(leaves) * len(structure.tape.code)
            if structure.degrees[column] == 1:
                self._depths[column] = 0.0, 0.0
            elif hessian_work + work <= _HESSIAN_WORK and len(leaves) <= _LARGEST_HESSIAN:
                hessian_work += work
                self._hessians[column] = self._hessian(node, leaves)
                self._depths[column] = depth_below_tangents(*self._hessians[column])
        bounded = np.array(list(self._leaves), np.int64)
        self.linear, self.quadratic = (bounded[structure.degrees[bounded] == d] for d in (1, 2))

    @property
    def are_semidefinite(self) -> bool:
        """Whether every quadratic bends one way, or nearly."""
        depths = (self._depths.get(column, (np.inf, np.inf)) for column in self.quadratic.tolist())
        return all(min(both) <= 1e-4 * max(both) < np.inf for both in depths)

    def _hessian(self, node: int, leaves: Ints) -> tuple[Floats, Floats]:
        """As a middle and a radius, in units in which no leaf's range is wider than 1.

        The gradient of a quadratic is linear, so its differences are exact.
        """
        steps = power_of_two_above(np.diff(self._bounds[leaves]).ravel())
        slopes = np.empty((len(leaves) + 1, len(leaves), 2))
        for row in range(len(slopes)):
            point = np.zeros(len(self._bounds))
            point[leaves[row : row + 1]] = steps[row : row + 1]
            self._at_point.move_to(point, point)
            slopes[row] = self._at_point.gradient(node)[leaves]
        middle, radius = _middle_and_radius(slopes)
        radius += np.abs(middle) * 2.0**-51
        return (middle[:-1] - middle[-1]) * steps, (radius[:-1] + radius[-1]) * steps

    def move_to(self, point: Floats) -> Floats:
        """Sets where rows are tight. Returns about the value of each polynomial column there."""
        self._point = np.clip(np.nan_to_num(point, posinf=0, neginf=0), *self._bounds.T)
        self._at_point.move_to(self._point, self._point)
        self._relaxation.reference[:] = self._at_point.enclosure.ranges[:, 0]
        self._relaxation.planes[:] = np.nan
        values: Floats = self._relaxation.reference[self._structure.nodes]
        return values

    def _expansion(self, column: int) -> tuple[Floats, float, float, float]:
        """Slopes g, and low, high and error: the column is within `error` of p + g.d + d'Hd / 2.

        d is the step from the point, and p is between `low` and `high`. The error leaves room for
        a few more roundings of those terms.
        """
        node, leaves = int(self._structure.nodes[column]), self._leaves[column]
        slopes, doubt = _middle_and_radius(self._at_point.gradient(node)[leaves])
        point, widths = self._point[leaves], np.diff(self._bounds[leaves]).ravel()
        low, high = self._at_point.enclosure.ranges[node].tolist()
        size = np.abs(slopes) @ (np.abs(point) + widths) + abs(low) + abs(high)
        error = 2 * (doubt @ widths + self._noise[column]) + rounding_of(len(leaves), size)
        return slopes, low, high, float(error)

    def tangent(self, column: int) -> Row:
        """Bounds the column minus its tangent. For a linear column that is nearly an equation."""
        leaves, (slopes, low, high, error) = self._leaves[column], self._expansion(column)
        below, above = self._depths.get(column, (np.inf, np.inf))
        offset, margin = float(slopes @ self._point[leaves]), 1 + 2.0**-48
        lower = low - offset - (error + below) * margin
        upper = high - offset + (error + above) * margin
        return Row(np.append(leaves, column), np.append(-slopes, 1.0), lower, upper)

    def root_tangent(self, column: int, root: int) -> Row | None:
        """Bounds column `root`, a quadratic's square root, from below. For a norm it is tight.

        With r^2 at most the value at the point and h = g / 2r, the quadratic is at least
        (r + h.d)^2 + d'(H - 2hh')d / 2. If that last term is at least -depth, the root is at least
        r + h.d - sqrt(depth).
        """
        if column not in self._hessians:
            return None
        leaves, (slopes, low, _, error) = self._leaves[column], self._expansion(column)
        if not low - 2 * error > 1e-100:
            return None
        height = np.sqrt(low - 2 * error) * (1 - 2.0**-50)
        slopes = slopes / (2 * height)
        scaled = slopes * power_of_two_above(np.diff(self._bounds[leaves]).ravel())
        (hessian, radius), product = self._hessians[column], 2 * np.outer(scaled, scaled)
        radius = radius + 2.0**-50 * (np.abs(hessian) + np.abs(product))
        depth = np.sqrt(depth_below_tangents(hessian - product, radius)[0])
        terms = slopes * self._point[leaves]
        size = np.abs(terms).sum() + height + depth + self._bounds[root, 1]
        lower = height - terms.sum() - depth - rounding_of(len(leaves) + 4, size)
        return Row(np.append(leaves, root), np.append(-slopes, 1.0), lower, np.inf)

    def termwise(self, column: int, sign: float) -> Row:
        """Bounds `sign` times the column from below, with a plane for each product in it."""
        relaxation, box = self._relaxation, self._over_box
        relaxation.weights[:] = 0.0
        relaxation.weights[self._structure.nodes[column]] = sign
        least = lower_bound(box.tape, box.enclosure, box.slopes.partials, relaxation, self._bounds)
        leaves = np.flatnonzero(relaxation.coefficients)
        slopes = relaxation.coefficients[leaves]
        ends = slopes * self._bounds[leaves, (slopes < 0).astype(np.int64)]
        least -= ends.sum() + rounding_of(len(leaves), np.abs(ends).sum() + abs(least))
        return Row(np.append(leaves, column), np.append(-slopes, sign), least, np.inf)


def _middle_and_radius(intervals: Floats) -> tuple[Floats, Floats]:
    """The radius is the whole width, which leaves room for every rounding of either."""
    low, high = intervals[..., 0], intervals[..., 1]
    return low + (high - low) / 2, 2 * (high - low)
