"""`xlpricing addin`: building, installing and testing the Excel add-in."""

from pathlib import Path
from typing import Annotated

import typer

from xlpricing_cli.commands.doctor import report

Force = Annotated[bool, typer.Option("--force", help="Replace existing files.")]


def build(
    output: Annotated[Path, typer.Option("--output", "-o", help="The add-in file.")] = Path(
        "xlpricing.xlam"
    ),
    sources: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the VBA modules, to import by hand."),
    ] = None,
    force: Force = False,
) -> None:
    """Write the add-in for this Python, without installing it. No Excel is needed."""
    from udfs.addin import build as building
    from udfs.addin.launch import Launch

    launch = Launch.of_this_python()
    building.check_target(output, force)
    if sources is not None:
        print(f"Wrote {len(building.export_sources(sources, launch, force))} files in {sources}")
    building.build(output, launch, force)
    print(f"Wrote {output}, which starts {launch.python}")


def install() -> None:
    """Install the add-in for this user and this Python. Run it again after an upgrade."""
    from udfs.addin import doctor
    from udfs.addin import install as installing
    from udfs.addin.machine import Machine

    machine = Machine()
    print(f"Installed {installing.install(machine)}")
    findings = doctor.examine(machine, with_addin=False)
    report(finding for finding in findings if finding.status != doctor.OK)
    print("Start Excel anew, and press Self-test on the xlpricing tab.")


def uninstall() -> None:
    """Remove the add-in from Excel. Workbooks and the Python package stay."""
    from udfs.addin import install as installing
    from udfs.addin.machine import Machine

    path = installing.uninstall(Machine())
    print(f"Removed {path}" if path else "The add-in was not installed.")


def self_test(
    output: Annotated[Path, typer.Option("--output", "-o", help="The workbook.")] = Path(
        "xlpricing-self-test.xlsx"
    ),
    force: Force = False,
) -> None:
    """Write a workbook that shows pass or fail for every formula when it is opened in Excel."""
    from udfs.addin.self_test import write_self_test

    write_self_test(output, force)
    print(f"Wrote {output}")


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Build, install or remove the Excel add-in.")
    for command in (build, install, uninstall, self_test):
        group.command()(command)
    app.add_typer(group, name="addin")
