"""Loads a workbook into formualizer, stripped of every cached value, and collects the results."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import formualizer

from udfs.cells import Cell, CellError, Rows, as_rows
from udfs.recalc.calls import Calls, fill, from_engine, to_engine
from udfs.recalc.large_spills import CATCH, MOST_SPILLED, LargeSpills
from udfs.recalc.lifting import lift
from udfs.recalc.reasons import Reasons, Where
from udfs.recalc.references import Place, Resolver
from udfs.recalc.translation import CALL, FILL, LIFT, Calculated, translate
from udfs.xlsx.addresses import ROWS, Area, address, quoted_sheet
from udfs.xlsx.formula_text import tokens
from udfs.xlsx.package import Package
from udfs.xlsx.sheet_xml import PLAIN, SPILL, Content, FormulaCell, SheetXml
from xlpricing.errors import PricingError

MOST_FORMULA_CELLS = 5_000_000
_MOST_ROUNDS = 200

Values = dict[str, dict[tuple[int, int], Cell]]


@dataclass(frozen=True)
class Recalculation:
    """`values[sheet][row, column]`, counted from 0, has every formula cell, spills included.

    An error is a `CellError` with its reason. `calls` counts the distinct calls of XP_ formulas.
    """

    values: Values
    calls: int
    _book: "_Book" = field(repr=False, compare=False)

    @property
    def cells(self) -> dict[str, float | str | bool | None]:
        """By "Sheet!B2". An error cell has its code."""
        return {
            name: value.code if isinstance(value, CellError) else value
            for name, value in self._by_address()
        }

    @property
    def errors(self) -> dict[str, str]:
        """The reason for each error cell, by "Sheet!B2"."""
        return {name: v.message for name, v in self._by_address() if isinstance(v, CellError)}

    def read(self, reference: str) -> Cell | Rows:
        """A defined name, table column or "Sheet!B2:C9", inputs too: one value, or rows."""
        sheet, area = self._book.locate(reference)
        calculated = self.values[sheet]
        rows = [
            [calculated.get((area.top + i, area.left + j), cell) for j, cell in enumerate(row)]
            for i, row in enumerate(self._book.rows(sheet, area))
        ]
        return rows if area.size > 1 else rows[0][0]

    def _by_address(self) -> Iterator[tuple[str, Cell]]:
        for sheet, cells in self.values.items():
            for place in sorted(cells):
                yield f"{sheet}!{address(*place)}", cells[place]


def recalculate(
    book: Path | str | bytes, changes: Mapping[str, Any] | None = None
) -> Recalculation:
    """Calculate every formula of an .xlsx or .xlsm file, which is left as it is.

    `changes` are typed in first: by defined name or "Sheet!B2", a value, a column or rows.
    """
    loaded = _Book(Package(book))
    for reference, value in (changes or {}).items():
        loaded.enter(reference, as_rows(value))
    values = loaded.calculate()
    return Recalculation(values, loaded.calls.count, loaded)


def _saved_formulas(package: Package, sheets: dict[str, SheetXml]) -> dict[str, list[FormulaCell]]:
    saved = {sheet: xml.formulas for sheet, xml in sheets.items()}
    if sum(each.area.size for cells in saved.values() for each in cells) > MOST_FORMULA_CELLS:
        raise PricingError(
            f"{package.label} has over {MOST_FORMULA_CELLS:,} formula cells; split it up"
        )
    return saved


def _strip(package: Package, sheets: dict[str, SheetXml], formulas: list[Calculated]) -> None:
    """Put the translated formulas in, and leave nothing of what the saved ones once gave."""
    contents: dict[str, dict[str, Content | None]] = {sheet: {} for sheet in sheets}
    for cell in formulas:
        if cell.saved.area.size > 1:
            for each in cell.saved.area.cells():
                contents[cell.sheet][address(*each)] = None
    for cell in formulas:
        name = address(cell.saved.row, cell.saved.column)
        contents[cell.sheet][name] = sheets[cell.sheet].formula(cell.text)
    for sheet, xml in sheets.items():
        if contents[sheet]:
            xml.replace(contents[sheet])
            package.store(sheet, xml)


class _Book:
    def __init__(self, package: Package) -> None:
        self._label = package.label
        self._sheets = list(package.sheets)
        self._resolver = Resolver(package)
        sheets = {sheet: package.sheet(sheet) for sheet in package.sheets}
        self._formulas, sites = translate(_saved_formulas(package, sheets), self._resolver)
        self._large = LargeSpills()
        for cell in self._formulas:
            if cell.saved.area.size > MOST_SPILLED:
                self._large.watch(cell)
        _strip(package, sheets, self._formulas)
        self._typed_errors: list[Where] = [
            (sheet, *Area.parse(cell)[:2])
            for sheet in sheets
            for cell in sheets[sheet].cached_errors()
        ]
        self._last_rows = {sheet: xml.last_row() for sheet, xml in sheets.items()}
        self.calls = Calls(sites)
        settings = formualizer.EvaluationConfig()
        settings.enable_parallel = False  # every costly call needs the interpreter's lock anyway
        settings.cycle_detection = "runtime"  # as Excel: a branch not taken closes no circle
        config = formualizer.WorkbookConfig(eval_config=settings, enable_changelog=False)
        content = package.to_bytes(compressed=False)
        self._engine = self._guarded(
            lambda: formualizer.Workbook.from_bytes(content, config=config)
        )
        self._engine.set_temporal_egress("serial")
        self._engine.register_function(CALL, self.calls, min_args=1)
        self._engine.register_function(FILL, fill, min_args=3, max_args=3)
        self._engine.register_function(LIFT, lift, min_args=3)
        self._engine.register_function(CATCH, self._large, min_args=2, max_args=2)

    def _guarded(self, work: Callable[[], Any]) -> Any:
        try:
            result = work()
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in the engine's Rust is no Exception
            raise PricingError(
                f"{self._label} cannot be calculated ({error}); open it in Excel and save it again"
            ) from None
        if self.calls.interrupt is not None:
            raise self.calls.interrupt
        return result

    def locate(self, reference: str) -> tuple[str, Area]:
        sheet, bang, cells = reference.rpartition("!")
        if bang and sheet in self._sheets:
            reference = f"{quoted_sheet(sheet)}!{cells}"
        found = self._resolver.resolve(tokens(reference), Place(self._sheets[0], 0, 0), [])
        if len(found) != 1 or found[0].kind != "reference" or not found[0].qualifier:
            raise PricingError(f"{self._label} has no range {reference}; check the name")
        return str(self._resolver.sheet(found[0].qualifier)), Area.parse(found[0].body)

    def enter(self, reference: str, rows: Rows) -> None:
        sheet, area = self.locate(reference)
        typed = Area(area.top, area.left, area.top + len(rows) - 1, area.left + len(rows[0]) - 1)
        for row, column in typed.cells():
            value = to_engine(rows[row - area.top][column - area.left])
            self._engine.set_value(sheet, row + 1, column + 1, value)
            if type(value) is dict:
                self._typed_errors.append((sheet, row, column))
        self._last_rows[sheet] = max(self._last_rows[sheet], typed.bottom)
        self._formulas = [
            cell
            for cell in self._formulas
            if cell.sheet != sheet or not typed.holds(cell.saved.row, cell.saved.column)
        ]

    def rows(self, sheet: str, area: Area) -> Rows:
        if area.height == ROWS:
            area = area._replace(bottom=self._last_rows[sheet])
        if area.size == 1:
            return [[from_engine(self._engine.get_value(sheet, area.top + 1, area.left + 1))]]
        cells = formualizer.RangeAddress(sheet, *(edge + 1 for edge in area))
        return [list(map(from_engine, row)) for row in self._engine[sheet].get_values(cells)]

    def calculate(self) -> Values:
        """A large spill takes another round, and so does XP_WHY, which needs the errors known."""
        for _ in range(_MOST_ROUNDS):
            self._guarded(self._engine.evaluate_all)
            if self._place_large_spills():
                continue
            values, owners = self._collect()
            reasons = Reasons(owners, self._value_at, [*owners, *self._typed_errors])
            answers = {s: reasons.of_argument(s, code) for s, code in self.calls.asked.items()}
            if answers.items() <= self.calls.answers.items():
                break
            self.calls.answers = answers
            self._enter_again({site.owner for site in answers})
        else:
            raise PricingError(f"{self._label} does not settle; look for a circle of formulas")
        for where in owners:
            error = values[where[0]][where[1:]]
            if isinstance(error, CellError):
                values[where[0]][where[1:]] = CellError(error.code, reasons.of_cell(where))
        return values

    def _place_large_spills(self) -> bool:
        """Whether there is more to calculate."""
        changed = self._large.settle(self._engine)
        readers = [cell for cell in self._formulas if changed and cell.spill_references]
        for cell in self._formulas:
            if cell.saved.kind == SPILL:
                value = self._value_at((cell.sheet, cell.saved.row, cell.saved.column))
                if type(value) is CellError and value.code == "#SPILL!" and self._large.watch(cell):
                    changed.append(cell)
        self._enter_again([*changed, *readers])
        return bool(changed)

    def _enter_again(self, cells: Iterable[Calculated]) -> None:
        for cell in cells:
            place = cell.saved.row + 1, cell.saved.column + 1
            self._engine.set_formula(cell.sheet, *place, f"={self._large.text_of(cell)}")

    def _collect(self) -> tuple[Values, dict[Where, Calculated]]:
        values: Values = {sheet: {} for sheet in self._sheets}
        owners: dict[Where, Calculated] = {}
        for cell in self._formulas:
            area, found = self._extent(cell), values[cell.sheet]
            self._last_rows[cell.sheet] = max(self._last_rows[cell.sheet], area.bottom)
            for row, cells in enumerate(self.rows(cell.sheet, area), area.top):
                for column, value in enumerate(cells, area.left):
                    found[row, column] = 0.0 if value is None else value
                    if type(value) is CellError:
                        owners[cell.sheet, row, column] = cell
        return values, owners

    def _extent(self, cell: Calculated) -> Area:
        row, column = cell.saved.row, cell.saved.column
        if cell in self._large.areas:
            return self._large.areas[cell]
        if cell.saved.kind != PLAIN:
            name = f"{quoted_sheet(cell.sheet)}!{address(row, column)}"
            spill = self._engine.inspect_cell(name, include_values=False).cell.spill
            if spill is not None and spill.extent:
                return Area.parse(spill.extent.rpartition("!")[2])
        return Area(row, column, row, column)

    def _value_at(self, where: Where) -> Cell:
        return from_engine(self._engine.get_value(where[0], where[1] + 1, where[2] + 1))
