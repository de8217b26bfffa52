"""Opening a file by what it holds, whatever its name says, and finding the sheets asked for."""

import gzip
import hashlib
import io
import re
import zlib
from pathlib import Path

from xlpricing.errors import PricingError
from xlpricing.notation.words import folded
from xlpricing.submission.grid import Sheet, area_of, is_empty, listed
from xlpricing.submission.limits import SUBMISSION, Limits
from xlpricing.submission.options import ReadOptions
from xlpricing.submission.text_files import read_text, unpacked
from xlpricing.submission.workbook_files import Workbook

GZIP = b"\x1f\x8b"
PARQUET = b"PAR1"
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file, or a message on why it cannot be had."""
    try:
        if path.is_dir():
            raise PricingError(f"{path} is a folder; name a file")
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise PricingError(f"{path} does not exist; check the name and the folder") from None
    except (OSError, ValueError) as error:
        if isinstance(error, PricingError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise PricingError(
            f"{path} cannot be opened ({reason}); close it in other programs, or copy it"
        ) from None


class Source:
    """A file in memory."""

    def __init__(
        self, path: Path, options: ReadOptions, limits: Limits = SUBMISSION, fast: bool = False
    ) -> None:
        self.name, self._limits = path.name, limits
        if first_bytes(path, 1):
            limits.check_size(self.name, path.stat().st_size)
        data = first_bytes(path, limits.file_bytes + 1)
        limits.check_size(self.name, len(data))
        self.sha256 = hashlib.sha256(data).hexdigest()
        if data.startswith(GZIP):
            data = self._unzipped(data)
        if not data.strip():
            raise PricingError(f"{self.name} is empty; export it again")
        if data.startswith((b"%PDF", PARQUET)):
            kind = "Parquet" if data.startswith(PARQUET) else "PDF"
            raise PricingError(f"{self.name} is a {kind} file; give the table as .xlsx or .csv")
        self._book: Workbook | None = None
        if data.startswith(WORKBOOKS):
            self._book = Workbook(self.name, data, limits, fast)
        else:
            self._text = read_text(self.name, data, options, limits)

    def _unzipped(self, data: bytes) -> bytes:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(self._limits.file_bytes + 1)
        except (OSError, EOFError, zlib.error):
            raise PricingError(f"{self.name} is damaged or cut short; fetch it again") from None
        self._limits.check_size(f"{self.name}, unzipped,", len(data))
        return data

    def _sheet(self, title: str) -> Sheet:
        assert self._book is not None
        return unpacked(self._book.sheet(title), self._limits)

    def sheets(self) -> list[Sheet]:
        """All that are not empty."""
        found = list(map(self._sheet, self._book.hidden)) if self._book else [self._text]
        found = [sheet for sheet in found if not all(map(is_empty, sheet.rows))]
        if not found:
            raise PricingError(f"{self.name} is empty; export it again")
        return found

    def chosen(self, asked: str) -> list[Sheet]:
        """The sheets or ranges of "Fire", "2", "Fire!B4:H90", "Fire + Engineering" or "all"."""
        if sheet := self._one(asked):
            return [sheet]
        if asked.strip().lower() == "all":
            return [sheet for sheet in self.sheets() if not sheet.hidden]
        parts = [self._one(part) for part in asked.split("+")]
        sheets = [sheet for sheet in parts if sheet]
        if len(sheets) < len(parts):
            if self._book is None:
                raise PricingError(
                    f"{self.name} is a text file and has no sheet '{asked}'; leave out --sheet, "
                    "or give it a range such as A3:F90"
                )
            titles = listed([f"'{title}'" for title in self._book.hidden], 20)
            raise PricingError(f"{self.name} has no sheet '{asked}'; its sheets are {titles}")
        if len({(sheet.name, sheet.top, sheet.left) for sheet in sheets}) < len(sheets):
            raise PricingError(f"--sheet '{asked}' names a sheet twice; name each once")
        return sheets

    def _title(self, asked: str) -> str | None:
        titles = list(self._book.hidden) if self._book else []
        asked = re.sub(r"^'(.*)'$", r"\1", asked.strip()).replace("''", "'")
        for plain in (str, str.casefold, folded):
            matches = [title for title in titles if plain(title) == plain(asked)]
            if len(matches) == 1:
                return matches[0]
        if re.fullmatch(r"[0-9]{1,3}", asked) and 1 <= int(asked) <= len(titles):
            return titles[int(asked) - 1]
        return None

    def _one(self, asked: str) -> Sheet | None:
        if title := self._title(asked):
            return self._sheet(title)
        name, _, cells = asked.rpartition("!")
        if area := area_of(cells):
            if title := self._title(name):
                return self._sheet(title).cut(area)
            if not name.strip():
                sheets = self.sheets()
                if len(sheets) > 1:
                    raise PricingError(
                        f"{self.name} has several sheets; name one with the range, as in "
                        f'--sheet "{sheets[0].name}!{cells}"'
                    )
                return sheets[0].cut(area)
        if self._book and (named := self._book.named_area(asked.strip())):
            return self._sheet(named[0]).cut(named[1])
        return None
