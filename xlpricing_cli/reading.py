"""The options that say how to read a claims file, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from xlpricing.submission.options import ReadOptions

_PANEL = "Reading the claims file (needed only when a message asks)"
_OPTIONS: dict[str, tuple[str, str]] = {
    "sheet": ("SHEET", 'A sheet, a range such as "Fire!B4:H90", several joined by +, or all.'),
    "header_row": ("N", "The row that holds the headers; 0 if there is none."),
    "amount": ("COLUMN", 'The amount: a header, a letter, or a sum such as "Paid + Reserve".'),
    "date": ("COLUMN", "The dates or years that the treaty runs on."),
    "claim_id": ("COLUMN", "The claim numbers, or none."),
    "event": ("COLUMN", "The events, or none."),
    "development": ("COLUMN", "What orders the valuations of a claim, or none."),
    "repeated": ("latest|sum|keep", "What to make of several amounts for one claim."),
    "where": ("CONDITION", 'Use only some rows: "Line = Fire|Storm; Status <> Void".'),
    "skip_rows": ("ROWS", "Rows to leave out, such as 12,40-45."),
    "decimal": ("point|comma", "The decimal mark of numbers stored as text."),
    "date_order": ("dmy|mdy|ymd", "The order within dates stored as text."),
    "unit": ("UNIT", "What the amounts are in: units, thousands, millions or a number."),
    "currency": ("CODE", "The currency to price in."),
    "rates": ("FILE", "A table of exchange rates, by currency and perhaps year."),
    "currency_column": ("COLUMN", "Each row's currency, or none if the amounts are converted."),
    "encoding": ("NAME", "The encoding of a text file, such as cp1250."),
    "separator": ("MARK", "The separator of a text file: a character, tab or space."),
}
_TYPES: dict[str, type] = {"header_row": int}


def with_reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Put the options in the place of the command's parameter `reading: ReadOptions`."""
    own = inspect.signature(command, eval_str=True).parameters
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                _TYPES.get(name, str) | None,
                typer.Option(
                    f"--{name.replace('_', '-')}",
                    metavar=metavar,
                    help=text,
                    rich_help_panel=_PANEL,
                ),
            ],
        )
        for name, (metavar, text) in _OPTIONS.items()
    ]
    parameters = [parameter for name, parameter in own.items() if name != "reading"] + added

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        reading = ReadOptions(**{name: arguments.pop(name) for name in _OPTIONS})
        return command(**arguments, reading=reading)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
