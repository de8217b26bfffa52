"""A renewal of 100 claims and 8 layers: its full recalculation, and its quote from the files."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from benchmarks.measure import Result
from udfs.quote import QuotedLayer, Renewal, from_submission, quote
from udfs.recalc import recalculate
from xlpricing import invented_cedant
from xlpricing.submission import read_submission
from xlpricing.treaty import Layer

CLAIMS = 100
REPEATS = 5
LAYERS = (
    "1M xs 1M, AAD 2M",
    "1M xs 2M, AAD 500k, AAL 5M",
    "2M xs 3M, 4@100%",
    "5M xs 5M, 1@0% + 2@100%",
    "5M xs 10M, 2@100%",
    "10M xs 15M, 1@100%",
    "25M xs 25M, 1@100%",
    "50M xs 50M, 1@100%",
)
MODELS = {
    "automatic model": {},
    "lognormal with a GPD tail": {"family": "lognormal", "selected_tail_threshold": 1.5e6},
}


def _quote(folder: Path, selections: Renewal) -> tuple[Path, float]:
    """The workbook, and the CPU seconds that it took from the files."""
    start = time.process_time()
    submission = read_submission(*(folder / name for name in invented_cedant.files()))
    renewal = from_submission(submission, selections)
    assert len(renewal.claims) >= CLAIMS
    quote(replace(renewal, claims=renewal.claims[:CLAIMS]), folder / "quote.xlsx", force=True)
    return folder / "quote.xlsx", time.process_time() - start


def run() -> Iterator[Result]:
    layers = tuple(QuotedLayer(Layer.parse(terms)) for terms in LAYERS)
    # Every run prices in the money of another index, so that no cache can answer for it.
    growths = count(0.02, 1e-4)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in invented_cedant.files().items():
            (folder / file).write_text(text, encoding="utf-8")
        for model, selected in MODELS.items():
            quotes, seconds = [], []
            for _ in range(REPEATS):
                growth = next(growths)
                selections = Renewal(
                    layers=layers,
                    priced_year=invented_cedant.PRICED_YEAR + 1,
                    index_extension="rate",
                    index_growth=growth,
                    **selected,
                )
                path, cpu = _quote(folder, selections)
                start = time.perf_counter()
                result = recalculate(path, {"index_growth": growth + 0.01})
                seconds.append(time.perf_counter() - start)
                quotes.append(cpu)
                assert not result.errors
            what = f"{CLAIMS} claims, {len(LAYERS)} layers, {model}"
            best, cpu = min(seconds), min(quotes)
            yield Result(f"Full recalculation: {what}", f"{best:.2f} s", "1 s", best <= 1)
            yield Result(
                "Its calls into Python", str(result.calls), "under 200", result.calls < 200
            )
            yield Result("Its quote, files to workbook", f"{cpu:.2f} CPU-s", "1.2 s", cpu <= 1.2)
