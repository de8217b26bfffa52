"""Text files: finding the encoding and the separator, and splitting rows into cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from html.parser import HTMLParser
from itertools import islice
from typing import Any

from xlpricing.errors import PricingError
from xlpricing.notation.dates import readings
from xlpricing.notation.numbers import spell
from xlpricing.submission.grid import Area, Cell, Sheet, is_empty, tidy
from xlpricing.submission.limits import MAX_COLUMNS, Limits
from xlpricing.submission.options import ReadOptions

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = frozenset("àâäáãåæçèéêëìíîïñòóôöõøœùúûüßÀÄÁÅÇÈÉÊÍÑÓÖØÚÜ€£¥°ºª§\u00a0’–«»")
_OTHER_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256"]
_OTHER_CODE_PAGES += ["gb18030", "cp932", "cp949", "big5"]
_SEPARATORS = "\t;|,"
_SAMPLE_ROWS = 200
_STRAY_BYTES = "xlpricing-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_cp1252)


def _western_share(text: str) -> float:
    """How much of what is not ASCII looks like a Western language: a few accents a word."""
    words = (re.findall(r"[^\x00-\x7f]", word) for word in re.split(r"[\x00-@]+", text))
    marks = [found for found in words if found]
    western = sum(len(found) <= 3 and _WESTERN.issuperset(found) for found in marks)
    return western / max(1, len(marks))


def find_encoding(data: bytes) -> str:
    """The encoding of a file, or of its first part."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    bad = text.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or 2 * bad <= len(re.findall(r"[^\x00-\x7f]", text)):
        return "utf-8-sig"
    foreign = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 500))
    shares = {
        encoding: _western_share(foreign.decode(encoding, "replace"))
        for encoding in ("cp1252", "mac_roman", "cp850")
    }
    best = max(shares, key=lambda encoding: shares[encoding])
    if shares[best] >= 0.75:
        return "cp1252" if shares["cp1252"] >= 0.75 else best
    from charset_normalizer import from_bytes

    guess = from_bytes(foreign, cp_isolation=_OTHER_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def error_handler(encoding: str, options: ReadOptions) -> str:
    """A file edited on two systems is UTF-8 with a few Windows bytes."""
    if options.encoding:
        return "strict"
    return _STRAY_BYTES if encoding == "utf-8-sig" else "replace"


def decode(name: str, data: bytes, options: ReadOptions, whole: bool = True) -> tuple[str, str]:
    """The text of a file, or of its first part, and its encoding."""
    encoding = options.encoding or find_encoding(data)
    try:
        b" ".decode(encoding, "ignore")  # refuses codecs that are not for text
        decoder = codecs.getincrementaldecoder(encoding)(error_handler(encoding, options))
        text = decoder.decode(data, whole)
    except LookupError:
        raise PricingError(f"--encoding is '{encoding}'; give one like utf-8 or cp1252") from None
    except UnicodeError:
        raise PricingError(f"{name} is not in {encoding}; give another --encoding") from None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4000])) > max(2, len(text[:4000]) / 50):
        raise PricingError(f"{name} is neither text nor a workbook; save it as .xlsx or .csv")
    return text.lstrip("\ufeff").replace("\x00", ""), encoding


def records(text: str, separator: str) -> Any:
    """A csv.reader. In columns lined up with spaces, a single space is part of a cell."""
    if separator == " " and re.search(r"\S  +\S", text):
        text, separator = re.sub(r"(?m)^ +| +(?=\r?$)", "", re.sub(r"  +", "  ", text)), "\t"
        text = text.replace("  ", separator)
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _evidence(text: str, separator: str) -> tuple[int, int]:
    """How many rows split into the commonest width, and how many of them show a figure."""
    try:
        rows = [row for row in islice(records(text, separator), _SAMPLE_ROWS) if len(row) > 1]
    except csv.Error:
        return 0, 0
    if not rows:
        return 0, 0
    count = Counter(map(len, rows)).most_common(1)[0][1]
    return count, sum(any(spell(cell) or readings(cell) for cell in row[:50]) for row in rows)


def find_separator(text: str) -> str:
    sample = text[:200_000]
    found = {mark: _evidence(sample, mark) for mark in _SEPARATORS if mark in sample}
    if not any(count > 1 for count, _ in found.values()) or re.search(
        r"(\S  +\S.*\n.*){3}", sample[:2000]
    ):
        found[" "] = _evidence(sample, " ")
        lines = [line for line in sample.splitlines()[:_SAMPLE_ROWS] if line.strip()]
        numbers = sum(spell(line) is not None for line in lines)
        if 2 * numbers > len(lines) or found[" "][0] < max(2, 0.6 * len(lines)):
            del found[" "]
        elif found[" "][0] > max(found.get(",", (0, 0))[0], 1) and not found.keys() & set("\t;|"):
            return " "
    most_figures = max((figures for _, figures in found.values()), default=0)
    # A comma also stands inside numbers, so any other mark that splits off figures comes first.
    for mark, (_, figures) in found.items():
        if figures and figures >= most_figures / 2:
            return mark
    return max(found, key=lambda mark: found[mark][0], default=",")


