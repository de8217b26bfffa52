"""Renewing a treaty: last year's workbook and this year's files make this year's workbook."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from udfs.quote import Quote, quote, read_quote
from udfs.season.carry import carry_forward, next_years_selections
from udfs.season.steps import price_change
from udfs.selections import Typed, selected
from udfs.workbooks import check_output, save
from workbook_templates import renewal as template
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.season.changes import Changes, add_changes
from xlpricing.errors import PricingError
from xlpricing.notation.currencies import CODES
from xlpricing.season.changes import ClaimChange
from xlpricing.submission import ReadOptions, read_submission
from xlpricing.submission.options import split_source


@dataclass(frozen=True)
class Renewed:
    renewal: Renewal
    quote: Quote
    changes: Changes

    def as_json(self) -> dict[str, Any]:
        def claim(change: ClaimChange) -> dict[str, Any]:
            return {
                "status": change.status,
                "claim_id": change.claim.claim_id,
                "year": change.claim.year,
                "last_amount": change.before and change.before.amount,
                "amount": change.after and change.after.amount,
            }

        layers = [asdict(layer) for layer in self.changes.layers]
        return self.quote.as_json() | {
            "price_change": [{k: v for k, v in layer.items() if k != "place"} for layer in layers],
            "claim_changes": [claim(change) for change in self.changes.moved],
        }

    def save(self, path: Path, force: bool = False) -> None:
        check_output(path, force)
        book = template.build(self.renewal)
        add_changes(book, self.changes)
        book.sheets.insert(1, book.sheets.pop())
        save(book, path, force)


def suggested_name(last_year: Path, renewed: Renewed) -> str:
    """fire_2027.xlsx becomes fire_2028.xlsx, and so does fire.xlsx."""
    before, now = str(renewed.changes.last_year), str(renewed.quote.year)
    stem = last_year.stem
    return (
        f"{stem.replace(before, now) if before in stem and before != now else f'{stem}_{now}'}.xlsx"
    )


def renew(
    last_year: Path,
    claims: Path | str,
    premiums: Path | str | None = None,
    index: Path | str | None = None,
    reading: ReadOptions | None = None,
    typed: Mapping[str, Typed | None] | None = None,
    layers: Sequence[str] = (),
    progress: Callable[[str], None] = lambda step: None,
) -> Renewed:
    """Price the new claims with last year's selections, changed by `typed` and `layers`."""
    progress("calculating last year's workbook")
    last, before = read_quote(last_year)
    if not before.layers:
        raise PricingError(f"{last_year} has no layer; enter last year's on its Treaty sheet")
    selections = selected(next_years_selections(last, before), typed or {}, layers)
    reading = split_source(claims, reading or ReadOptions())[1]
    if reading.rates and not reading.currency and last.currency in CODES:
        reading = replace(reading, currency=last.currency)
    progress("reading the new files")
    submission = read_submission(claims, premiums, index, reading)
    now, claim_changes = carry_forward(last, before, submission, selections, bool(reading.unit))
    progress("pricing")
    after = quote(now)
    progress("explaining the change")
    layer_changes, merged = price_change(last, before, now, after)
    figures = {
        name: (getattr(before, name), getattr(after, name))
        for name in ("year", "premium_income", "years", "threshold", "modelled_claims", "frequency")
    }
    changes = Changes(last_year.name, before.year, layer_changes, claim_changes, figures, merged)
    return Renewed(now, after, changes)
