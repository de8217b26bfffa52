"""Formulas for quota shares, surpluses, and their commissions."""

import math
from dataclasses import astuple, fields
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from udfs.formulas.severity import Model
from udfs.kinds import Column, Flag, Kind, Number, Seed, Text, Whole, complete_rows, limit
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, shown

if TYPE_CHECKING:
    from xlpricing.treaty import ProportionalTerms

OrUnlimited = Annotated[float, Kind('number or "unlimited"', limit)]
SumInsured = Annotated[Number, "The risk's sum insured"]
Share = Annotated[Number, "The quota share's cession, such as 0.3"]
Retention = Annotated[OrUnlimited, "The line that the cedant keeps under the surplus"]
UnderwritingLimit = Annotated[
    OrUnlimited, "The most of a risk that enters the treaty, retention included; omitted: all"
]
SurplusFirst = Annotated[Flag, "TRUE: the quota share applies to the line that the surplus leaves"]
LossRatio = Annotated[Number, "Losses over premium, such as 0.65"]
Commissions = Annotated[Column, "The fixed commission, or the commissions of a sliding scale"]
ScaleRatios = Annotated[Column, "The loss ratio at which each commission of the scale is paid"]
ProfitShare = Annotated[Number, "The cedant's share of the profit"]
Expenses = Annotated[Number, "The reinsurer's expenses in that profit, as a fraction of premium"]
CorridorFrom = Annotated[Number, "The loss ratio at which the loss corridor starts"]
CorridorTo = Annotated[Number, "The loss ratio at which it ends"]
CorridorShare = Annotated[Number, "The cedant's share of losses in the corridor; omitted or 0: 1"]
LossCap = Annotated[OrUnlimited, "The loss ratio above which the cedant bears all; omitted: none"]
CarryForward = Annotated[
    OrUnlimited, 'Years for which a deficit reduces the profit commission, or "unlimited"'
]
ScaleCarryForward = Annotated[
    OrUnlimited, 'Years for which losses above the scale\'s end are carried on, or "unlimited"'
]


def _ceded(sum_insured: float, *terms: Any) -> float:
    from xlpricing.treaty import ceded_sum_insured

    return float(ceded_sum_insured(sum_insured, *terms))


@formula("Proportional", Example((165, 0.3, 130), 39))
def xp_quota_share(
    sum_insured: SumInsured, share: Share, underwriting_limit: UnderwritingLimit = math.inf
) -> float:
    """The sum insured that a quota share takes: share x min(sum insured, underwriting limit)."""
    return _ceded(sum_insured, share, math.inf, underwriting_limit)


@formula("Proportional", Example((165, 50, 120), 70))
def xp_surplus(
    sum_insured: SumInsured, retention: Retention, underwriting_limit: UnderwritingLimit = math.inf
) -> float:
    """The sum insured that a surplus takes: min(sum insured, underwriting limit) - retention."""
    return _ceded(sum_insured, 0.0, retention, underwriting_limit)


@formula("Proportional", Example((40, 200, 0, 50), 30))
def xp_cession(
    amount: Annotated[Number, "A premium or a claim of the risk, or its sum insured again"],
    sum_insured: SumInsured,
    share: Annotated[Share, "The quota share's cession; omitted: no quota share"] = 0.0,
    retention: Annotated[Retention, "The surplus's retention; omitted: no surplus"] = math.inf,
    underwriting_limit: UnderwritingLimit = math.inf,
    surplus_first: SurplusFirst = False,
) -> float:
    """The ceded part of a risk's premium, claim or sum insured under a quota share, a surplus, or
    a quota share and then a surplus on what it leaves."""
    if not sum_insured > 0:
        raise PricingError(f"sum_insured is {shown(sum_insured)}; enter an amount above 0")
    ceded = _ceded(sum_insured, share, retention, underwriting_limit, surplus_first)
    return amount * (ceded / sum_insured)


def _terms(commissions: Floats, ratios: Floats | None, *others: float) -> "ProportionalTerms":
    from xlpricing.treaty import ProportionalTerms

    if ratios is None or np.isnan(ratios).all():
        fixed = commissions[~np.isnan(commissions)]
        if len(fixed) > 1:
            raise PricingError("There are several commissions; give the loss ratio of each")
        return ProportionalTerms(tuple((0.0, float(each)) for each in fixed), *others)
    at, paid = complete_rows(scale_loss_ratios=ratios, commissions=commissions)
    return ProportionalTerms(tuple(zip(at.tolist(), paid.tolist(), strict=True)), *others)


def _ratio(loss_ratio: float) -> float:
    from xlpricing.treaty.proportional import check_ratio

    check_ratio("loss_ratio", loss_ratio)
    return loss_ratio


@formula("Proportional", Example((0.6, [0.35, 0.2], [0.5, 0.7]), 0.275))
def xp_sliding_commission(
    loss_ratio: LossRatio, commissions: Commissions, scale_loss_ratios: ScaleRatios
) -> float:
    """The commission at a loss ratio: linear between the scale's points, flat beyond its ends."""
    return float(_terms(commissions, scale_loss_ratios).commission(_ratio(loss_ratio)))


