"""Claims, premiums and index read together, and checked against one another."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from xlpricing.errors import PricingError, shown
from xlpricing.notation.currencies import SHARED_SIGNS
from xlpricing.submission.checks import thin_last_year
from xlpricing.submission.claims import read_claims
from xlpricing.submission.index import read_index
from xlpricing.submission.options import OPTION_NAMES, ReadOptions, split_source
from xlpricing.submission.records import Claims, Flag, Yearly
from xlpricing.submission.yearly import read_premiums

_OWN_OPTION = re.compile(
    "--({})\\b".format(
        "|".join(
            name.replace("_", "-") for name in OPTION_NAMES if name not in ("currency", "rates")
        )
    )
)


@dataclass(frozen=True)
class Submission:
    """What a cedant sends for one treaty."""

    claims: Claims
    premiums: Yearly | None = None
    index: Yearly | None = None

    @property
    def warnings(self) -> list[str]:
        parts = (self.claims, self.premiums, self.index)
        return [warning for part in parts if part is not None for warning in part.account.warnings]


def _beside(
    read: Callable[[Path | str, ReadOptions], Yearly], source: Path | str, options: ReadOptions
) -> Yearly:
    """The options of a command are the claims'; the other files carry theirs after a #."""
    try:
        return read(source, options)
    except PricingError as error:
        asked = _OWN_OPTION.search(str(error))
        if asked is None:
            raise
        name = split_source(source, options)[0].name
        message = _OWN_OPTION.sub(r"#\1", str(error))
        raise PricingError(f'{message} (after the name: "{name}#{asked[1]}=...")') from None


def read_submission(
    claims: Path | str,
    premiums: Path | str | None = None,
    index: Path | str | None = None,
    options: ReadOptions | None = None,
) -> Submission:
    """`options` are for the claims; only the currency and the rates also serve the premiums."""
    options = split_source(claims, options or ReadOptions())[1]
    losses = read_claims(claims, options)
    levels = _beside(read_index, index, ReadOptions()) if index else None
    if not premiums:
        return Submission(losses, None, levels)
    currency = options.currency or (losses.currency if losses.currency not in SHARED_SIGNS else "")
    income = _beside(
        read_premiums, premiums, ReadOptions(currency=currency or None, rates=options.rates)
    )
    if income.currency and income.currency not in (
        losses.currency or income.currency,
        *SHARED_SIGNS.get(losses.currency, ()),
    ):
        raise PricingError(
            f"The claims are in {losses.currency} and the premiums in {income.currency}; "
            "give --currency and --rates"
        )
    flags = [
        flag for flag in losses.account.flags if flag.kind not in ("thin_last_year", "nil_year")
    ]
    flags += thin_last_year(losses.claims, income.by_year()) + _unlike_units(losses, income)
    return Submission(
        replace(losses, account=replace(losses.account, flags=tuple(flags))), income, levels
    )


def _unlike_units(claims: Claims, premiums: Yearly) -> list[Flag]:
    by_year = premiums.by_year()
    cost = sum(claim.amount for claim in claims.claims if claim.year in by_year)
    income = sum(value for year, value in by_year.items() if year <= claims.years.max())
    if not cost or 5e-4 < cost / income < 3:
        return []
    message = (
        f"The claims add up to {shown(cost)} and the premiums of their years to {shown(income)}; "
        "check that both are in the same unit."
    )
    return [Flag("unlike_units", message)]
