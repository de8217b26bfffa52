"""A tariff as a plain table of coefficients, and the prices that follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import MISSING, level_text, listed, numbers, require_columns
from xlpricing.tariff.families import LINKS, inverse_link
from xlpricing.tariff.terms import CROSS, Bands, Factor, Slope, Term

# What a price depends on. `start` is a band's lower edge, a slope's power or a log slope's
# reference amount; the intercept's `level` is the link, and its `start` the number of rows.
RATING_COLUMNS = ("factor", "kind", "level", "start", "coefficient")
KINDS = ("intercept", "constant", "level", "band", "blank", "slope", "log_slope")


@dataclass(frozen=True)
class Effect:
    """A term's coefficients by level (ungrouped) or by band. A slope has one, under ""."""

    term: Term
    coefficients: Mapping[str, float] = field(hash=False)

    def linear(self, frame: pd.DataFrame) -> tuple[Floats, dict[str, int]]:
        """Each row's coefficient, 0 at a level that has none, and the rows of each such level."""
        if isinstance(self.term, Slope):
            return self.coefficients[""] * self.term._values(frame), {}
        term = self.term
        codes, labels = term._levels(frame) if isinstance(term, Factor) else term._code(frame)
        unseen = [index for index, label in enumerate(labels) if label not in self.coefficients]
        rows = np.bincount(codes, minlength=len(labels)) if unseen else np.empty(0)
        values = np.array([self.coefficients.get(label, 0.0) for label in labels])
        return values[codes], {labels[index]: int(rows[index]) for index in unseen}


@dataclass(frozen=True)
class Rating:
    """Everything a GLM's price needs. `constants` add to the intercept, such as a rebasing."""

    link: str
    intercept: float
    effects: tuple[Effect, ...]
    constants: tuple[tuple[str, float], ...] = ()

    @property
    def columns(self) -> list[str]:
        """The columns that a risk must have."""
        return list(dict.fromkeys(name for each in self.effects for name in each.term.columns))

    def _linear(self, frame: pd.DataFrame, unseen: str = "refuse") -> Floats:
        """The linear predictor. An unseen level is refused, or priced as the "base" level."""
        if unseen not in ("refuse", "base"):
            raise PricingError(f"unseen cannot be {unseen[:40]!r}; choose refuse or base")
        eta = np.full(len(frame), self.intercept + sum(value for _, value in self.constants))
        for effect in self.effects:
            values, strangers = effect.linear(frame)
            if strangers and unseen == "refuse":
                raise PricingError(
                    f"The tariff has no level {listed(map(repr, strangers))} for "
                    f"{effect.term.name!r}; choose from {listed(effect.coefficients, 8)}, or price "
                    'unseen levels as "base"'
                )
            eta += values
        return eta

    def predict(
        self, frame: pd.DataFrame, offset: Floats | float = 0.0, unseen: str = "refuse"
    ) -> Floats:
        """The mean of each row: per unit of exposure, unless `offset` is ln(exposure)."""
        return inverse_link(self.link, self._linear(frame, unseen) + offset)

    def unseen(self, frame: pd.DataFrame) -> dict[str, dict[str, int]]:
        """By factor, the levels that have no coefficient and their numbers of rows."""
        found = {effect.term.name: effect.linear(frame)[1] for effect in self.effects}
        return {name: strangers for name, strangers in found.items() if strangers}

    def table(self) -> pd.DataFrame:
        rows: list[tuple[str, str, str, float, float]] = [
            ("intercept", "intercept", self.link, np.nan, self.intercept),
            *((name, "constant", "", np.nan, value) for name, value in self.constants),
        ]
        for effect in self.effects:
            term = effect.term
            for index, (level, value) in enumerate(effect.coefficients.items()):
                if isinstance(term, Slope):
                    kind = "log_slope" if term.log else "slope"
                    rows.append(
                        (term.column, kind, "", term.reference if term.log else term.power, value)
                    )
                elif isinstance(term, Factor):
                    rows.append((term.name, "level", level, np.nan, value))
                elif level == MISSING:
                    rows.append((term.name, "blank", level, np.nan, value))
                else:
                    start = term.edges[index - 1] if index else np.nan
                    rows.append((term.name, "band", level, start, value))
        rows[0] = ("intercept", "intercept", self.link, len(rows), self.intercept)
        return pd.DataFrame(rows, columns=list(RATING_COLUMNS))

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Rating":
        """Read back `table()`, or any table with its columns, as a user may have edited it."""
        require_columns(table, RATING_COLUMNS, "tariff table")
        table = table[~table["kind"].isin(["statistic", "note"])]
        table = table.assign(
            coefficient=numbers(table, "coefficient"),
            start=numbers(table, "start", blanks=True),
            **{name: table[name].map(level_text) for name in ("factor", "kind", "level")},
        )
        strange = sorted(set(table["kind"]) - set(KINDS))
        if strange:
            raise PricingError(
                f"The tariff table has the kind {strange[0][:40]!r}; choose {', '.join(KINDS)}"
            )
        first = table[table["kind"] == "intercept"]
        if len(first) != 1 or first["level"].iloc[0] not in LINKS:
            raise PricingError(
                "The tariff table needs one intercept row whose level is the link "
                f"({', '.join(LINKS)}); select the whole table"
            )
        if len(table) < (whole := first["start"].iloc[0]):
            raise PricingError(
                f"The tariff table has {len(table)} of its {whole:.0f} rows; select the whole "
                "table or, if you removed rows on purpose, clear the intercept's start"
            )
        constants = table[table["kind"] == "constant"]
        rest = table[~table["kind"].isin(["intercept", "constant"])]
        kinds = rest["kind"].replace("blank", "band")
        effects = [
            effect
            for (name, kind), rows in rest.groupby([rest["factor"], kinds], sort=False)
            for effect in _effects(name, kind, rows)
        ]
        return cls(
            first["level"].iloc[0],
            float(first["coefficient"].iloc[0]),
            tuple(effects),
            tuple(zip(constants["factor"], constants["coefficient"], strict=True)),
        )


def _effects(name: str, kind: str, rows: pd.DataFrame) -> list[Effect]:
    if kind == "log_slope":
        return [
            Effect(Slope(name, log=True, reference=reference), {"": value})
            for reference, value in zip(rows["start"].fillna(1), rows["coefficient"], strict=True)
        ]
    if kind == "slope":
        powers = rows["start"].fillna(1)
        if not powers.isin(range(1, 21)).all():
            raise PricingError(f"The start of the slope {name!r} is its power; enter 1 to 20")
        return [
            Effect(Slope(name, power=int(power)), {"": value})
            for power, value in zip(powers, rows["coefficient"], strict=True)
        ]
    if kind == "level":
        repeated = rows["level"][rows["level"].duplicated()]
        if len(repeated):
            raise PricingError(
                f"The tariff table has the level {repeated.iloc[0]!r} of {name!r} twice; keep one"
            )
        column, _, by = name.partition(CROSS)
        values = dict(zip(rows["level"], rows["coefficient"], strict=True))
        return [Effect(Factor(column, by=by or None), values)]
    bands = rows[rows["kind"] == "band"].sort_values("start", na_position="first")
    if bands["start"].isna().sum() != 1:
        raise PricingError(f"The lowest band of {name!r}, and no other, must have a blank start")
    term = Bands(name, tuple(bands["start"].iloc[1:]))
    values = dict(zip(term.labels, bands["coefficient"], strict=True))
    blank = rows["coefficient"][rows["kind"] == "blank"]
    if len(blank):
        values[MISSING] = blank.iloc[0]
    return [Effect(term, values)]