@formula("Proportional", Example((0.5, 0.3, 0.2, 0.05), 0.03))
def xp_profit_commission(
    loss_ratio: LossRatio,
    commission: Annotated[Number, "The commission paid, as a fraction of premium"],
    profit_share: ProfitShare,
    expenses: Expenses = 0.0,
    deficit: Annotated[Number, "Deficit brought forward, as a fraction of premium"] = 0.0,
) -> float:
    """profit share x max(1 - loss ratio - commission - expenses - deficit, 0)."""
    terms = _terms(np.array([commission]), None, profit_share, expenses)
    return float(terms.account(1.0, _ratio(loss_ratio), deficit).profit_commission[0])


@formula("Proportional", Example((0.85, 0.7, 0.8, 0.5), 0.05))
def xp_loss_corridor(
    loss_ratio: LossRatio,
    corridor_from: CorridorFrom,
    corridor_to: CorridorTo,
    corridor_share: CorridorShare = 1.0,
) -> float:
    """The part of the loss ratio that the cedant takes back under a loss corridor."""
    terms = _terms(np.zeros(1), None, 0.0, 0.0, corridor_from, corridor_to, corridor_share)
    return float(terms.corridor(_ratio(loss_ratio)))


@formula("Proportional", Example(([100, 100], [90, 40], 0.3, 0, 0.5, *[0] * 5, 1), 5, at=(2, 5)))
def xp_proportional_account(
    premiums: Annotated[Column, "The ceded premium of consecutive years, oldest first"],
    losses: Annotated[Column, "The ceded losses of each year"],
    commissions: Commissions,
    scale_loss_ratios: ScaleRatios | None = None,
    profit_share: ProfitShare = 0.0,
    expenses: Expenses = 0.0,
    corridor_from: CorridorFrom = 0.0,
    corridor_to: CorridorTo = 0.0,
    corridor_share: CorridorShare = 1.0,
    loss_cap: LossCap = math.inf,
    carry_forward: CarryForward = 0.0,
    scale_carry_forward: ScaleCarryForward = 0.0,
    deficit: Annotated[Number, "Deficit brought into the first year, as an amount"] = 0.0,
) -> Table:
    """The reinsurer's account, one row a year: losses, those taken back by the cedant, commission,
    profit commission, result, and the deficit carried forward.

    The corridor and the cap apply first; both commissions are worked out on the losses left.
    """
    from xlpricing.treaty.proportional import Account

    sharing = (corridor_from, corridor_to, corridor_share, loss_cap)
    carrying = (carry_forward, scale_carry_forward)
    terms = _terms(commissions, scale_loss_ratios, profit_share, expenses, *sharing, *carrying)
    premium, loss = complete_rows(premiums=premiums, losses=losses)
    rows = zip(premium, *astuple(terms.account(premium, loss, deficit)), strict=True)
    header = ["premium", *(field.name for field in fields(Account))]
    return Table(header, [[None] * len(header) if np.isnan(p) else next(rows) for p in premiums])


@formula("Proportional", Example(("Exponential(mean=0.5)", 0.3), 0.2, at=(6, 1)))
def xp_proportional_expected(
    model: Annotated[Model, "The law of the loss ratio, as from XP_LOSS_RATIO_MODEL"],
    commissions: Commissions,
    scale_loss_ratios: ScaleRatios | None = None,
    profit_share: ProfitShare = 0.0,
    expenses: Expenses = 0.0,
    corridor_from: CorridorFrom = 0.0,
    corridor_to: CorridorTo = 0.0,
    corridor_share: CorridorShare = 1.0,
    loss_cap: LossCap = math.inf,
    carry_forward: CarryForward = 0.0,
    scale_carry_forward: ScaleCarryForward = 0.0,
    deficit: Annotated[Number, "Deficit brought forward, as a fraction of premium"] = 0.0,
    years: Annotated[Whole, "Years to average over; omitted: 1, or 10 with a carry-forward"]
    | None = None,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    """The expected value of each item of the reinsurer's account, as a fraction of premium, and the
    chance of a loss, over a law of the loss ratio.

    One year is exact. Over several, the years are independent and of equal premium; what the
    carry-forward changes is simulated, with the standard error `se`.
    """
    sharing = (corridor_from, corridor_to, corridor_share, loss_cap)
    carrying = (carry_forward, scale_carry_forward)
    terms = _terms(commissions, scale_loss_ratios, profit_share, expenses, *sharing, *carrying)
    expected = terms.expected(model, deficit, years, seed)
    return Table(("item", "mean", "se"), [[name, *pair] for name, pair in expected.items()])


@formula("Proportional", Example((0.5, 0.25, "gamma"), "Gamma(shape=4, scale=0.125"))
def xp_loss_ratio_model(
    mean: Annotated[Number, "The expected loss ratio"],
    sd: Annotated[Number, "Its standard deviation from year to year"],
    family: Annotated[Text, '"lognormal" (the default) or "gamma"'] = "lognormal",
) -> Any:
    """A law of the loss ratio with this mean and standard deviation."""
    from xlpricing.treaty.proportional import loss_ratio_model

    return loss_ratio_model(mean, sd, family)
