"""The table of treaties that a batch prices: a row each, with columns named as quote's options."""

import difflib
import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path

from xlpricing.errors import PricingError
from xlpricing.notation.words import folded, unaccented
from xlpricing.submission.grid import Broken, Cell, text_of
from xlpricing.submission.layout import Table
from xlpricing.submission.options import OPTION_NAMES, ReadOptions, split_source
from xlpricing.submission.sources import Source
from xlpricing.submission.table_parts import choose_plain_table, column_names, data_rows

MAX_TREATIES = 20_000
FILE_COLUMNS = ("claims", "premiums", "index", "rates", "last_year")
READING_COLUMNS = tuple(name for name in OPTION_NAMES if name not in ("rates", "basis"))
SELECTION_COLUMNS = (
    *("treaty", "cedant", "kind", "language", "year", "income", "threshold", "tail_threshold"),
    *("model", "incomplete_years", "line", "counts", "expenses", "brokerage", "financial_income"),
)
_COLUMNS = ("layers", *FILE_COLUMNS, *READING_COLUMNS, *SELECTION_COLUMNS)
_OTHER_NAMES = {
    "traite": "treaty",
    "cedante": "cedant",
    "cedent": "cedant",
    "sinistres": "claims",
    "primes": "premiums",
    "indice": "index",
    "annee": "year",
    "seuil": "threshold",
    "modele": "model",
    "frais": "expenses",
    "courtage": "brokerage",
    "devise": "currency",
    "epi": "income",
}
_LAYER_HEADER = re.compile(r"(layer|tranche)s?_?\d*")
# A line break between two layers in one cell arrives as a space.
_BETWEEN_LAYERS = re.compile(r"[;|]|(?<=[\w%]) (?=(?:\d[\d.,]*[km]|unlimited) xs )", re.IGNORECASE)
_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


@dataclass(frozen=True)
class Treaty:
    """One row. `cells` has the filled cells of the known columns, and `extras` all the others."""

    row: int
    cells: dict[str, str | float]
    layers: tuple[str, ...] = ()
    extras: dict[str, Cell] = field(default_factory=dict)
    problem: str = ""  # why the row cannot be priced

    def text(self, column: str) -> str:
        return text_of(self.cells.get(column))

    @property
    def name(self) -> str:
        named = " - ".join(filter(None, (self.text("cedant"), self.text("treaty"))))
        return named if self.text("treaty") else f"{named} row {self.row}".strip()

    @property
    def stem(self) -> str:
        """A file name that any system takes. It does not depend on the row's place."""
        plain = re.sub(r"[^\w .()&+-]", "_", unaccented(self.name))[:80].strip(" .")
        if plain == unaccented(self.name) and not _RESERVED.fullmatch(plain):
            return plain
        mark = hashlib.sha256(self.name.encode()).hexdigest()[:6]
        return f"{plain.replace('.', '_')} {mark}".strip()


def _meaning(table: Table, header: str) -> str | None:
    name = folded(header).replace(" ", "_")
    name = "layers" if _LAYER_HEADER.fullmatch(name) else _OTHER_NAMES.get(name, name)
    if name in _COLUMNS:
        return name
    stems = [known for known in _COLUMNS if name in (f"{known}_file", f"{known}_name")]
    if stems:
        return stems[0]
    # A misspelt "treshold" must not be ignored in silence, as a column "country" is.
    if close := difflib.get_close_matches(name, _COLUMNS, n=1, cutoff=0.85):
        raise PricingError(
            f"{table.sheet.place()} has a column '{header}'; if '{close[0]}' is meant, spell it "
            "so, and otherwise give it a name less like it"
        )
    return None


def _treaty(table: Table, row: int, headers: list[tuple[str, str | None]]) -> Treaty:
    cells: dict[str, str | float] = {}
    layers: list[str] = []
    extras: dict[str, Cell] = {}
    problem = ""
    for column, (header, meaning) in zip(table.columns, headers, strict=True):
        cell = table.cell(row, column)
        if meaning is None:
            extras[header] = float(cell) if isinstance(cell, float) else text_of(cell) or None
        elif isinstance(cell, Broken):
            problem = f"'{header}' holds {cell}; correct it"
        elif meaning == "layers":
            layers += filter(None, map(str.strip, _BETWEEN_LAYERS.split(text_of(cell))))
        elif cell is not None:
            cells[meaning] = float(cell) if isinstance(cell, float) else text_of(cell)
    if "treaty" not in cells or "claims" not in cells:
        problem = problem or "The row needs a treaty's name and a claims file; fill in both"
    elif not layers and "last_year" not in cells:
        problem = problem or 'The row has no layers; enter them as "5M xs 5M; 10M xs 10M"'
    return Treaty(table.sheet.number(row), cells, tuple(layers), extras, problem)


def read_treaties(source: Path | str) -> list[Treaty]:
    """Every row of the table. A faulty row is returned with its `problem`."""
    path, options = split_source(source, ReadOptions())
    wanted = ["treaty", "claims", "layers", "traite", "sinistres"]
    table = choose_plain_table(Source(path, options), options, wanted)
    place = table.sheet.place()
    headers = [(header, _meaning(table, header)) for header in column_names(table)]
    meanings = [meaning for _, meaning in headers if meaning]
    for name in ("treaty", "claims"):
        if name not in meanings:
            raise PricingError(
                f"{place} has no column '{name}' among {table.listing()}; a table of treaties "
                "needs treaty, claims and layers"
            )
    for name in meanings:
        if name != "layers" and meanings.count(name) > 1:
            raise PricingError(f"{place} has several columns for '{name}'; keep one")
    rows = data_rows(table, options, [])
    if not 0 < len(rows) <= MAX_TREATIES:
        raise PricingError(f"{place} lists {len(rows):,} treaties; give 1 to {MAX_TREATIES:,}")
    treaties = [_treaty(table, row, headers) for row in rows]
    first: dict[str, int] = {}
    for index, treaty in enumerate(treaties):
        if (other := first.setdefault(treaty.stem.casefold(), treaty.row)) != treaty.row:
            problem = f"Row {other} has the same cedant and treaty; give each its own name"
            treaties[index] = Treaty(treaty.row, treaty.cells, (), treaty.extras, problem)
    return treaties
