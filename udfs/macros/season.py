"""The ribbon's buttons for the renewal season."""

from pathlib import Path

from udfs.addin.buttons import button
from udfs.addin.excel import Excel
from udfs.macros.questions import settled


def _optional_file(excel: Excel, what: str) -> Path | None:
    if excel.confirm(f"Is there a new file of {what}? With No, last year's figures are kept."):
        return excel.choose_file(f"Choose the file of {what}")
    return None


@button("Renewal", "Renew", icon="Refresh", order=40)
def renew_treaty(excel: Excel) -> None:
    """Carry this workbook's selections onto next year's claims, and explain the change in price."""
    from udfs.season import renew as renewing
    from udfs.workbooks import check_output
    from xlpricing.submission import read_index, read_premiums

    def run(last: Path, original: Path) -> None:
        claims = excel.choose_file("Choose the cedant's whole new list of claims")
        files = [_optional_file(excel, "premiums"), _optional_file(excel, "index figures")]
        premiums, index = (
            settled(excel, file, read)[0] if file else None
            for file, read in zip(files, (read_premiums, read_index), strict=True)
        )
        _, renewed = settled(
            excel,
            claims,
            lambda source: renewing.renew(last, source, premiums, index, progress=excel.status),
        )
        suggestion = original.with_name(renewing.suggested_name(original, renewed))
        path = excel.save_as("Save the renewed workbook", suggestion)
        check_output(path, True, [original, claims, *files])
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
