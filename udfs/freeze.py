"""The values-only copy of a workbook, for a reader without the add-in."""

import re
from html import escape, unescape
from pathlib import Path

from udfs.cells import Cell, as_rows
from udfs.recalc import Recalculation, recalculate
from udfs.xlsx.addresses import address
from udfs.xlsx.formula_text import is_external, our_name, tokens
from udfs.xlsx.package import Package
from udfs.xlsx.sheet_xml import Content
from xlpricing.errors import PricingError
from xlpricing.files import check_writable, whole_file

_WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_WITHOUT_MACROS = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
_CHART_CACHE = re.compile(
    r"(?P<head><(?P<p>\w+:|)f>(?P<reference>[^<]*)</(?P=p)f>\s*<(?P=p)(?P<kind>num|str)Cache>"
    r"(?:\s*<(?P=p)formatCode>[^<]*</(?P=p)formatCode>)?).*?(?=</(?P=p)(?P=kind)Cache>)",
    re.DOTALL,
)


def copy_name(book: Path) -> Path:
    return book.with_name(f"{book.stem}-values.xlsx")


def freeze(book: Path, copy: Path, force: bool = False) -> dict[str, str]:
    """Recalculate `book` and write its values to `copy`. Returns the error cells' reasons."""
    _check(book, copy, force)
    result = recalculate(book)
    package = Package(book)
    for name, values in result.values.items():
        if not values:
            continue
        sheet = package.sheet(name)
        sheet.add_missing(set(values))
        emptied = (each for formula in sheet.formulas for each in formula.area.cells())
        cells: dict[tuple[int, int], Cell] = dict.fromkeys(emptied) | values
        contents: dict[str, Content | None] = {
            address(*place): sheet.value(value) for place, value in cells.items()
        }
        sheet.replace(contents)
        package.store(name, sheet)
    _refresh_charts(package, result)
    _write(package, copy, force)
    return result.errors


def freeze_as_saved(book: Path, copy: Path, force: bool = False) -> list[str]:
    """Keep the values that Excel has just calculated and saved. Returns the cells in error."""
    _check(book, copy, force)
    package = Package(book)
    errors = []
    for name in package.sheets:
        sheet = package.sheet(name)
        sheet.drop_formulas()
        errors += [f"{name}!{cell}" for cell in sheet.cached_errors()]
        package.store(name, sheet)
    _write(package, copy, force)
    return errors


def _check(book: Path, copy: Path, force: bool) -> None:
    if copy.suffix.lower() != ".xlsx":
        raise PricingError(f"{copy} does not end in .xlsx; give the copy that ending")
    if copy.exists() and book.exists() and copy.samefile(book):
        raise PricingError(
            f"{copy} is the workbook itself, whose formulas would be lost; rename it"
        )
    check_writable(copy, force)


def _refresh_charts(package: Package, result: Recalculation) -> None:
    """Previews draw a chart from the points cached in it."""

    def cache(found: re.Match[str]) -> str:
        try:
            cells = [
                cell for row in as_rows(result.read(unescape(found["reference"]))) for cell in row
            ]
        except PricingError:
            cells = []
        p, wanted = found["p"], float if found["kind"] == "num" else str | float
        points = (
            f'<{p}pt idx="{index}"><{p}v>{_point(cell)}</{p}v></{p}pt>'
            for index, cell in enumerate(cells)
            if isinstance(cell, wanted)
        )
        return f'{found["head"]}<{p}ptCount val="{len(cells)}"/>{"".join(points)}'

    for part in package.parts:
        if re.search(r"/charts/chart[^/]*\.xml$", part):
            package.parts[part] = _CHART_CACHE.sub(cache, package.text(part)).encode()


def _point(cell: Cell) -> str:
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else escape(str(cell))


def _write(package: Package, copy: Path, force: bool) -> None:
    """Take out all that would call the add-in, ask about links or warn of macros, and save."""
    for relation in ("calcChain", "externalLink", "vbaProject"):
        for part in package.related(package.book_part, relation):
            package.remove(part)
    package.parts["[Content_Types].xml"] = re.sub(
        r'<Default [^>]*vbaProject"[^>]*>',
        "",
        package.text("[Content_Types].xml").replace(_WITH_MACROS, _WITHOUT_MACROS),
    ).encode()
    book = _without("externalReferences", package.text(package.book_part))
    book = re.sub(r"<((?:\w+:)?definedName)\s[^>]*>([^<]*)</\1>", _if_self_contained, book)
    book = re.sub(r"<((?:\w+:)?definedNames)>\s*</\1>", "", book)
    package.parts[package.book_part] = book.encode()
    for sheet in package.sheets.values():
        for table in package.related(sheet, "table"):
            xml = _without("calculatedColumnFormula", package.text(table))
            xml = re.sub(r'\stotalsRowFunction="\w+"', "", _without("totalsRowFormula", xml))
            package.parts[table] = xml.encode()
    with whole_file(copy, force) as scratch:
        scratch.write_bytes(package.to_bytes())


def _without(element: str, xml: str) -> str:
    return re.sub(rf"<((?:\w+:)?{element})\b[^>]*(?<!/)>.*?</\1>", "", xml, flags=re.DOTALL)


def _if_self_contained(name: re.Match[str]) -> str:
    pieces = tokens(unescape(name[2]))
    return "" if any(our_name(each) or is_external(each.qualifier) for each in pieces) else name[0]
