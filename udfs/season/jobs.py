"""One treaty of a batch as a job. It carries its files, so a worker needs no shared folder."""

import hashlib
import json
import re
import tempfile
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from udfs.quote import Quote, blank, from_submission, quote, read_quote
from udfs.season.renew import renew
from udfs.selections import selected
from workbook_templates.renewal.inputs import Renewal
from workbook_templates.season.portfolio import LAYER_KEYS
from xlpricing import __version__
from xlpricing.errors import PricingError
from xlpricing.season.treaties import FILE_COLUMNS, READING_COLUMNS, SELECTION_COLUMNS, Treaty
from xlpricing.submission import ReadOptions, read_submission
from xlpricing.submission.limits import SUBMISSION
from xlpricing.submission.options import split_source, with_typed
from xlpricing.submission.sources import first_bytes

_QUOTE_KEYS = ("claims", "year", "threshold", "frequency", "premium_income", "warnings")
_OPTION = re.compile(
    r'--([a-z][a-z-]*)((?= (?:\d|"|(?:point|comma|dmy|units|none|sum|latest|keep)\b)))?'
)
# A Dask worker may run several threads; a recalculation must have its process to itself.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class File:
    name: str
    content: bytes
    options: str = ""  # what follows the name, from its #


@dataclass(frozen=True)
class Job:
    """With only the file "edited", the job is to read the prices of that workbook."""

    treaty: Treaty
    files: dict[str, File]
    version: str = __version__

    @property
    def fingerprint(self) -> str:
        """It changes when anything that the workbook depends on does."""
        files = {
            role: (file.name, file.options, hashlib.sha256(file.content).hexdigest())
            for role, file in self.files.items()
        }
        cells = {name: cell for name, cell in self.treaty.cells.items() if name not in files}
        inputs = [self.version, cells, self.treaty.layers, files]
        return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Done:
    """The figures for the portfolio and the workbook, or the reason why there are none."""

    quote: dict[str, Any] = field(default_factory=dict)
    workbook: bytes = b""
    failure: str = ""


def job_for(treaty: Treaty, folder: Path) -> Job:
    """The treaty with its files, which are named from `folder`."""
    files = {}
    for role in FILE_COLUMNS:
        if not (text := treaty.text(role)):
            continue
        name, mark, options = text.partition("#")
        # A table written on Windows must serve elsewhere too.
        source = str(folder / name.replace("\\", "/")) + mark + options
        path, parsed = split_source(source, ReadOptions())
        if parsed.rates:
            raise PricingError(f"'{role}' names exchange rates; put them in a column 'rates'")
        first_bytes(path, 1)
        SUBMISSION.check_size(path.name, path.stat().st_size)
        content = first_bytes(path, SUBMISSION.file_bytes + 1)
        files[role] = File(path.name, content, source[len(str(path)) :] if mark else "")
    return Job(treaty, files)


def _figures(renewal: Renewal, priced: Quote) -> dict[str, Any]:
    return {key: getattr(priced, key) for key in _QUOTE_KEYS} | {
        "currency": renewal.currency,
        "family": priced.model.partition("(")[0],
        "layers": [{key: getattr(layer, key) for key in LAYER_KEYS} for layer in priced.layers],
    }


def _price(job: Job, folder: Path) -> Done:
    treaty, sources = job.treaty, {}
    for role, file in job.files.items():
        (folder / role).mkdir()
        (folder / role / file.name).write_bytes(file.content)
        sources[role] = f"{folder / role / file.name}{file.options}"
    if "edited" in sources:
        return Done(_figures(*read_quote(sources["edited"])))
    options = {name: treaty.text(name) for name in READING_COLUMNS if name in treaty.cells}
    if "rates" in sources:
        options["rates"] = sources["rates"]
    reading = with_typed(ReadOptions(), options)
    typed = {name: treaty.cells.get(name) for name in SELECTION_COLUMNS if name != "kind"}
    typed |= {name: treaty.text(name) for name in ("treaty", "cedant")}
    typed["language"] = treaty.text("language").lower()
    files = sources["claims"], sources.get("premiums"), sources.get("index")
    path = folder / "renewal.xlsx"
    if "last_year" in sources:
        renewed = renew(Path(sources["last_year"]), *files, reading, typed, treaty.layers)
        renewed.save(path)
        last = sum(layer.last_premium for layer in renewed.changes.layers)
        figures = _figures(renewed.renewal, renewed.quote) | {"last_premium": last}
    else:
        selections = selected(
            blank(treaty.text("kind").lower() or "property"), typed, treaty.layers
        )
        renewal = from_submission(read_submission(*files, reading), selections)
        figures = _figures(renewal, quote(renewal, path))
    return Done(figures, path.read_bytes())


def run_job(job: Job) -> Done:
    """Never raises: one treaty must not stop the others."""
    if job.version != __version__:
        return Done(failure=f"A worker has xlpricing {__version__}; install {job.version} on it")
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="xlpricing-") as scratch:
        try:
            return _price(job, Path(scratch))
        except PricingError as error:
            failure = str(error)
        except Exception as error:
            failure = (
                f"xlpricing failed on it ({type(error).__name__}: {error}); please report this"
            )
    for role, file in job.files.items():
        failure = failure.replace(str(Path(scratch, role, file.name)), file.name)
    return Done(failure=_OPTION.sub(_as_column, failure))


def _as_column(option: re.Match[str]) -> str:
    """Messages name the options of quote, which in a table of treaties are columns."""
    name = {"layer": "layers"}.get(option[1], option[1].replace("-", "_"))
    return f"column '{name}'" + (" set to" if option[2] is not None else "")
