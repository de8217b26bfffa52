"""A text file of millions of rows, split a block at a time."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from xlpricing.errors import PricingError, require_extra
from xlpricing.submission import limits, text_files
from xlpricing.submission.grid import Cell, Sheet, letter, tidy
from xlpricing.submission.layout import Table
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.sources import GZIP, PARQUET, WORKBOOKS, first_bytes
from xlpricing.submission.table_parts import (
    Opened,
    Part,
    check_length,
    column_names,
    data_rows,
    is_summary,
    open_parquet,
    open_sheet,
    table_with,
)

SMALL_FILE = 200_000  # bytes; a longer text file is streamed, its layout taken from this much
_BLOCK = 1 << 20
_TOTAL_WORDS = "tot|sum|som|gesamt|ergebnis|ensemble|cumul"
_ODD_START = rf"(?i)^\s*$|^[*#(`-]\D|:|(\S+ ){{3}}|{_TOTAL_WORDS}"
_NO_DATA = r'(?:[-=_ ",;|\t]|\([^)\n]*\))*(?:\r?\n|[,;|\t]\Z)'  # blank, a rule, or units
_BLANK_OR_TOTAL = re.compile(
    rf'(?im)^(?:{_NO_DATA}|[ ",;|\t]+(?:\w+ )?(?:{_TOTAL_WORDS}))'.encode()
)


class _Stream:
    """A long text file as blocks of UTF-8 that end with a row."""

    def __init__(self, path: Path, zipped: bool) -> None:
        self.path, self.zipped = path, zipped

    def raw(self, size: int) -> Iterator[bytes]:
        total = 0
        try:
            with gzip.open(self.path) if self.zipped else self.path.open("rb") as file:
                while block := file.read(size):
                    total += len(block)
                    check_length(self.path.name, 0, total)
                    yield block
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise PricingError(
                f"{self.path.name} is damaged or cut short; fetch it again"
            ) from None

    def blocks(self, encoding: str, errors: str) -> Iterator[bytes]:
        decoder, rest = codecs.getincrementaldecoder(encoding)(errors), b""
        wide = "16" in encoding or "32" in encoding
        for block in self.raw(8 * _BLOCK):
            if wide or not block.isascii() or decoder.getstate()[0]:
                block = decoder.decode(block).encode()
            block = rest + block
            cut = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
            # A line break after an odd number of quotes is inside a cell.
            for _ in range(50 if b'"' in block and block.count(b'"', 0, cut) % 2 else 0):
                earlier = block.rfind(b"\n", 0, block.rfind(b'"', 0, cut)) + 1
                if not earlier or len(block) - earlier > 100_000:
                    break
                cut = earlier
                if block.count(b'"', 0, cut) % 2 == 0:
                    break
            if len(block) - cut > 8 * _BLOCK:
                raise PricingError(f"{self.path.name} has a row of over 8 MB; is it a table?")
            rest = block[cut:]
            if cut:
                yield block[:cut]
        if rest.strip(b"\x1a\r\n "):
            yield rest.rstrip(b"\x1a")


def _open_long_text(
    stream: _Stream, head: bytes, options: ReadOptions, wanted: list[str]
) -> Opened:
    require_extra("tariff", "pyarrow")
    name = stream.path.name
    text, encoding = text_files.decode(name, head, options, whole=False)
    text = text[: max(text.rfind("\n"), text.rfind("\r")) + 1]
    declared = options.separator or text_files.declared_separator(text)
    separator = declared or text_files.find_separator(text)
    records = text_files.records(text, separator)
    rows: list[list[Cell]] = []
    lines = []  # how many lines of the file the rows so far have taken
    for record in records:
        rows.append([tidy(cell) for cell in record])
        lines.append(records.line_num)
    table = table_with(Sheet(name, "", rows[:-1], separator=separator), options, wanted)
    start = table.header.stop
    set_aside: list[int] = []

    def parts(places: list[int]) -> Iterator[Part]:
        parser = _BlockParser(table, places, options, set_aside)
        skip = lines[start - 1] if start else 0
        try:
            for block in stream.blocks(encoding, text_files.error_handler(encoding, options)):
                if skip:
                    block, skip = re.split(rb"\r\n|\n|\r", block, maxsplit=skip)[-1], 0
                yield parser.parse(block)
        except UnicodeError:
            raise PricingError(f"{name} is not in {encoding}; give another encoding") from None

    return Opened(name, column_names(table), parts, separator, table, set_aside)


class _BlockParser:
    """Arrow splits a regular block. One with notes, totals or ragged rows is split like a sheet."""

    def __init__(
        self, table: Table, places: list[int], options: ReadOptions, set_aside: list[int]
    ) -> None:
        self.table, self.options, self.set_aside = table, options, set_aside
        self.indices = [table.columns[place].index for place in places]
        self.done = table.header.stop
        sheet = table.sheet
        self.width = max(len(sheet.rows[row]) for row in table.header or table.body)

    def parse(self, block: bytes) -> Part:
        part = self._regular(block)
        if part is None and len(block) > 20_000:
            # Irregular rows are few: halve the block until they are alone.
            cut = block.find(b"\n", len(block) // 2) + 1
            while cut and block.count(b'"', 0, cut) % 2:
                cut = block.find(b"\n", block.find(b'"', cut)) + 1 if b'"' in block[cut:] else 0
            if 0 < cut < len(block):
                return _joined(self.parse(block[:cut]), self.parse(block[cut:]))
        return part or self._irregular(block)

    def _regular(self, block: bytes) -> Part | None:
        import pyarrow as pa
        from pyarrow import compute, csv

        separator, first = self.table.sheet.separator, self.table.columns[0]
        names = [letter(index) for index in range(self.width)]
        wanted = list(dict.fromkeys(names[i] for i in [first.index, *self.indices]))
        if f'{separator} "'.encode() in block or separator == " " or self.options.skip_rows:
            return None
        try:
            found = csv.read_csv(
                io.BytesIO(block),
                csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
                csv.ParseOptions(
                    delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
                ),
                csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()),
                    include_columns=wanted,
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        starts = found.column(0)
        odd = compute.match_substring_regex(starts, _ODD_START)
        texts = compute.unique(starts.filter(compute.or_(odd, compute.equal(starts, first.label))))
        for text in map(tidy, texts.to_pylist()):
            if text is None or text == first.label or is_summary([text], 2):
                return None
        if starts.null_count and _BLANK_OR_TOTAL.search(block):
            return None
        # Fewer rows than lines: a cell holds a line break, or a stray quote has eaten some rows.
        if b'"' in block and found.num_rows < block.count(b"\n"):
            return None
        numbers = np.arange(self.done + 1, self.done + 1 + found.num_rows)
        self.done += found.num_rows
        return Part([found.column(names[i]).combine_chunks() for i in self.indices], numbers)

    def _irregular(self, block: bytes) -> Part:
        import pyarrow as pa

        sheet, header = self.table.sheet, self.table.header
        above = sheet.rows[: header.stop]
        rows = text_files.split(
            sheet.file, block.decode(), sheet.separator, limits.TABLE_WORKBOOK, self.done, above
        )
        piece = Sheet(
            sheet.file, "", above + rows, self.done - len(above), separator=sheet.separator
        )
        kept = data_rows(Table(piece, header, self.table.columns), self.options, self.set_aside)
        self.done += len(rows)
        columns = [
            pa.array([piece.cell(row, i) for row in kept], pa.string()) for i in self.indices
        ]
        return Part(columns, np.array(kept, dtype=np.int64) + piece.top + 1)


def _joined(one: Part, other: Part) -> Part:
    import pyarrow as pa

    columns = [pa.concat_arrays(pair) for pair in zip(one.columns, other.columns, strict=True)]
    return Part(columns, np.concatenate([one.numbers, other.numbers]))


def open_table(path: Path, options: ReadOptions, wanted: list[str]) -> Opened:
    start = first_bytes(path, 4)
    if start == PARQUET:
        return open_parquet(path)
    if start.startswith(WORKBOOKS) or options.sheet:
        return open_sheet(path, options, wanted)
    check_length(path.name, 0, path.stat().st_size)
    stream = _Stream(path, start.startswith(GZIP))
    head = next(stream.raw(SMALL_FILE), b"")
    if len(head) < SMALL_FILE or head.lstrip().startswith((b"<", b"%PDF", *WORKBOOKS)):
        return open_sheet(path, options, wanted)
    return _open_long_text(stream, head, options, wanted)
