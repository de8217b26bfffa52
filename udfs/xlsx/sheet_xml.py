"""The cells of a worksheet part, found and replaced in its text.

Parsing the XML into a tree and writing it back would take several times as long, and would rename
the namespace prefixes that Excel's own attributes refer to.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import escape, unescape

from udfs.cells import Cell, CellError
from udfs.xlsx.addresses import COLUMNS, ROWS, Area, address
from udfs.xlsx.formula_text import Token, moved, tokens

PLAIN = "plain"  # gives one value
FIXED = "fixed"  # entered with Ctrl+Shift+Enter: fills its area whatever its size
SPILL = "spill"  # takes the room that it needs
WHAT_IF = "what_if"  # a data table, which Excel alone calculates

_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
# Excel saves its newer errors as #VALUE!, and refuses a file with any other code than these.
_SAVED_ERRORS = {"#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A"}

Content = Callable[[str], str]  # a cell's XML, from its address and style


@dataclass(frozen=True)
class FormulaCell:
    row: int
    column: int
    kind: str
    pieces: list[Token]
    area: Area  # the cells that it filled when saved

    @property
    def text(self) -> str:
        return "".join(map(str, self.pieces))


def _attributes(text: str) -> dict[str, str]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(text)}


def _xml_text(text: str) -> str:
    return escape(_NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text), quote=False)


class SheetXml:
    """Malformed addresses raise ValueError."""

    def __init__(self, xml: str) -> None:
        found = re.search(r"<(\w+:)?sheetData\b", xml)
        self._prefix = p = (found and found[1]) or ""
        self._formula = re.compile(rf"<{p}f(\s[^>]*?)?(?:/>|>([^<]*)</{p}f>)")
        self._cell = re.compile(rf'<{p}c r="(\w+)"([^>/]*)(?:/>|>(.*?)</{p}c>)', re.DOTALL)
        self.xml = xml
        if re.search(rf'<{p}(?:c|row)(?! r=")[\s/>]', xml):
            self.xml = self._with_addresses()
        self.formulas = list(self._find_formulas())

    def _with_addresses(self) -> str:
        """Addresses are optional, and may follow other attributes: put each first."""
        row = column = -1

        def place(tag: re.Match[str]) -> str:
            nonlocal row, column
            attributes = _attributes(tag[2] or "")
            given = attributes.pop("r", None)
            if tag[1] == "row":
                row, column = int(given) - 1 if given else row + 1, -1
                name = str(row + 1)
            else:
                column = Area.parse(given).left if given else column + 1
                name = address(row, column)
            rest = "".join(f' {key}="{value}"' for key, value in attributes.items())
            return f'<{self._prefix}{tag[1]} r="{name}"{rest}{tag[3]}'

        return re.sub(rf"<{self._prefix}(c|row)(\s[^>]*?)?(/?>)", place, self.xml)

    def last_row(self) -> int:
        start = self.xml.rfind(f'<{self._prefix}row r="')
        return int(self.xml[start : start + 40].split('"')[1]) - 1 if start >= 0 else 0

    def _find_formulas(self) -> Iterator[FormulaCell]:
        """Every formula, with shared ones written out for each of their cells."""
        shared: dict[str, FormulaCell] = {}
        for found in self._formula.finditer(self.xml):
            start = self.xml.rfind(f'<{self._prefix}c r="', 0, found.start())
            cell = self._cell.match(self.xml, max(start, 0))
            if cell is None or cell.end() < found.end():
                continue  # extensions use the same tag outside the cells
            own = Area.parse(cell[1])
            notes = _attributes(found[1] or "")
            text = _ESCAPED.sub(lambda code: chr(int(code[1], 16)), unescape(found[2] or ""))
            pieces, kind, area = tokens(text.removeprefix("=")), PLAIN, own
            if notes.get("t") in ("array", "dataTable"):
                area = Area.parse(notes.get("ref", cell[1]))
                dynamic = "cm" in _attributes(cell[2])
                kind = WHAT_IF if notes["t"] == "dataTable" else SPILL if dynamic else FIXED
            elif notes.get("t") == "shared" and not text:
                first = shared.get(notes.get("si", ""))
                if first is None:
                    raise ValueError(f"{cell[1]} shares a formula that is not there")
                pieces = moved(first.pieces, own.top - first.row, own.left - first.column)
            elif not text:
                continue  # Excel marks the cells of a volatile spill with an empty formula
            if area[:2] != own[:2] or area.top < 0 or area.bottom >= ROWS or area.right >= COLUMNS:
                raise ValueError(f"{cell[1]} has an impossible extent")
            formula = FormulaCell(own.top, own.left, kind, pieces, area)
            if notes.get("t") == "shared" and text:
                shared[notes.get("si", "")] = formula
            yield formula

    def replace(self, contents: dict[str, Content | None]) -> None:
        """Write cells anew, by address, in their styles. None drops a cell."""

        def write(cell: re.Match[str]) -> str:
            if cell[1] not in contents:
                return cell[0]
            content = contents[cell[1]]
            if content is None:
                return ""
            style = _attributes(cell[2]).get("s")
            return content(f'r="{cell[1]}" s="{style}"' if style else f'r="{cell[1]}"')

        self.xml = self._cell.sub(write, self.xml)

    def cached_errors(self) -> list[str]:
        if ' t="e"' not in self.xml:
            return []
        return [cell[1] for cell in self._cell.finditer(self.xml) if ' t="e"' in cell[2]]

    def drop_formulas(self) -> None:
        """Leave each cell its cached value."""

        def write(cell: re.Match[str]) -> str:
            if not cell[3] or not self._formula.search(cell[3]):
                return cell[0]
            attributes, value = re.sub(r'\scm="\d+"', "", cell[2]), self._formula.sub("", cell[3])
            return f'<{self._prefix}c r="{cell[1]}"{attributes}>{value}</{self._prefix}c>'

        self.xml = self._cell.sub(write, self.xml)

    def add_missing(self, cells: set[tuple[int, int]]) -> None:
        """Make sure that the part has an element, if only an empty one, for each of `cells`."""
        p = self._prefix
        present = {cell[1] for cell in self._cell.finditer(self.xml)}
        missing: dict[int, dict[int, str]] = {}
        for row, column in cells:
            if (name := address(row, column)) not in present:
                missing.setdefault(row, {})[column] = f'<{p}c r="{name}"/>'
        data = re.search(rf"<{p}sheetData>(.*)</{p}sheetData>", self.xml, re.DOTALL)
        if not missing or data is None:
            return
        pattern = rf'<{p}row r="(\d+)"([^>/]*)(?:/>|>(.*?)</{p}row>)'
        rows = {int(n) - 1: (a, body) for n, a, body in re.findall(pattern, data[1], re.DOTALL)}
        for row, added in missing.items():
            attributes, body = rows.get(row, ("", ""))
            added |= {Area.parse(cell[1]).left: cell[0] for cell in self._cell.finditer(body)}
            attributes = re.sub(r'\sspans="[^"]*"', "", attributes)
            rows[row] = attributes, "".join(added[column] for column in sorted(added))
        written = "".join(
            f'<{p}row r="{row + 1}"{attributes}>{body}</{p}row>'
            for row, (attributes, body) in sorted(rows.items())
        )
        self.xml = self.xml[: data.start(1)] + written + self.xml[data.end(1) :]

    def formula(self, text: str, area: Area | None = None) -> Content:
        """A cell with a formula and no cached value; an array formula if it has an `area`."""
        p, notes = self._prefix, f' t="array" ref="{area}"' if area else ""
        return lambda opening: f"<{p}c {opening}><{p}f{notes}>{_xml_text(text)}</{p}f></{p}c>"

    def value(self, value: Cell) -> Content:
        """A cell with a constant. Text stays text, whatever it starts with."""
        p = self._prefix
        if value is None or value == "":
            return lambda opening: f"<{p}c {opening}/>"
        if isinstance(value, str):
            kind = "inlineStr"
            body = f'<{p}is><{p}t xml:space="preserve">{_xml_text(value)}</{p}t></{p}is>'
        elif isinstance(value, CellError):
            code = value.code if value.code in _SAVED_ERRORS else "#VALUE!"
            kind, body = "e", f"<{p}v>{code}</{p}v>"
        elif isinstance(value, bool):
            kind, body = "b", f"<{p}v>{int(value)}</{p}v>"
        else:
            kind, body = "n", f"<{p}v>{value!r}</{p}v>"
        return lambda opening: f'<{p}c {opening} t="{kind}">{body}</{p}c>'