def split(
    name: str,
    text: str,
    separator: str,
    limits: Limits,
    done: int = 0,
    above: Sequence[list[Cell]] = (),
) -> list[list[Cell]]:
    """`text` may be a later part of a file: after `done` rows, under the header `above`."""
    rows: list[list[Cell]] = []
    cells = 0
    try:
        for record in records(text, separator):
            for cell in record:
                if ("\n" in cell or "\r" in cell) and _swallows_rows(
                    cell, separator, rows or above
                ):
                    raise csv.Error
            rows.append([tidy(cell) for cell in record])
            cells += len(record)
            limits.check_shape(name, len(rows), len(record), cells)
    except csv.Error:
        raise PricingError(
            f"{name}, row {done + len(rows) + 1}: a quotation mark opens and runs over the rows "
            "below; close it or take it out"
        ) from None
    return rows


def _swallows_rows(cell: str, separator: str, above: Sequence[list[Cell]]) -> bool:
    width = max(map(len, above[-5:]), default=0)
    return width > 1 and any(
        line.count(separator) >= width - 1 and any(map(spell, line.split(separator)))
        for line in cell.splitlines()[1:]
    )


def unpacked(sheet: Sheet, limits: Limits) -> Sheet:
    """A CSV file that a spreadsheet has put whole into its first column, split again."""
    if any(not is_empty(row[1:]) for row in sheet.rows):
        return sheet
    lines = [row[0] if row else None for row in sheet.rows]
    if not all(line is None or isinstance(line, str) for line in lines):
        return sheet
    text = "\n".join(str(line or "") for line in lines)
    separator = find_separator(text)
    count, figures = _evidence(text[:200_000], separator)
    filled = [str(line) for line in lines[:_SAMPLE_ROWS] if line]
    if separator == " " or figures < 2 or count < 0.6 * len(filled) or any(map(spell, filled)):
        return sheet
    rows = split(sheet.file, text, separator, limits)
    return Sheet(sheet.file, sheet.name, rows, separator=separator, encoding=sheet.encoding)


class _WebTable(HTMLParser):
    """Many systems export a web page and call it .xls."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[Cell]] = []
        self.text: list[str] = []
        self.spans = (1, 1)
        self.in_cell = False
        self.merged: list[Area] = []
        self.covered: dict[int, int] = {}  # column: the last row that a cell above reaches

    def _end_cell(self) -> None:
        if self.in_cell:
            row = self.rows[-1]
            while self.covered.get(len(row), 0) >= len(self.rows):
                row.append(None)
            top, left = len(self.rows) - 1, len(row)
            if self.spans != (1, 1):
                self.merged.append((top, left, top + self.spans[0] - 1, left + self.spans[1] - 1))
            for column in range(len(row), len(row) + self.spans[1]):
                self.covered[column] = len(self.rows) + self.spans[0] - 1
            row += [tidy("".join(self.text)), *[None] * (self.spans[1] - 1)]
        elif title := tidy("".join(self.text)):
            self.rows.append([title])
        self.text, self.in_cell = [], False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "td", "th", "table"):
            self._end_cell()
        if tag == "tr" or (tag in ("td", "th") and not self.rows):
            self.rows.append([])
        if tag in ("td", "th"):
            down, across = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
            self.spans = (_span(down), _span(across))
            self.in_cell = True
        self.text.append(" " if tag in ("br", "p", "sup") else "")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table", "body"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self.cdata_elem not in ("style", "script"):
            self.text.append(data)


def _span(text: str) -> int:
    return min(int(text), MAX_COLUMNS) if re.fullmatch(r"[1-9][0-9]{0,5}", text) else 1


def declared_separator(text: str) -> str | None:
    """The separator that a first line such as sep=; declares."""
    match = re.match(r'"?sep=(.)"?[;,\t]*[\r\n]', text, re.IGNORECASE)
    return match[1] if match and match[1] not in '"\r' else None


def read_text(name: str, data: bytes, options: ReadOptions, limits: Limits) -> Sheet:
    text, encoding = decode(name, data, options)
    if text.lstrip().startswith("<") and re.search(r"<(html|table|\?xml)", text[:5000], re.I):
        if not re.search(r"<t[dh][ >]", text, re.IGNORECASE):
            raise PricingError(f"{name} is XML or a web page with no table; save it as .xlsx")
        page = _WebTable()
        for start in range(0, len(text), 20_000):
            page.feed(text[start : start + 20_000])
            limits.check_shape(name, len(page.rows), len(page.covered), sum(map(len, page.rows)))
        return Sheet(name, "", page.rows, encoding=encoding, merged=tuple(page.merged))
    separator = options.separator or declared_separator(text) or find_separator(text)
    # Excel can save a million rows of bare separators under the table.
    end = len(text.rstrip(f"{separator}\r\n \x1a"))
    last_cells = re.split(r"[\r\n\x1a]", text[end : end + MAX_COLUMNS])[0]
    rows = split(name, text[:end] + last_cells, separator, limits)
    return unpacked(Sheet(name, "", rows, separator=separator, encoding=encoding), limits)
