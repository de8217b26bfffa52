"""Writes the self-test workbook from the formulas' examples."""

from pathlib import Path

from udfs.cells import as_rows
from udfs.registry import Formula, formulas
from workbook_templates.kit.writer import write
from workbook_templates.self_test import Check, self_test
from xlpricing.files import whole_file


def _check(declared: Formula) -> Check:
    example = declared.example
    arguments = [
        as_rows(value) if isinstance(value, list | tuple) else value for value in example.arguments
    ]
    is_number = not isinstance(example.expected, str | bool)
    tolerance = example.tolerance * (abs(float(example.expected)) or 1) if is_number else 0
    return Check(declared.name, arguments, example.expected, example.at, tolerance)


def write_self_test(path: Path, force: bool = False) -> None:
    """No value is cached, so that a PASS can only have come from the add-in."""
    book = self_test([_check(formulas()[name]) for name in sorted(formulas())])
    with whole_file(path, force) as scratch:
        scratch.write_bytes(write(book, {}))
