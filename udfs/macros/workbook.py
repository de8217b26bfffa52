"""The buttons that work on any workbook."""

import itertools
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from udfs.addin.buttons import button
from udfs.addin.excel import Excel
from udfs.cells import CellError
from udfs.dispatch import call
from udfs.xlsx.formula_text import our_name, renamed, tokens
from xlpricing.errors import PricingError

_MOST_LISTED = 8


@button("Workbook", "Fit selection", icon="ChartTypeXYScatterInsertGallery", order=10)
def fit_selection(excel: Excel) -> None:
    """Fit ten laws to the selected claim amounts, and compare them on a new sheet with charts."""
    from udfs import kinds
    from workbook_templates.fit_sheet import fit_sheet
    from workbook_templates.kit.writer import write

    selection = excel.selection()
    try:
        amounts = kinds.amounts(selection.rows)
    except PricingError as error:
        raise PricingError(f"In the selection, {error}") from None
    if len(amounts) < 2:
        raise PricingError("The selection has under two amounts; select the claims first")
    typed = excel.ask(
        f"From which amount on are the {len(amounts):,} claims complete? Those below it are left "
        "out. Leave this empty to fit them all."
    )
    try:
        threshold = kinds.number(typed) if typed else None
    except PricingError as error:
        raise PricingError(f"The threshold {error}") from None
    excel.status("fitting")
    comparison = call("XP_COMPARE", selection.rows, threshold)
    if isinstance(comparison, CellError):
        raise PricingError(comparison.message)
    taken = {name.partition("_")[0] for name in excel.names()}
    number = next(n for n in itertools.count(1) if f"fit{n}" not in taken)
    smallest = float(min(amounts[amounts > 0], default=1))
    excel.insert_sheet(write(fit_sheet(number, selection.reference, threshold, smallest), {}))
    excel.point_name(f"fit{number}_claims", selection.reference)


@button("Workbook", "Explain error", icon="ErrorChecking", order=20)
def explain_error(excel: Excel) -> None:
    """Say why the selected cell shows an error, and how to mend it."""
    excel.tell(excel.explain_selection() or "No selected cell shows an error.")


@button("Workbook", "Repair formulas", icon="Refresh", order=30)
def repair_formulas(excel: Excel) -> None:
    """Bind the workbook's XP_ formulas to this add-in, when they show #NAME? or an old path."""
    ours = [each for each in excel.formulas() if any(map(our_name, tokens(each[2])))]
    if not ours:
        excel.tell("This workbook has no XP_ formula.")
        return
    if not excel.confirm(
        f"Enter this workbook's XP_ formulas again ({len(ours):,} of them), without any old "
        "add-in path? Nothing else in them changes, but Undo will not be available."
    ):
        return
    excel.status("entering the formulas again")
    refused = excel.enter_formulas([(sheet, place, renamed(text)) for sheet, place, text in ours])
    # Redirecting the link also mends cells that could not be entered, such as long fixed arrays.
    for link in filter(_is_our_addin, excel.links()):
        try:
            excel.redirect_link(link)
        except PricingError:
            refused.append(f"the link to {link}")
    message = f"Formulas entered again: {len(ours):,}."
    if refused:
        more = ", and others" if len(refused) > _MOST_LISTED else ""
        message = (
            f"Excel did not let these be changed: {', '.join(refused[:_MOST_LISTED])}{more}. "
            "Unprotect their sheets and repair again, or enter them by hand. The rest is done."
        )
    excel.tell(message)


def _is_our_addin(link: str) -> bool:
    name = PureWindowsPath(unquote(link)).name.lower()
    return name.startswith("xlpricing") and name.endswith(".xlam")


@button("Workbook", "Export values-only copy", icon="PasteValues", order=40)
def export_values(excel: Excel) -> None:
    """Save a copy with values for formulas, charts kept, for a reader without the add-in."""
    from udfs.freeze import copy_name, freeze_as_saved

    original = (excel.book_folder() or Path()) / excel.book_name()
    path = excel.save_as("Save the values-only copy", copy_name(original))
    if path.resolve() == original.resolve():
        raise PricingError(f"{path} is the workbook itself; choose another name for the copy")
    excel.status("calculating and copying")
    with excel.book_copy() as copy:
        errors = freeze_as_saved(copy, path, force=True)
    warning = f"\n\nCells in error: {len(errors):,}, first {errors[0]}." if errors else ""
    excel.tell(f"Saved {path}{warning}")
