"""From last year's premium to this year's, changing one kind of input at a time."""

from dataclasses import replace

from udfs.quote import Quote, quote
from udfs.season.carry import index_rise, without_overrides
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.season.changes import STEPS, LayerChange
from xlpricing.errors import PricingError
from xlpricing.season.changes import pair_layers

_CHARGES = ("expenses", "brokerage", "financial_income")


def _stages(last: Renewal, before: Quote, now: Renewal, after: Quote) -> list[Renewal]:
    """The inputs after each step but the last, which ends at `now`."""
    overrides = replace(last, layers=without_overrides(last.layers))
    premiums = {year.year: year.premium for year in now.history}
    history = [replace(y, premium=premiums.get(y.year) or y.premium) for y in last.history]
    exposure = overrides
    income = after.premium_income
    if income and all(year.premium for year in history):
        # In last year's money, so that the step is real growth and leaves inflation to the next.
        real = income / index_rise(now, before.year, after.year)
        exposure = replace(overrides, history=tuple(history), selected_income=real)
    inflation = replace(
        exposure,
        priced_year=after.year,
        selected_income=income if exposure is not overrides else exposure.selected_income,
        selected_threshold=before.threshold if last.typed_model else last.selected_threshold,
        index=now.index,
        index_basis=now.index_basis,
    )
    claims = replace(
        inflation,
        claims=now.claims,
        set_aside=now.set_aside,
        history=now.history,
        entries=now.entries,
        selected_income=now.selected_income,
    )
    model = replace(now, layers=claims.layers, **{name: getattr(last, name) for name in _CHARGES})
    return [overrides, exposure, inflation, claims, model]


def _inputs(renewal: Renewal) -> Renewal:
    """Without what no price depends on."""
    return replace(renewal, notes=(), accounts={}, cedant="", treaty="", currency="", language="en")


def price_change(
    last: Renewal, before: Quote, now: Renewal, after: Quote
) -> tuple[list[LayerChange], list[str]]:
    """Each layer's steps, and the steps that cannot be priced alone and so join the next."""
    levels = [[layer.premium for layer in before.layers]]
    # The first step is always priced: a formula that was typed over is an override too.
    merged, previous = [], None
    for step, stage in zip(STEPS, _stages(last, before, now, after), strict=False):
        premiums = levels[-1]
        if _inputs(stage) == _inputs(now):
            premiums = [layer.premium for layer in after.layers]
        elif previous is None or _inputs(stage) != _inputs(previous):
            try:
                premiums = [layer.premium for layer in quote(stage).layers]
            except PricingError:  # such as last year's layer under this year's threshold
                merged.append(step)
        levels.append(premiums)
        previous = stage

    def change(old: int | None, new: int | None) -> LayerChange:
        # A layer that is added or dropped is a change of terms and nothing else.
        path = [0.0 if old is None else level[old] for level in levels]
        path = [path[0]] * len(path) if new is None else path
        path.append(0.0 if new is None else after.layers[new].premium)
        was, is_now = (None if p is None else q.layers[p] for p, q in ((old, before), (new, after)))
        return LayerChange(
            last_terms=was.terms if was else None,
            terms=is_now.terms if is_now else None,
            place=new,
            last_premium=path[0],
            steps={step: path[i + 1] - path[i] for i, step in enumerate(STEPS)},
            premium=path[-1],
            last_rate=was.rate if was else None,
            rate=is_now.rate if is_now else None,
        )

    places = pair_layers(*([layer.terms for layer in each.layers] for each in (last, now)))
    dropped = [old for old in range(len(last.layers)) if old not in places]
    changes = [change(old, new) for new, old in enumerate(places)]
    return changes + [change(old, None) for old in dropped], merged
