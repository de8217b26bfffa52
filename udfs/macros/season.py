"""The ribbon's buttons for the renewal season."""

import re
from pathlib import Path

from udfs.addin.buttons import button
from udfs.addin.excel import Excel
from xlpricing.errors import PricingError


def _optional_file(excel: Excel, what: str) -> Path | None:
    if excel.confirm(f"Is there a new file of {what}? With No, last year's figures are kept."):
        return excel.choose_file(f"Choose the file of {what}")
    return None


@button("Renewal", "Renew", icon="Refresh", order=40)
def renew_treaty(excel: Excel) -> None:
    """Carry this workbook's selections onto next year's claims, and explain the change in price."""
    from udfs.season import renew as renewing
    from udfs.workbooks import check_output
    from xlpricing.submission.options import OPTION_NAMES

    def run(last: Path, original: Path) -> None:
        claims = excel.choose_file("Choose the cedant's whole new list of claims")
        files = {
            "claims": claims,
            "premiums": _optional_file(excel, "premiums"),
            "index": _optional_file(excel, "index figures"),
        }
        typed = dict.fromkeys(files, "")
        while True:
            sources = {role: path and f"{path}#{typed[role]}" for role, path in files.items()}
            try:
                renewed = renewing.renew(
                    last,
                    str(sources["claims"]),
                    sources["premiums"],
                    sources["index"],
                    progress=excel.status,
                )
                break
            except PricingError as error:
                # There is no command line here, so the reader's question is put in a box.
                asked = re.search(r"(--|#)([a-z-]+)", str(error))
                if not asked or asked[2].replace("-", "_") not in OPTION_NAMES:
                    raise
                named = (r for r, path in files.items() if path and f'"{path.name}#' in str(error))
                role = next(named, "claims")
                answer = excel.ask(f"{error}.\n\nEnter the {asked[2]}:")
                typed[role] += f"{';' * bool(typed[role])}{asked[2]}={answer}"
        suggestion = original.with_name(renewing.suggested_name(original, renewed))
        path = excel.save_as("Save the renewed workbook", suggestion)
        check_output(path, True, [original, *files.values()])
        renewed.save(path, force=True)
        excel.open(path)

    if "layer_limit" not in excel.names():
        last = excel.choose_file("Choose last year's renewal workbook", ("xlsx", "xlsm"))
        run(last, last)
        return
    with excel.book_copy() as copy:
        run(copy, (excel.book_folder() or Path()) / excel.book_name())


@button("Renewal", "New batch", icon="TableInsert", order=50)
def new_batch(excel: Excel) -> None:
    """Start a table of treaties to price in one go."""
    from udfs.workbooks import save
    from workbook_templates.season.portfolio import blank_table

    path = excel.save_as("Save the table beside the cedants' files", "treaties.xlsx")
    save(blank_table(), path, force=True)
    excel.open(path)


@button("Renewal", "Run batch", icon="CalculateNow", order=60)
def price_batch(excel: Excel) -> None:
    """Price a table of treaties on all cores. Esc stops it, and running it again resumes."""
    from udfs.season.batch import run_batch

    def run(table: Path, original: Path) -> None:
        def report(finished: int, failed: int, count: int) -> None:
            excel.status(f"{finished:,} of {count:,} treaties, {failed:,} failed")

        done = run_batch(table, progress=report, beside=original)
        excel.open(done.portfolio)
        excel.tell(f"{done} The workbooks are in {done.portfolio.parent}.")

    if "batch_treaty" not in excel.names():
        table = excel.choose_file("Choose the table of treaties")
        run(table, table)
        return
    folder = excel.book_folder() or excel.choose_folder("Choose the folder of the cedants' files")
    with excel.book_copy() as copy:
        run(copy, folder / excel.book_name())
