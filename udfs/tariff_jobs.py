"""Running a tariff job into a workbook, and writing job templates and demos."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from udfs.workbooks import calculate, save
from workbook_templates.kit import Book
from workbook_templates.tariff.job_sheet import job_book
from xlpricing.errors import PricingError
from xlpricing.files import check_writable, whole_file
from xlpricing.tariff.jobs import KIND_NAME, Progress, job_module, read_job, silent


@dataclass(frozen=True)
class Outcome:
    """The workbook written, a few lines on the tariff, and what may have moved its prices."""

    path: Path
    summary: tuple[str, ...]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        warnings = (f"Warning: {warning}" for warning in self.warnings)
        return "\n".join([*self.summary, *warnings])


def result_path(job: Path) -> Path:
    """Where a job's workbook goes by default: fire_job.xlsx gives fire_tariff.xlsx."""
    stem = job.stem[:-4] if job.stem.lower().endswith(("_job", "-job", " job")) else job.stem
    return job.with_name(f"{stem}_tariff.xlsx")


def run(
    kind: str,
    job: Path,
    output: Path | None = None,
    force: bool = False,
    progress: Progress | None = None,
    folder: Path | None = None,
) -> Outcome:
    """Run the job in a settings workbook or a TOML file, and write its workbook.

    `folder` holds the job's files if they are not beside it.
    """
    progress = progress or silent
    settings, output = read_job(kind, job, folder), output or result_path(job)
    if output.suffix.lower() != ".xlsx":
        raise PricingError(f"The result is a workbook; end the name {output.name} with .xlsx")
    inputs = [job, *settings.files()]
    if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
        raise PricingError(f"{output} is an input of this job; choose another name for the result")
    check_writable(output, force)
    result = job_module(kind).run(settings, progress)
    progress("Writing the workbook")
    build: Callable[..., Book] = importlib.import_module(f"workbook_templates.tariff.{kind}").build
    book = build(result, settings)
    calculation = calculate(book)
    save(book, output, force, calculation)
    errors = [f"{cell} is in error: {reason}" for cell, reason in calculation.errors.items()]
    return Outcome(output, tuple(result.summary), (*result.log.warnings, *errors[:3]))


def new(
    kind: str, path: Path, force: bool = False, values: Mapping[str, Any] | None = None
) -> Path:
    """Write a job to fill in: a settings workbook, or TOML if the name ends in .toml."""
    settings = job_module(kind).Settings
    if path.suffix.lower() == ".toml":
        _write_text(path, f'{KIND_NAME} = "{kind}"\n\n{settings.toml(values or {})}', force)
    elif path.suffix.lower() == ".xlsx":
        save(job_book(kind, settings.declared(), values or {}), path, force)
    else:
        raise PricingError(f"A job is a workbook or TOML; end {path.name} with .xlsx or .toml")
    return path


def demo(kind: str, folder: Path, force: bool = False, progress: Progress | None = None) -> Outcome:
    """Write invented data and its job in both forms, and run it."""
    progress = progress or silent
    module = job_module(kind)
    progress("Inventing the data")
    invented = module.demo()
    jobs = [folder / f"{kind}_job.xlsx", folder / f"{kind}_job.toml"]
    for path in (*(folder / name for name in invented.files), *jobs, result_path(jobs[0])):
        check_writable(path, force)
    for name, content in invented.files.items():
        if isinstance(content, str):
            _write_text(folder / name, content, force)
        else:
            with whole_file(folder / name, force) as scratch:
                content.to_csv(scratch, index=False, encoding="utf-8", lineterminator="\n")
    for job in jobs:
        new(kind, job, force, invented.settings)
    return run(kind, jobs[0], None, force, progress)


def _write_text(path: Path, text: str, force: bool) -> None:
    with whole_file(path, force) as scratch:
        scratch.write_text(text, encoding="utf-8")
