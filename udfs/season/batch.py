"""Pricing a table of treaties into a folder, in a way that a later run can take up."""

import hashlib
import itertools
import json
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from udfs.season import workers
from udfs.season.jobs import Done, File, Job, job_for
from udfs.workbooks import calculate
from workbook_templates.kit import LANGUAGES
from workbook_templates.kit.writer import write
from workbook_templates.season import portfolio
from workbook_templates.season.portfolio import Outcome
from xlpricing.errors import PricingError
from xlpricing.files import PARTIAL_SUFFIX, whole_file
from xlpricing.season.treaties import Treaty, read_treaties
from xlpricing.submission.options import ReadOptions, split_source

Progress = Callable[[int, int, int], None]  # treaties finished, of these failed, and in all


@dataclass(frozen=True)
class Batch:
    outcomes: list[Outcome]
    reused: int  # priced by an earlier run, from the same inputs
    portfolio: Path

    @property
    def failed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status == "failed"]

    def __str__(self) -> str:
        count, failed = len(self.outcomes), len(self.failed)
        reused = f", {self.reused:,} of them by an earlier run" if self.reused else ""
        return f"Priced {count - failed:,} of {count:,} treaties{reused}; {failed:,} failed."

    def as_json(self) -> dict[str, Any]:
        keys = ("row", "cedant", "treaty", "status", "message", "workbook")
        treaties = [{k: getattr(o, k) for k in keys} | dict(o.quote) for o in self.outcomes]
        return {"portfolio": str(self.portfolio), "treaties": treaties}


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


