"""A pick's prices and rates, for a linear model."""

import numpy as np

from paretod import v1
from paretod_engine.notices import Notice
from paretod_service.convert.notices import add_notices
from paretod_service.convert.whole_front import WholeFront

_INEXACT = Notice(
    "prices_inexact",
    "The model is too large to check every price in time. A price may promise more than one more "
    "unit of room gives, and one that is NaN was not found.",
)


def add_prices(response: v1.SelectSolutionResponse, front: WholeFront) -> None:
    if (linear := front.linear_model) is None:
        return
    from paretod_engine.solvers.linear.prices import prices_at

    problem, program = linear
    with np.errstate(all="ignore"):
        prices = prices_at(problem, program, front.designs.variables[response.index])
    if prices is None:
        return
    changes = (prices.constraints * problem.signs + 0.0).tolist()
    for margin, price, direction in zip(
        response.margins, changes, prices.directions.tolist(), strict=True
    ):
        if margin.binds:
            margin.price.extend(price)
            margin.price_direction = direction
    if not np.isnan(prices.rates[1:]).all():
        response.rates.extend((prices.rates * problem.signs + 0.0).tolist())
    if not prices.is_exact:
        add_notices(response, [_INEXACT])
