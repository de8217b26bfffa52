"""`xlpricing batch`: price a table of treaties."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

SOME_FAILED, INTERRUPTED = 1, 130
_MOST_LISTED = 20


def batch(
    table: Annotated[
        str,
        typer.Argument(
            help="CSV or a workbook, a row a treaty: treaty, claims, layers, and any of quote's "
            "options or last_year as further columns."
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Omitted: TABLE_quotes, beside it."),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="How many cores to use; omitted: all.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    language: Annotated[
        str, typer.Option(metavar="en|fr", help="For the portfolio, and rows that name none.")
    ] = "en",
    force: Annotated[
        bool, typer.Option("--force", help="Replace edited workbooks whose inputs have changed.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON only.")] = False,
) -> None:
    """Price many treaties, each into its workbook, and sum them up. Run it again to resume."""
    from rich import progress
    from rich.console import Console

    from udfs.season.batch import run_batch

    console = Console(stderr=True)
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("{task.description}"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    bar = progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    )
    task, logged = bar.add_task("", total=None), 0

    def report(finished: int, failed: int, count: int) -> None:
        nonlocal logged
        bar.update(task, completed=finished, total=count, description=f"{failed:,} failed")
        if bar.disable and 20 * finished // count > logged:  # a log gets a line for each twentieth
            logged = 20 * finished // count
            print(f"{finished:,} of {count:,}, {failed:,} failed", file=sys.stderr, flush=True)

    try:
        with bar:
            done = run_batch(
                table,
                output,
                jobs=jobs,
                scheduler=scheduler,
                force=force,
                language=language.lower(),
                progress=report,
            )
    except KeyboardInterrupt:
        print("xlpricing: stopped; run the same command again to resume", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    if as_json:
        print(json.dumps(done.as_json()))
    else:
        for outcome in done.failed[:_MOST_LISTED]:
            print(f"Row {outcome.row}, {outcome.treaty or 'unnamed'}: {outcome.message}")
        print(f"{done}\nWrote {done.portfolio}")
    if done.failed:
        raise typer.Exit(SOME_FAILED)


def register(app: typer.Typer) -> None:
    app.command()(batch)
