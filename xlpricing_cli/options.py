"""The options that `quote` and `renew` share."""

from typing import Annotated, Any

import typer


def option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def output_option(if_omitted: str) -> Any:
    return typer.Option("--output", "-o", metavar="BOOK.xlsx", help=f"Omitted: {if_omitted}.")


def share_option(panel: str) -> Any:
    return option("SHARE", "As 0.05 or 5%.", panel)


Income = Annotated[
    str | None, option("AMOUNT", "That year's premium income, if not in --premiums.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing workbook.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON only.")]
