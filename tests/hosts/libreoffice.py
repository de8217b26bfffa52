"""Real LibreOffice Calc as a second calculator of our workbooks.

    calc = Calc(soffice, folder)
    assert calc.differences(book) == {}

Unlike Excel, Calc does not spill, sends a lone blank cell as 0, and never hands an error to an
add-in, so that XP_WHY of an error is itself an error there.
"""

import json
import math
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl

from udfs import CellError
from udfs.recalc import recalculate
from udfs.xlsx.addresses import address
from udfs.xlsx.formula_text import our_name
from udfs.xlsx.package import Package
from udfs.xlsx.sheet_xml import PLAIN

POISON = 987654321.5
HERE = Path(__file__).resolve().parent

# Without this Calc trusts the cached values, and a comparison would pass without calculating.
ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item>
</oor:items>
"""


def _sent_to_extension(formula):
    """Calc takes any two texts from an add-in for equal, until it has made them anew itself."""
    written, depth, outermost = [], 0, None
    for token in formula.pieces:
        ours = our_name(token)
        if ours and outermost is None and formula.kind != PLAIN:
            outermost = len(written), depth
        written.append(f'xlpricingcalc.Calls.xpcall("{ours}",' if ours else str(token))
        depth += (token.kind == "function" or token.body == "(") - (token.body == ")")
        if outermost and depth == outermost[1]:
            call = "".join(written[outermost[0] :])
            written[outermost[0] :], outermost = [f'IF(ISTEXT({call}),{call}&"",{call})'], None
    return "".join(written)


def for_calc(book):
    """The workbook with our calls sent to the extension, and poison for every cached value."""
    package = Package(book)
    for name in package.sheets:
        sheet = package.sheet(name)
        contents = {
            address(*place): sheet.value(POISON)
            for formula in sheet.formulas
            for place in formula.area.cells()
        }
        for formula in sheet.formulas:
            text = _sent_to_extension(formula)
            write = sheet.formula(text, None if formula.kind == PLAIN else formula.area)
            contents[address(formula.row, formula.column)] = lambda opening, write=write: re.sub(
                "</c>$", f"<v>{POISON}</v></c>", write(opening)
            )
        sheet.replace(contents)
        package.store(name, sheet)
    return package.to_bytes()


def agree(ours, theirs, tolerance):
    if isinstance(ours, CellError) or isinstance(theirs, CellError):
        return isinstance(ours, CellError) and isinstance(theirs, CellError)
    if isinstance(ours, str) or isinstance(theirs, str) or theirs is None:
        return _same_text(ours, "" if theirs is None else theirs, tolerance)
    return math.isclose(ours, theirs, rel_tol=tolerance, abs_tol=1e-300)


def _same_text(ours, theirs, tolerance):
    """Model texts hold numbers to the last digit, where the hosts' arithmetic may differ."""
    if not (isinstance(ours, str) and isinstance(theirs, str)):
        return False
    mine, other = (re.split(r"(\d+\.?\d*(?:e[+-]?\d+)?)", text) for text in (ours, theirs))
    return mine[::2] == other[::2] and all(
        math.isclose(float(a), float(b), rel_tol=tolerance)
        for a, b in zip(mine[1::2], other[1::2], strict=True)
    )


class Calc:
    """A private LibreOffice profile in `folder`, with the extension installed."""

    def __init__(self, soffice, folder):
        self.soffice, self.folder = Path(soffice).resolve(), Path(folder)
        profile = self.folder / "profile"
        self.private = [
            f"-env:UserInstallation={profile.as_uri()}",
            f"-env:UNO_SHARED_PACKAGES_CACHE={(self.folder / 'shared').as_uri()}",
        ]
        (profile / "user").mkdir(parents=True, exist_ok=True)
        settings = profile / "user" / "registrymodifications.xcu"
        settings.write_text(ALWAYS_RECALCULATE, encoding="utf-8")
        extension, source = self.folder / "calls.oxt", HERE / "calc_extension"
        with zipfile.ZipFile(extension, "w") as archive:
            for file in source.rglob("*.*"):
                archive.write(file, file.relative_to(source))
        # As root, unopkg installs only for all users, which here means into the private cache.
        shared = ["--shared"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        self._run(self.soffice.with_name("unopkg"), "add", "--force", *shared, extension)

    def _run(self, *command):
        worker = [sys.executable, str(HERE / "calc_worker.py")]
        ours = dict(os.environ, PYTHONPATH=str(HERE.parents[1]))
        # LibreOffice's Python finds its library from the first python3 on the path.
        theirs = dict(os.environ, PATH=os.defpath, XLPRICING_WORKER=json.dumps([worker, ours]))
        done = subprocess.run(
            [*command, *self.private], env=theirs, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stdout + done.stderr

    def values(self, *books):
        """For each workbook (a path or bytes), `{sheet: {(row, column): value}}` from 0."""
        copies = [self.folder / f"book{number}.xlsx" for number in range(len(books))]
        results = [self.folder / "calculated" / copy.name for copy in copies]
        for book, copy, result in zip(books, copies, results, strict=True):
            copy.write_bytes(for_calc(book))
            result.unlink(missing_ok=True)
        outdir = results[0].parent
        self._run(self.soffice, "--headless", "--convert-to", "xlsx", "--outdir", outdir, *copies)
        return [_saved_values(result) for result in results]

    def differences(self, *books, tolerance=1e-9):
        """The formula cells where Calc and `recalculate` differ, with (ours, Calc's)."""
        return {
            f"[{number}]{cell}": pair
            for number, (book, theirs) in enumerate(zip(books, self.values(*books), strict=True))
            for cell, pair in differences(recalculate(book).values, theirs, tolerance).items()
        }


def differences(ours, theirs, tolerance=1e-9):
    assert any(ours.values()), "the workbook has no formulas"
    return {
        f"{sheet}!{address(*place)}": (value, theirs[sheet].get(place))
        for sheet, cells in ours.items()
        for place, value in cells.items()
        if not agree(value, theirs[sheet].get(place), tolerance)
    }


def _saved_values(path):
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    book._date_formats = book._timedelta_formats = set()  # serial numbers, as in `recalculate`
    try:
        return {
            sheet.title: {
                (cell.row - 1, cell.column - 1): (
                    CellError(cell.value) if cell.data_type == "e" else cell.value
                )
                for row in sheet.iter_rows()
                for cell in row
                if cell.value is not None
            }
            for sheet in book.worksheets
        }
    finally:
        book.close()
