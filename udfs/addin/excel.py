"""What a macro can ask of Excel. Each request is carried out by vba/XpRequests.bas."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from udfs.addin.com_values import from_com
from udfs.cells import Rows, as_rows
from udfs.xlsx.addresses import quoted_sheet

TABLES = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "xlsb", "ods")
WORKBOOKS = ("xlsx", "xlsm")

_LONGEST_MESSAGE = 1000  # MsgBox cuts off the rest
_LONGEST_STATUS = 250  # the status bar raises an error beyond 255


class Cancelled(BaseException):
    """The user pressed Cancel or Esc. Not an Exception, so that no handler in a job catches it."""


@dataclass(frozen=True)
class Selection:
    reference: str  # with its sheet, as a formula would have it
    rows: Rows


class Excel:
    """Excel, as it was when the button was pressed: "the workbook" is the one then active."""

    def __init__(self, request: Callable[..., Any]) -> None:
        self._request = request

    # Talking to the user

    def status(self, text: str) -> None:
        """Show progress in the status bar. It is cheap, and it is where Esc stops a macro."""
        self._request("status", f"xlpricing: {text}"[:_LONGEST_STATUS])

    def tell(self, text: str) -> None:
        self._request("tell", _fitted(text))

    def confirm(self, question: str) -> bool:
        """Yes or No, with No as the default."""
        return bool(self._request("confirm", _fitted(question)))

    def ask(self, prompt: str, default: str = "") -> str:
        """A line of text, which may be empty."""
        return self._unless_cancelled("ask", _fitted(prompt), default).strip()

    # Files

    def choose_file(self, title: str, endings: Sequence[str] = TABLES) -> Path:
        patterns = ";".join(f"*.{ending}" for ending in endings)
        return Path(self._unless_cancelled("choose_file", title, f"Files ({patterns}),{patterns}"))

    def choose_folder(self, title: str) -> Path:
        return Path(self._unless_cancelled("choose_folder", title))

    def save_as(self, title: str, suggestion: Path | str) -> Path:
        """Where to write a workbook. If the file exists, the user has agreed to replace it."""
        while True:
            path = Path(self._unless_cancelled("save_as", title, str(suggestion)))
            if path.suffix.lower() != ".xlsx":
                path = path.with_name(path.name.rstrip(".") + ".xlsx")
            if not path.exists() or self.confirm(f"{path} exists. Replace it?"):
                return path

    def open(self, path: Path) -> None:
        self._request("open", str(path.absolute()))

    def browse(self, path: Path) -> None:
        """Show a file or folder in the program that Windows has for it."""
        self._request("browse", str(path.absolute()))

    # The workbook

    def book_name(self) -> str:
        return str(self._request("book")[0])

    def book_folder(self) -> Path | None:
        """None if the workbook was never saved, or Excel knows it by a web address."""
        folder = str(self._request("book")[1])
        return Path(folder) if folder and "://" not in folder else None

    @contextmanager
    def book_copy(self) -> Iterator[Path]:
        """A scratch file of the workbook as it stands, calculated, with its unsaved changes."""
        name = self.book_name()
        with tempfile.TemporaryDirectory(prefix="xlpricing-", ignore_cleanup_errors=True) as folder:
            copy = Path(folder, name if Path(name).suffix else f"{name}.xlsx")
            self._request("save_copy", str(copy))
            yield copy

    def names(self) -> list[str]:
        """The workbook's defined names, in small letters and without their sheet."""
        return [str(name).rpartition("!")[2].lower() for name in self._request("names") or ()]

    def selection(self) -> Selection:
        sheet, cells, values = self._request("selection")
        return Selection(f"{quoted_sheet(sheet)}!{cells}", as_rows(from_com(values)))

    def insert_sheet(self, content: bytes) -> None:
        """Add the one sheet of an .xlsx file after the workbook's own."""
        with tempfile.TemporaryDirectory(prefix="xlpricing-", ignore_cleanup_errors=True) as folder:
            # Excel cannot open two files of one name, so this takes the folder's random one.
            path = Path(folder, f"{Path(folder).name}.xlsx")
            path.write_bytes(content)
            self._request("insert_sheet", str(path))

    def point_name(self, name: str, reference: str) -> None:
        self._request("point_name", name, f"={reference}")

    def explain_selection(self) -> str:
        """What XP_WHY says of the selected cells."""
        return str(self._request("explain") or "")

    def links(self) -> list[str]:
        return list(self._request("links") or ())

    def redirect_link(self, link: str) -> None:
        """Point a link at the add-in that is running, unless it does already."""
        self._request("redirect_link", link)

    def formulas(self) -> list[tuple[str, str, str]]:
        """(sheet, address, formula) wherever XP_ occurs. A defined name has "" for its sheet."""
        return [tuple(each) for each in self._request("formulas") or ()]

    def enter_formulas(self, formulas: Sequence[tuple[str, str, str]]) -> list[str]:
        """Type formulas in again, each of the kind it was. Returns the places that refused."""
        return list(self._request("enter", *(part for each in formulas for part in each)) or ())

    def _unless_cancelled(self, *request: str) -> str:
        answer = self._request(*request)
        if answer is False:
            raise Cancelled
        return str(answer or "")


def _fitted(text: str) -> str:
    return text if len(text) <= _LONGEST_MESSAGE else text[: _LONGEST_MESSAGE - 3] + "..."
