"""Richardson extrapolation of one permeability to voxels of no size: k(r) = limit + c / r^order.

The order is 2 between flat walls and about 1 at the edges of a staircase. On coarse levels it often looks
lower than it turns out to be, which would overshoot the limit, so the limit takes an order from 1 to 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, nan

_USED_ORDERS = 1.0, 2.0
_BRACKET_ORDERS = 0.7, 2.0  # for two levels
_SOUGHT_ORDERS = 0.01, 8.0
_NOTICEABLE = 10  # times the solver's error
_DOUBT = 0.4  # the share of the way from the finest level to the limit that counts as uncertain


@dataclass(frozen=True)
class Limit:
    value: float
    uncertainty: float  # the limit is expected within this of `value`
    order: float = nan  # as observed; NaN where the levels do not show one
    erratic: bool = False  # three levels differ by more than the solver explains, but follow no power law


def extrapolate(splits: Sequence[int], values: Sequence[float], error: float) -> Limit:
    """From the finest three of two or more levels. `error` is the solver's, as a share of each value."""
    splits, values = splits[-3:], values[-3:]
    noise = error * abs(values[-1])

    def limit(order: float, fine: int = -1) -> float:
        return values[fine] + (values[fine] - values[fine - 1]) * reach(order, fine)

    def reach(order: float, fine: int = -1) -> float:
        return 1 / ((splits[fine] / splits[fine - 1]) ** order - 1)

    if isnan(values[-1]):
        return Limit(nan, nan)
    if max(values) - min(values) <= 2 * noise:
        return Limit(values[-1], noise + (max(values) - min(values)) * reach(1))
    if len(values) == 2:
        far, near = (max(limit(order), 0.0) for order in _BRACKET_ORDERS)
        return Limit((far + near) / 2, abs(far - near) / 2 + noise * (1 + 2 * reach(1)))
    observed = _order(splits, values)
    order = 1.0 if isnan(observed) else min(max(observed, _USED_ORDERS[0]), _USED_ORDERS[1])
    # Where the order had to be changed, the two pairs of levels disagree about the limit.
    doubt = max(_DOUBT * abs(limit(order) - values[-1]), abs(limit(order) - limit(order, -2)))
    erratic = isnan(observed) and doubt > _NOTICEABLE * noise
    return Limit(max(limit(order), 0.0), doubt + noise * (1 + 2 * reach(order)), observed, erratic)


def _order(splits: Sequence[int], values: Sequence[float]) -> float:
    """The order whose two steps are in the same ratio as those of the values, by bisection."""

    def ratio(order: float) -> float:
        coarse, middle, fine = (split**-order for split in splits)
        return (coarse - middle) / (middle - fine)

    low, high = _SOUGHT_ORDERS
    wanted = (values[0] - values[1]) / (values[1] - values[2]) if values[1] != values[2] else nan
    if not ratio(low) < wanted < ratio(high):
        return nan
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if ratio(middle) < wanted else (low, middle)
    return low
