"""The add-in's VBA, run by pyOpenVBA's interpreter on its model of Excel, into xlwings' CallUDF.

Standing in for the real things are: the three DLL functions, COM's conversion of values, and the
members of Excel that the model lacks. The model cannot call VBA from a cell, so `enter` calls the
wrapper with the cell as Application.Caller and puts the result there.
"""

from pathlib import PureWindowsPath

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.apps.excel._calc import from_vba
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NULL,
    ModuleRuntime,
    VBAArray,
    VBAErrorValue,
    VBAInt,
    VBAObject,
    VBARuntimeError,
    member,
    method,
    parse_module,
)

from tests.hosts.xlwings_on_stubs import com_server
from udfs import CellError
from udfs.addin.launch import Launch
from udfs.addin.vba_source import WORKBOOK_MODULE, modules
from udfs.cells import as_rows
from udfs.xlsx.addresses import Area

LAUNCH = Launch(
    PureWindowsPath(r"C:\Users\Zoé & Łukasz\venv\Scripts\pythonw.exe"),
    PureWindowsPath(r"C:\Users\Zoé & Łukasz\venv"),
)
# From Microsoft's XlCVError enumeration.
ERRORS = {"#NULL!": 2000, "#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#NAME?": 2029}
ERRORS |= {"#NUM!": 2036, "#N/A": 2042, "#SPILL!": 2045}
CODES = {number: code for code, number in ERRORS.items()}
NOT_A_CELL = VBAErrorValue(2023)
PARAMETER_NOT_FOUND = -2147352572

WINDOWS = """
Private System As Object
Sub Plug(ByVal given)
    Set System = given
End Sub
Function DoEvents()
End Function
Function StrPtr(ByVal given)
    StrPtr = given
End Function
Function LoadLibraryW(ByVal file)
    LoadLibraryW = System.Load(file)
End Function
Function FindWindowW(ByVal windowClass, ByVal windowTitle)
    FindWindowW = System.Dialog
End Function
Function XLPyDLLActivateAuto(ByRef started, ByVal launch, ByVal mode)
    started = System.Start(launch)
    If started = "" Then Set started = System Else XLPyDLLActivateAuto = -2147467259
End Function
"""


def to_python(value):
    """As pywin32 converts a VARIANT."""
    assert not isinstance(value, VBAObject), "an object would make Python call back into Excel"
    if isinstance(value, VBAArray):
        if value.dimensions == 1:
            return tuple(map(to_python, value.elements()))
        rows, columns = (range(low, high + 1) for low, high in value.bounds)
        return tuple(tuple(to_python(value.get([i, j])) for j in columns) for i in rows)
    if isinstance(value, VBAErrorValue):
        return 0x800A0000 + value.number - 2**32
    if value is MISSING:
        return PARAMETER_NOT_FOUND
    if value is EMPTY or value is NULL:
        return None
    return int(value) if isinstance(value, VBAInt) else value


def to_vba(value):
    """As pywin32 converts a result."""
    if type(value) is list:
        return VBAArray([(0, len(value) - 1)], items=[to_vba(each) for each in value])
    assert type(value) in (float, int, bool, str, type(None)), f"COM cannot carry {value!r}"
    return NULL if value is None else VBAInt(value, "Long") if type(value) is int else value


def as_variant(cell):
    if isinstance(cell, CellError):
        return VBAErrorValue(ERRORS[cell.code])
    return EMPTY if cell is None else float(cell) if type(cell) is int else cell


def as_array(value):
    """An array as Excel hands it to VBA: from 1, and of one dimension if it is a single row."""
    rows = as_rows(value)
    bounds = [(1, len(rows)), (1, len(rows[0]))][len(rows) == 1 :]
    return VBAArray(bounds, items=[as_variant(c) for each in zip(*rows, strict=True) for c in each])


def as_cells(value):
    if isinstance(value, VBAArray):
        rows, columns = (range(low, high + 1) for low, high in value.bounds)
        return [[as_cells(value.get([i, j])) for j in columns] for i in rows]
    return CellError(CODES[value.number]) if isinstance(value, VBAErrorValue) else to_python(value)


