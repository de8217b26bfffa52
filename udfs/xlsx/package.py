"""The parts of an .xlsx file, and what the workbook part says of sheets, names and tables."""

import io
import posixpath
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from udfs.xlsx.addresses import Area
from udfs.xlsx.sheet_xml import SheetXml
from xlpricing.errors import PricingError

MOST_FILE_BYTES = 200_000_000
MOST_UNZIPPED_BYTES = 1_000_000_000

_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")


@dataclass(frozen=True)
class TablePart:
    sheet: str
    area: Area
    columns: tuple[str, ...]
    header_rows: int
    totals_rows: int


class Package:
    """A workbook's parts by name. Change `parts`, then take `to_bytes`."""

    def __init__(self, book: Path | str | bytes) -> None:
        self.label = "The workbook" if isinstance(book, bytes) else str(book)
        self.parts = self._unzip(book)
        books = self.related("", "officeDocument")
        if not books or not books[0].endswith(".xml"):
            raise self._not_xlsx()
        self.book_part = books[0]
        root = self.tree(self.book_part)
        targets = self._targets(self.book_part, "worksheet")
        listed = root.findall("{*}sheets/{*}sheet")
        self.sheets: dict[str, str] = {
            sheet.get("name", ""): targets[value]
            for sheet in listed
            for key, value in sheet.attrib.items()
            if key.endswith("}id") and value in targets
        }
        scopes = {str(index): sheet.get("name") for index, sheet in enumerate(listed)}
        # By (sheet, name in small letters); the sheet is None for a name of the whole workbook.
        self.names: dict[tuple[str | None, str], str] = {
            (scopes.get(name.get("localSheetId", "")), name.get("name", "").lower()): name.text
            for name in root.iterfind("{*}definedNames/{*}definedName")
            if name.text
        }
        self.tables: dict[str, TablePart] = dict(
            self._table(sheet, table)
            for sheet, part in self.sheets.items()
            for table in self.related(part, "table")
        )

    def damaged(self, part: str) -> PricingError:
        return PricingError(f"{self.label} is damaged ({part}); open it in Excel and save it again")

    def text(self, part: str) -> str:
        try:
            content = self.parts[part]
            if content[:2] in (b"\xff\xfe", b"\xfe\xff"):
                return re.sub(r"^<\?xml.*?\?>", "", content.decode("utf-16"))
            return content.decode("utf-8")
        except (KeyError, UnicodeDecodeError):
            raise self.damaged(part) from None

    def sheet(self, name: str) -> SheetXml:
        xml = self.text(self.sheets[name])
        try:
            return SheetXml(xml)
        except ValueError as error:
            raise self.damaged(f"sheet {name}: {error}") from None

    def store(self, name: str, sheet: SheetXml) -> None:
        self.parts[self.sheets[name]] = sheet.xml.encode()

    def tree(self, part: str) -> Element:
        try:
            return fromstring(self.parts[part])
        except (KeyError, ParseError, DefusedXmlException):
            raise self.damaged(part) from None

    def related(self, part: str, relation: str) -> list[str]:
        """The parts that `part` points to by a relationship whose type ends in `relation`."""
        return list(self._targets(part, relation).values())

    def to_bytes(self, compressed: bool = True) -> bytes:
        content = io.BytesIO()
        method = zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED
        with zipfile.ZipFile(content, "w") as archive:
            for name, part in self.parts.items():
                archive.writestr(zipfile.ZipInfo(name), part, method)  # undated, so reproducible
        return content.getvalue()

    def remove(self, part: str) -> None:
        """Take a part out, with its relationships, those to it and its content type."""
        self.parts.pop(part, None)
        self.parts.pop(_relationships_of(part), None)
        self._drop("[Content_Types].xml", "Override", f'PartName="/{part}"')
        for name in [name for name in self.parts if name.endswith(".rels")]:
            folder, file = posixpath.split(name)
            owner = posixpath.join(posixpath.dirname(folder), file.removesuffix(".rels"))
            for key, target in self._targets(owner, "").items():
                if target == part:
                    self._drop(name, "Relationship", f'Id="{key}"')

    def _drop(self, part: str, element: str, attribute: str) -> None:
        pattern = rf"<(?:\w+:)?{element}\s(?:[^>]*\s)?{re.escape(attribute)}[^>]*/>"
        self.parts[part] = re.sub(pattern, "", self.text(part)).encode()

    def _targets(self, part: str, relation: str) -> dict[str, str]:
        if _relationships_of(part) not in self.parts:
            return {}
        folder = "/" + posixpath.dirname(part)
        return {
            link.get("Id", ""): posixpath.normpath(
                posixpath.join(folder, link.get("Target", ""))
            ).lstrip("/")
            for link in self.tree(_relationships_of(part))
            if link.get("TargetMode") != "External"
            and (not relation or link.get("Type", "").endswith(f"/{relation}"))
        }

    def _table(self, sheet: str, part: str) -> tuple[str, TablePart]:
        table = self.tree(part)
        columns = tuple(
            _ESCAPED.sub(lambda code: chr(int(code[1], 16)), column.get("name", "")).lower()
            for column in table.iterfind("{*}tableColumns/{*}tableColumn")
        )
        try:
            area = Area.parse(table.get("ref", ""))
            rows = int(table.get("headerRowCount", 1)), int(table.get("totalsRowCount", 0))
        except ValueError:
            raise self.damaged(part) from None
        name = table.get("displayName") or table.get("name", "")
        return name.lower(), TablePart(sheet, area, columns, *rows)

    def _not_xlsx(self) -> PricingError:
        return PricingError(
            f"{self.label} is not an .xlsx or .xlsm workbook, or has a password; "
            "save it from Excel as .xlsx without one"
        )

    def _unzip(self, book: Path | str | bytes) -> dict[str, bytes]:
        if not isinstance(book, bytes) and not Path(book).is_file():
            raise PricingError(f"{book} is not a file; check its name and folder")
        size = len(book) if isinstance(book, bytes) else Path(book).stat().st_size
        if size > MOST_FILE_BYTES:
            raise PricingError(
                f"{self.label} is over {MOST_FILE_BYTES // 10**6} MB; move its data sheets out"
            )
        try:
            with zipfile.ZipFile(io.BytesIO(book) if isinstance(book, bytes) else book) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
                # zipfile never reads past an entry's declared size, so this bounds the memory.
                if sum(entry.file_size for entry in entries) > MOST_UNZIPPED_BYTES:
                    raise PricingError(
                        f"{self.label} unzips to over {MOST_UNZIPPED_BYTES // 10**6:,} MB; "
                        "move its data sheets out"
                    )
                return {entry.filename: archive.read(entry) for entry in entries}
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            raise self._not_xlsx() from None


def _relationships_of(part: str) -> str:
    folder, file = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{file}.rels")
