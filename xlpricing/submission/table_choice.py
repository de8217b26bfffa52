"""Which of a file's sheets and tables holds what is being read."""

from collections.abc import Callable

from xlpricing.errors import PricingError
from xlpricing.submission.grid import Sheet, listed
from xlpricing.submission.layout import Table, find_table, side_by_side
from xlpricing.submission.ledger import heading_year
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.sources import Source
from xlpricing.submission.vocabulary import speaks_of

_WHAT = {"claims": "claims", "premium": "premiums", "index": "index", "rate": "exchange rates"}


def _subjects(sheet: Sheet) -> set[str]:
    return {"index" if subject == "growth" else subject for subject in speaks_of(sheet.name)}


def _named(table: Table) -> str:
    sheet, columns = table.sheet, table.columns
    return f"{sheet.name}{'!' * bool(sheet.name)}{columns[0].letter}:{columns[-1].letter}"


def choose_tables(
    source: Source,
    options: ReadOptions,
    subject: str,
    suits: Callable[[Table], bool],
    find: Callable[[Sheet, ReadOptions], Table] = find_table,
) -> tuple[list[Table], list[Sheet]]:
    """The tables to read, and the sheets left unread. It asks when several could be meant."""
    what = _WHAT.get(subject, subject)

    def table_of(sheet: Sheet) -> Table:
        blocks = side_by_side(find(sheet, options))
        fitting = [block for block in blocks if suits(block)] if blocks[1:] else blocks
        if len(fitting) > 1:
            raise PricingError(
                f"{sheet.place()} has tables side by side; choose one, or several joined by +, as "
                f'in --sheet "{" + ".join(map(_named, fitting[:2]))}"'
            )
        return (fitting or blocks)[0]

    if options.sheet:
        return [table_of(sheet) for sheet in source.chosen(options.sheet)], []
    sheets = source.sheets()
    if len(sheets) == 1:
        return [table_of(sheets[0])], []

    def could_be(sheet: Sheet) -> bool:
        try:
            return any(map(suits, side_by_side(find(sheet, options))))
        except PricingError:  # --header-row or --amount was meant for another sheet
            return False

    found = [sheet for sheet in sheets if could_be(sheet)]
    found = [sheet for sheet in found if not sheet.hidden] or found
    found = [s for s in found if subject in _subjects(s) or not _subjects(s)] or found
    if subject != "claims":
        found = [sheet for sheet in found if subject in _subjects(sheet)] or found
    by_year = subject == "claims" and len({heading_year(s.name) for s in found} - {None}) == len(
        found
    )
    if len(found) != 1 and not (found and by_year):
        names = listed([f"'{sheet.name}'" for sheet in found or sheets], 20)
        raise PricingError(
            f"{source.name}: sheets {names} could each hold the {what}; choose with --sheet, "
            "joining several with +"
            if found
            else f"{source.name}: none of the sheets {names} seems to hold the {what}; "
            "name one with --sheet"
        )
    unread = [sheet for sheet in sheets if not any(sheet is chosen for chosen in found)]
    return [table_of(sheet) for sheet in found], unread
