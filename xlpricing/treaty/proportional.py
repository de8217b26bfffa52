"""The commissions and loss-sharing terms of a proportional treaty."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, shown
from xlpricing.severity import Gamma, Lognormal, Severity
from xlpricing.treaty.checks import check_fraction, check_not_negative, check_positive
from xlpricing.treaty.claim_grid import slice_means

# A term at a higher loss ratio than this was surely typed in percent points.
_HIGHEST_RATIO = 10.0
_HORIZON, _LONGEST_HORIZON, _PATHS = 10, 50, 20_000


@dataclass(frozen=True)
class Account:
    """The reinsurer's account: result = premium - losses + corridor + above_cap - commissions.

    `corridor` and `above_cap` are the losses that the cedant takes back. `deficit` is what the
    profit commission carries forward at the year's end.
    """

    losses: Any
    corridor: Any
    above_cap: Any
    commission: Any
    profit_commission: Any
    result: Any
    deficit: Any


_ITEMS = [field.name for field in fields(Account)][:-1]


def check_ratio(name: str, value: float) -> None:
    if not 0 <= value <= _HIGHEST_RATIO:
        raise PricingError(f"{name} is {shown(value)}; enter a loss ratio such as 0.65 for 65%")


@dataclass(frozen=True)
class ProportionalTerms:
    """All as fractions of the ceded premium, and applied in this order.

    The cedant takes back `corridor_share` of the loss ratio between `corridor_from` and
    `corridor_to`, and all of it above `loss_cap`. On the losses left, the commission slides through
    the (loss ratio, commission) points of `scale`, flat beyond its ends; one point fixes it. The
    cedant then gets `profit_share` of premium - losses - commission - `expenses` - past deficits.
    Deficits lapse after `carry_forward` years; losses above the end of the scale go into the loss
    ratio of the next `scale_carry_forward` years.
    """

    scale: tuple[tuple[float, float], ...] = ((0.0, 0.0),)
    profit_share: float = 0.0
    expenses: float = 0.0
    corridor_from: float = 0.0
    corridor_to: float = 0.0
    corridor_share: float = 1.0
    loss_cap: float = math.inf
    carry_forward: float = 0
    scale_carry_forward: float = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "scale", tuple(sorted(map(tuple, self.scale))))
        if not self.scale:
            raise PricingError("There is no commission; enter one, which may be 0")
        for ratio, commission in self.scale:
            check_ratio("A loss ratio of the scale", ratio)
            check_fraction("A commission", commission, whole=False)
        ratios, commissions = np.transpose(self.scale)
        if (np.diff(ratios) == 0).any() or (np.diff(commissions) > 0).any():
            raise PricingError(
                "The sliding scale must give one commission for each loss ratio, and no more for "
                "a higher one; check that each commission stands beside its loss ratio"
            )
        for name in ("profit_share", "expenses", "corridor_share"):
            check_fraction(name, getattr(self, name))
        check_ratio("corridor_from", self.corridor_from)
        check_ratio("corridor_to", self.corridor_to)
        if self.corridor_to < self.corridor_from:
            raise PricingError(
                f"The loss corridor ends at {shown(self.corridor_to)}, under its start at "
                f"{shown(self.corridor_from)}; enter both loss ratios, the lower first"
            )
        check_positive("loss_cap", self.loss_cap, unlimited=True)
        if self.loss_cap < math.inf:
            check_ratio("loss_cap", self.loss_cap)
        for name in ("carry_forward", "scale_carry_forward"):
            years = getattr(self, name)
            if not (years == math.inf or (years >= 0 and float(years).is_integer())):
                raise PricingError(f'{name} is {shown(years)}; enter whole years or "unlimited"')

    def commission(self, loss_ratio: ArrayLike) -> Floats:
        ratios, commissions = np.transpose(self.scale)
        return np.interp(np.asarray(loss_ratio, dtype=float), ratios, commissions)

    def corridor(self, loss_ratio: ArrayLike) -> Floats:
        ratio = np.minimum(loss_ratio, self.loss_cap) - self.corridor_from
        return self.corridor_share * np.clip(ratio, 0, self.corridor_to - self.corridor_from)

    def account(self, premiums: ArrayLike, losses: ArrayLike, deficit: float = 0.0) -> Account:
        """Consecutive years along the first axis, oldest first, in amounts.

        `deficit` is brought into the first year's profit commission, as if from the year before.
        """
        check_not_negative("deficit", deficit)
        premium, loss = np.broadcast_arrays(np.atleast_1d(premiums), np.atleast_1d(losses))
        if not ((premium > 0) & (loss >= 0)).all():
            raise PricingError(
                "Each year needs a premium above 0 and losses of 0 or more; check them"
            )
        corridor = premium * self.corridor(loss / premium)
        above_cap = np.maximum(loss - premium * self.loss_cap, 0)
        borne = np.minimum(loss, premium * self.loss_cap) - corridor
        # What is carried in uses up the room under the end of the scale.
        room = premium * self.scale[-1][0] - borne
        room_left, _ = _carry(room, self.scale_carry_forward, 0.0)
        commission = premium * self.commission(self.scale[-1][0] - room_left / premium)
        margin = premium - borne - commission
        profit, carried = _carry(margin - self.expenses * premium, self.carry_forward, deficit)
        bonus = self.profit_share * profit
        return Account(loss, corridor, above_cap, commission, bonus, margin - bonus, carried)

    def expected(
        self,
        model: Severity,
        deficit: float = 0.0,
        years: int | None = None,
        seed: int = DEFAULT_SEED,
    ) -> dict[str, tuple[float, float]]:
        """(mean, standard error) of each item and of "loss_probability", per unit of premium.

        `model` is the law of the loss ratio. One year is exact. With a carry-forward the items are
        averaged over `years` independent years (10), and what it changes is simulated.
        """
        mean = float(slice_means(model, math.inf, 0.0))
        if mean > _HIGHEST_RATIO:
            raise PricingError(
                f"The model's mean is {shown(mean)}; give a law of loss ratios such as 0.65"
            )
        carries = bool(self.carry_forward or self.scale_carry_forward)
        years = (_HORIZON if carries else 1) if years is None else years
        if not 1 <= years <= _LONGEST_HORIZON:
            raise PricingError(f"years is {years:,}; enter from 1 to {_LONGEST_HORIZON}")
        if years == 1:
            return {name: (value, 0.0) for name, value in self._exact(model, deficit).items()}
        ratios = model.sample((years, _PATHS), seed)
        linked, alone = self.account(1.0, ratios, deficit), self.account(1.0, ratios[None])
        expected = {}
        for name, value in self._exact(model, 0.0).items():
            change = (_item(linked, name) - _item(alone, name)[0]).mean(axis=0)
            error = change.std(ddof=1) / math.sqrt(_PATHS)
            expected[name] = (value + float(change.mean()), float(error))
        return expected

    def _exact(self, model: Severity, deficit: float) -> dict[str, float]:
        """Every item is linear in the loss ratio between knots, so its mean is a sum of layers."""

        def at(knots: Floats) -> Account:
            return self.account(1.0, knots[None], deficit)

        def borne(account: Account) -> Floats:
            return account.losses - account.corridor - account.above_cap

        far = 3 * _HIGHEST_RATIO  # beyond every bend
        knots = np.unique([0, self.corridor_from, self.corridor_to, min(self.loss_cap, far), far])
        for ratio, _ in self.scale:
            knots = _with_roots(knots, borne(at(knots))[0] - ratio)
        account = at(knots)
        profit = 1 - borne(account) - account.commission - self.expenses - deficit
        knots = _with_roots(knots, profit[0])
        knots = _with_roots(knots, at(knots).result[0])
        widths = np.diff(knots)
        layers = slice_means(model, np.r_[widths[:-1], math.inf], knots[:-1])
        values = {name: getattr(at(knots), name)[0] for name in _ITEMS}
        means = {name: float(v[0] + np.diff(v) / widths @ layers) for name, v in values.items()}
        chances = -np.diff(np.r_[model.survival(knots[:-1]), 0])
        losing = _item(at(knots[:-1] + widths / 2), "loss_probability")[0]
        return means | {"loss_probability": float(chances @ losing)}


def _item(account: Account, name: str) -> Floats:
    return 1.0 * (account.result < -1e-12) if name == "loss_probability" else getattr(account, name)


def _with_roots(knots: Floats, values: Floats) -> Floats:
    """The knots, and the points between them at which the piecewise linear `values` pass 0."""
    cross = np.flatnonzero((values[:-1] * values[1:] < 0) & (np.abs(values[:-1]) > 1e-12))
    cross = cross[np.abs(values[cross + 1]) > 1e-12]
    shares = values[cross] / (values[cross] - values[cross + 1])
    return np.union1d(knots, knots[cross] + shares * np.diff(knots)[cross])


def _carry(balances: Floats, lifetime: float, opening: float) -> tuple[Floats, Floats]:
    """Each year's surplus after past deficits, oldest first, and the deficit that it hands on."""
    # Deficits are paid off and lapse in the order in which they arose, so two running totals do.
    arisen = opening + np.cumsum(np.maximum(-balances, 0), axis=0)
    surplus, carried = np.maximum(balances, 0.0), np.zeros(balances.shape)
    cleared = np.zeros(balances.shape[1:])
    for year in range(len(balances)):
        paid = np.minimum(surplus[year], (arisen[year - 1] if year else opening) - cleared)
        surplus[year] -= paid
        cleared = cleared + paid
        oldest = year - lifetime  # the last year whose deficit has now lapsed
        if oldest >= -1:
            cleared = np.maximum(cleared, arisen[int(oldest)] if oldest >= 0 else opening)
        carried[year] = arisen[year] - cleared
    return surplus, carried


def loss_ratio_model(mean: float, sd: float, family: str = "lognormal") -> Severity:
    """The lognormal or gamma law with this mean and standard deviation."""
    for name, value in (("mean", mean), ("sd", sd)):
        if not 1e-6 <= value <= _HIGHEST_RATIO:
            raise PricingError(f"{name} is {shown(value)}; enter a fraction above 0, such as 0.1")
    if family.lower() == "gamma":
        return Gamma((mean / sd) ** 2, sd * sd / mean, 0.0)
    if family.lower() != "lognormal":
        raise PricingError(f'family is {family[:40]!r}; enter "lognormal" or "gamma"')
    variance = math.log1p((sd / mean) ** 2)
    return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance), 0.0)
