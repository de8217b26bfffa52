"""The kinds of tariff job, and the reading of a job's file.

A kind is a sub-package whose module `job` has:
- `Settings`, a `JobSettings`;
- `run(settings, progress)`, whose result has a `log` and a `summary` of a few lines;
- `demo()`, which returns a `Demo`.
"""

import importlib
import tomllib
import warnings
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from xlpricing.errors import PricingError, require_extra
from xlpricing.tariff.settings import JobSettings

KINDS = ("fire", "motor", "flood", "construction")
NAME_PREFIX = "job_"  # of the defined name of each setting's cell
KIND_NAME = "tariff_kind"

Progress = Callable[[str], None]  # told each step's name as it starts


def silent(step: str) -> None:
    """The `Progress` that shows nothing."""


@dataclass(frozen=True)
class Demo:
    """Invented `files` by name (a DataFrame for a .csv, or a text) and the settings to run them."""

    files: Mapping[str, Any]
    settings: Mapping[str, Any]


def job_module(kind: str) -> ModuleType:
    if kind not in KINDS:
        raise PricingError(f"There is no tariff {kind[:40]!r}; choose {', '.join(KINDS)}")
    require_extra("tariff", "glum", "sklearn", "xgboost", "statsmodels", "pyarrow", "matplotlib")
    return importlib.import_module(f"xlpricing.tariff.{kind}.job")


def read_job(kind: str, path: Path, folder: Path | None = None) -> JobSettings:
    """The checked settings of a TOML file or of a workbook made from the job template.

    Files are sought beside the job, or in `folder` if the job is a scratch copy.
    """
    declared: type[JobSettings] = job_module(kind).Settings
    if not path.is_file():
        raise PricingError(f"There is no job file {path}; make one with: xlpricing new {kind}")
    try:
        values = _toml_values(path) if path.suffix.lower() == ".toml" else _sheet_values(path)
        found = values.pop(KIND_NAME, kind)
        if found != kind:
            raise PricingError(f"This is a {found} job; run it as the {found} tariff")
        return declared.from_values(values, path, folder)
    except PricingError as error:
        raise PricingError(f"{path.name}: {error}") from None


def _toml_values(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError:
        raise PricingError("This is not UTF-8 text; save it again as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise PricingError(
            f"This is not valid TOML ({error}); mend that line, and write a Windows path "
            "in single quotes"
        ) from None


def _sheet_values(path: Path) -> dict[str, Any]:
    typed, values = _named_cells(path, False), _named_cells(path, True)
    if KIND_NAME not in values:
        raise PricingError("This workbook has no settings sheet; start from: xlpricing new KIND")
    for name, (_, kind) in values.items():
        if kind == "e":
            raise PricingError(f"The setting {name} holds an error; mend that cell")
        if typed[name][1] == "f" and kind == "n" and values[name][0] is None:
            raise PricingError(
                f"The setting {name} is a formula with no saved value; type the value, or save "
                "the workbook in Excel"
            )
    return {name: value for name, (value, _) in values.items()}


def _named_cells(path: Path, calculated: bool) -> dict[str, tuple[Any, str]]:
    """The value and openpyxl's data type of each setting's cell."""
    import openpyxl
    from openpyxl.utils.exceptions import InvalidFileException

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about parts of the file that openpyxl skips
            book = openpyxl.load_workbook(path, read_only=True, data_only=calculated)
    except (InvalidFileException, zipfile.BadZipFile, KeyError, ValueError, SyntaxError):
        raise PricingError("This is no readable job; give an .xlsx or a .toml file") from None
    try:
        cells = {}
        for name, defined in book.defined_names.items():
            if name != KIND_NAME and not name.startswith(NAME_PREFIX):
                continue
            if "#REF!" in defined.value:
                continue  # its row was deleted, so the setting takes its default
            for sheet, address in defined.destinations:
                cell = book[sheet.replace("''", "'")][address.partition(":")[0].replace("$", "")]
                cells[name.removeprefix(NAME_PREFIX)] = (cell.value, cell.data_type)
        return cells
    finally:
        book.close()
