"""There is no command line in Excel, so a reader's question is put in a box."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from udfs.addin.excel import Excel
from xlpricing.errors import PricingError

Result = TypeVar("Result")


def settled(
    excel: Excel, source: Path | str, attempt: Callable[[str], Result]
) -> tuple[str, Result]:
    """The file with the options under which `attempt` succeeds, and what it returned."""
    from xlpricing.submission.options import OPTION_NAMES, ReadOptions, split_source

    source = str(source)
    path = split_source(source, ReadOptions())[0]
    names = "|".join(name.replace("_", "-") for name in sorted(OPTION_NAMES, key=len, reverse=True))
    while True:
        excel.status(f"reading {path.name}")
        try:
            return source, attempt(source)
        except PricingError as error:
            if not (asked := re.search(rf"--({names})\b", str(error))):
                raise
            answer = excel.ask(
                f"{str(error)[:850]}.\n\nEnter the {asked[1]}, or any options, such as: "
                "sheet=Fire; amount=Incurred"
            )
        if not re.match(rf"(?:{names})\s*=", answer):
            answer = f"{asked[1]}={answer}"
        # Of two answers for one option, the later counts.
        source += f"{'#' if Path(source) == path else ';'}{answer}"
