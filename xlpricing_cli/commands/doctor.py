"""`xlpricing doctor`: why the add-in does not work on this computer."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from udfs.addin.doctor import Finding

PROBLEM_FOUND = 1


def report(findings: Iterable["Finding"]) -> None:
    """Print each with its mend, and end with status 1 if one is a problem."""
    from udfs.addin.doctor import PROBLEM

    problems = False
    for finding in findings:
        problems |= finding.status == PROBLEM
        print(f"{finding.status:8}{finding.what}")
        if finding.mend:
            print(f"{'':8}{finding.mend}")
    if problems:
        raise typer.Exit(PROBLEM_FOUND)


def doctor() -> None:
    """Check Python, Excel and the add-in for known faults, and say how to mend each.

    Nothing is changed. The exit status is 1 when a problem is found.
    """
    from udfs.addin.doctor import examine
    from udfs.addin.machine import Machine

    report(examine(Machine()))


def register(app: typer.Typer) -> None:
    app.command()(doctor)