class _Folder:
    """The workbooks, and beside each a record of the inputs that made it.

    A record is written before its workbook and also names the one that this replaces, so after a
    kill at any moment a workbook is known to be the new one, the old one, or the user's own edit.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.books, self._records = path, path / "treaties", path / ".batch"
        for folder in (self.books, self._records, path):
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise PricingError(
                    f"{path} cannot hold the results ({error.strerror}); choose another folder"
                ) from None
            for left in folder.glob(f".*{PARTIAL_SUFFIX}"):
                if folder != path or left.name.startswith(".portfolio"):
                    left.unlink(missing_ok=True)

    def book(self, treaty: Treaty) -> Path:
        return self.books / f"{treaty.stem}.xlsx"

    def _record_of(self, book: Path) -> Path:
        return self._records / f"{'' if book.parent == self.books else '.'}{book.stem}.json"

    def record(self, book: Path) -> dict[str, Any]:
        try:
            found = json.loads(self._record_of(book).read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return {}
        return found if isinstance(found, dict) else {}

    def note(self, book: Path, record: dict[str, Any]) -> None:
        with whole_file(self._record_of(book), force=True) as scratch:
            scratch.write_text(json.dumps(record), encoding="utf-8")

    def is_ours(self, book: Path) -> bool:
        """Whether the file is absent, or as a batch left it."""
        record = self.record(book)
        return _digest(book) in (None, record.get("written"), record.get("replaced"))

    def write(self, book: Path, content: bytes, record: dict[str, Any]) -> None:
        written = hashlib.sha256(content).hexdigest()
        self.note(book, record | {"written": written, "replaced": _digest(book)})
        with whole_file(book, force=True) as scratch:
            scratch.write_bytes(content)

    def write_portfolio(self, content: bytes) -> Path:
        """Under the next free name, if the last one was edited or is open in Excel."""
        for number in range(1, 100):
            path = self.path / f"portfolio{f'_{number}' if number > 1 else ''}.xlsx"
            if self.is_ours(path) and not path.with_name(f"~${path.name}").exists():
                break
        else:
            raise PricingError(f"{self.path} is full of edited portfolios; move some away")
        self.write(path, content, {})
        return path


class _Run:
    def __init__(self, table: Path, folder: _Folder, force: bool) -> None:
        self.inputs, self.folder, self.force = table.parent, folder, force
        self.outcomes: dict[int, Outcome] = {}
        self.reused = self.failed = 0

    def settle(self, treaty: Treaty, status: str, quote: dict[str, Any], message: str = "") -> None:
        book = self.folder.book(treaty)
        if status == "failed" and not treaty.problem and book.exists() and book.name not in message:
            message += f" (the {book.name} in the folder is from an earlier run)"
        self.failed += status == "failed"
        self.outcomes[treaty.row] = Outcome(
            treaty.row,
            treaty.text("treaty"),
            treaty.text("cedant"),
            status,
            message,
            f"{book.parent.name}/{book.name}" if quote else "",
            quote,
            treaty.extras,
        )

    def _check_replaceable(self, book: Path) -> None:
        if not (self.force or self.folder.is_ours(book)):
            raise PricingError(
                f"{book.name} has been edited, or no batch made it, and it does not match the "
                "inputs now; move it away, or replace it with --force"
            )

    def job(self, treaty: Treaty) -> Job | None:
        """What remains to be done for a treaty; None once it is settled."""
        try:
            if treaty.problem:
                raise PricingError(treaty.problem)
            job, book = job_for(treaty, self.inputs), self.folder.book(treaty)
            record, digest = self.folder.record(book), _digest(book)
            if digest and record.get("inputs") == job.fingerprint:
                for key, status, quote in (
                    ("written", "priced", "quote"),
                    ("edited", "edited", "edited_quote"),
                ):
                    if digest == record.get(key):
                        self.reused += 1
                        self.settle(treaty, status, record[quote])
                        return None
                if digest != record.get("replaced"):
                    return Job(treaty, {"edited": File(book.name, book.read_bytes())})
            self._check_replaceable(book)
        except (PricingError, OSError) as error:
            self.settle(treaty, "failed", {}, str(error))
            return None
        return job

    def finish(self, job: Job, done: Done) -> None:
        treaty, book = job.treaty, self.folder.book(job.treaty)
        try:
            if done.failure:
                raise PricingError(done.failure)
            if edited := job.files.get("edited"):
                record = self.folder.record(book)
                quote = {
                    k: v for k, v in record["quote"].items() if k == "last_premium"
                } | done.quote
                digest = hashlib.sha256(edited.content).hexdigest()
                self.folder.note(book, record | {"edited": digest, "edited_quote": quote})
                self.settle(treaty, "edited", quote)
            else:
                self._check_replaceable(book)  # again: a long run leaves time to edit it
                self.folder.write(
                    book, done.workbook, {"inputs": job.fingerprint, "quote": done.quote}
                )
                self.settle(treaty, "priced", done.quote)
        except (PricingError, OSError) as error:
            self.settle(treaty, "failed", {}, str(error))


def default_folder(table: Path) -> Path:
    return table.with_name(f"{table.stem}_quotes")


def run_batch(
    table: Path | str,
    folder: Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    language: str = "en",
    progress: Progress = lambda finished, failed, count: None,
    beside: Path | None = None,
) -> Batch:
    """Price what an earlier run has not, and write the portfolio.

    Files are named from the table's folder, or from that of `beside` if `table` is a copy of it.
    """
    if language not in LANGUAGES:
        raise PricingError(f"There are no labels in '{language[:20]}'; choose en or fr")
    if jobs is not None and (jobs < 1 or scheduler):
        raise PricingError("Give --jobs a number from 1, or else give --scheduler")
    treaties = [
        replace(treaty, cells={"language": language} | treaty.cells) if language != "en" else treaty
        for treaty in read_treaties(table)
    ]
    path = beside or split_source(table, ReadOptions())[0]
    run = _Run(path.absolute(), _Folder(folder or default_folder(path)), force)

    def report() -> None:
        progress(len(run.outcomes), run.failed, len(treaties))

    def remaining() -> Iterator[Job]:
        for treaty in treaties:
            job = run.job(treaty)
            report()
            if job:
                yield job

    waiting = remaining()
    cores = jobs or workers.usable_cores()
    first = list(itertools.islice(waiting, cores))  # no more workers are started than have work
    queue = itertools.chain(first, waiting)
    if scheduler and first:
        results = workers.on_cluster(queue, scheduler)
    elif len(first) > 1:
        results = workers.on_cores(queue, len(first))
    else:
        results = workers.in_this_process(queue)
    with closing(results):
        for job, done in results:
            run.finish(job, done)
            report()
    outcomes = [run.outcomes[treaty.row] for treaty in treaties]
    book = portfolio.build(path.name, outcomes, language)
    content = write(book, calculate(book).recalculation.cells)
    return Batch(outcomes, run.reused, run.folder.write_portfolio(content))