class System(VBAObject):
    """Windows, xlwings' DLL and the COM proxy."""

    def __init__(self):
        self.loaded, self.commands, self.calls = [], [], []
        self.has_dll, self.start_failure, self.dialog, self.new_button = True, "", False, True

    @method
    def Load(self, file):
        self.loaded.append(file)
        return float(self.has_dll)

    @method
    def Start(self, launch):
        self.commands.append(launch)
        return self.start_failure

    @member
    def Dialog(self):
        return float(self.dialog)

    @method
    def Controls(self, index):
        return self

    @member
    def Enabled(self):
        return self.new_button

    @method
    def CallUDF(self, script, fname, args):
        self.calls.append(fname)
        result = com_server().CallUDF(script, fname, to_python(args))
        assert type(result) is list and list not in map(type, result)
        return to_vba(result)


def extend(target, members):
    """Give one object of the model members that it lacks: a function is called, a value is kept."""
    get, put = target.vba_get, target.vba_set

    def vba_get(name, args=(), named=None):
        if name not in members:
            return get(name, args, named)
        found = members[name]
        return found(*args, **(named or {})) if callable(found) else found

    def vba_set(name, value, *rest, **options):
        if name not in members:
            return put(name, value, *rest, **options)
        members[name] = value
        return None

    target.vba_get, target.vba_set = vba_get, vba_set
    return members


def refuse(*_, **__):
    raise VBARuntimeError(1004, "Excel refuses")


class InterpretedExcel:
    def __init__(self):
        sources = modules(LAUNCH) | {"Windows": WINDOWS}
        del sources[WORKBOOK_MODULE]
        self.parsed = [parse_module(source, name=name) for name, source in sources.items()]
        for module in self.parsed:
            module.declares.clear()
        self.reset()

    def reset(self):
        """As a newly started Excel with one empty workbook. Python goes on running."""
        self.model = ExcelApplication()
        self.book = self.model.add_workbook()
        self.system = System()
        lacking = {"Caller": NOT_A_CELL, "Interactive": True, "EnableCancelKey": 1}
        lacking["CommandBars"] = lambda name: self.system
        self.application = extend(self.model.application, lacking)
        interpreter = self.model.interpreter
        for module in self.parsed:
            interpreter.modules[module.name.lower()] = ModuleRuntime(module, interpreter)
        self.run("Plug", self.system)
        self.free_row = 0
        self.shown = {}  # the values of the first sheet's formula cells
        self.book.calculator.value_of = lambda _, *place, **__: self.shown.get(place, EMPTY)

    def run(self, procedure, *arguments):
        return self.model.interpreter.run(procedure, list(arguments))

    def range(self, cells, sheet=0):
        return self.book.sheets_[sheet].vba_get("Range", [cells])

    def put(self, value, at=None):
        """Write a value, column or rows into cells, and return their Range."""
        rows = as_rows(value)
        top, left = Area.parse(at)[:2] if at else (self.free_row, 30)
        self.free_row += 0 if at else len(rows)
        area = Area(top, left, top + len(rows) - 1, left + len(rows[0]) - 1)
        for (row, column), cell in zip(area.cells(), (c for r in rows for c in r), strict=True):
            if cell is not None:
                self.book.sheets_[0].cell(row + 1, column + 1, create=True).value = from_vba(
                    as_variant(cell)
                )
        return self.range(str(area))

    def call(self, name, *arguments):
        """From a macro. A Range, an array or MISSING goes as it is."""
        return as_cells(self.run(name, *map(as_variant, arguments)))

    def enter(self, at, formula, name=None, *arguments, result=None):
        """Put `formula` in the cells `at`, with `result` or what `name(*arguments)` gives."""
        if ":" in at:
            self.range(at).vba_set("FormulaArray", formula)
        else:
            self.range(at).vba_set("Formula", formula)
        if name:
            self.application["Caller"] = self.range(at)
            result = self.call(name, *arguments)
            self.application["Caller"] = NOT_A_CELL
        for place, value in zip(
            Area.parse(at).cells(), (c for r in as_rows(result) for c in r), strict=True
        ):
            self.shown[place[0] + 1, place[1] + 1] = from_vba(as_variant(value))
        return result
