"""Vehicle classes: the leaves of a tree on the frequency of each combination of attributes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff.columns import Codes, is_numeric, levels, listed, numbers
from xlpricing.tariff.motor.banding import fine_bands, poisson_bic
from xlpricing.tariff.zoned.cells import cell_numbers

FAR = 1e300  # stands for an open end, which a cell cannot hold
BLANK = -1e299  # a blank number counts as lower than any other
_MOST_CLASSES = 20
_BINS = 40
_PRIOR_CLAIMS = 20  # a rare make is ranked near the average, whatever its luck


@dataclass(frozen=True)
class VehicleClasses:
    """Class i + 1 holds the vehicles with lower[i] <= score < upper[i] on every column.

    A number is its own score, and a text level has the score in `ranks`. Classes rise in frequency.
    """

    columns: tuple[str, ...]
    ranks: Mapping[str, Mapping[str, int]]
    with_blanks: tuple[str, ...]
    lower: Floats
    upper: Floats
    exposure: Floats
    claims: Floats

    def _scores(self, frame: pd.DataFrame, column: str, unseen: str) -> Floats:
        if column not in self.ranks:
            allowed = column in self.with_blanks or unseen != "refuse"
            return np.nan_to_num(numbers(frame, column, blanks=allowed), nan=BLANK)
        (codes, labels), ranks = levels(frame[column]), self.ranks[column]
        strangers = [label for label in labels if label not in ranks]
        if strangers and unseen == "refuse":
            raise PricingError(
                f"The tariff has no level {strangers[0]!r} for {column!r}; choose from "
                f"{listed(ranks, 8)}"
            )
        return np.array([ranks.get(label, len(ranks) // 2) for label in labels], float)[codes]

    def classes(self, frame: pd.DataFrame, unseen: str = "refuse") -> Codes:
        """Each row's class. With `unseen="base"`, an unknown level ranks in the middle."""
        inside = np.ones((len(self.lower), len(frame)), dtype=bool)
        for place, column in enumerate(self.columns):
            scores = self._scores(frame, column, unseen)
            inside &= (scores >= self.lower[:, [place]]) & (scores < self.upper[:, [place]])
        return (inside.argmax(axis=0) + 1).astype(np.int32)

    def _rule(self, row: int) -> str:
        parts = []
        for column, low, high in zip(self.columns, self.lower[row], self.upper[row], strict=True):
            if column in self.ranks:
                names = [name for name, rank in self.ranks[column].items() if low <= rank < high]
                if len(names) < len(self.ranks[column]):
                    parts.append(f"{column} in {listed(names, 6)}")
            elif high == BLANK / 2:
                parts.append(f"{column} missing")
            else:
                parts += [f"{column} >= {low:g}"] * bool(low > BLANK / 2)
                parts += [f"{column} known"] * bool(low == BLANK / 2)
                parts += [f"{column} < {high:g}"] * bool(high < FAR)
        return "; ".join(parts) or "all vehicles"

    def table(self) -> pd.DataFrame:
        rules = [self._rule(row) for row in range(len(self.lower))]
        totals = {"exposure": self.exposure, "claims": self.claims}
        table = pd.DataFrame({"vehicle_class": range(1, len(rules) + 1), **totals})
        return table.assign(frequency=self.claims / self.exposure, rule=rules)


def class_vehicles(
    frame: pd.DataFrame, columns: Sequence[str], claims: Floats, exposure: Floats
) -> VehicleClasses:
    """Grow a Poisson tree best split first, and keep the number of leaves of least BIC."""
    from sklearn.tree import DecisionTreeRegressor

    rate, ranks, steps, cuts = claims.sum() / exposure.sum(), {}, [], []
    for column in columns:
        if is_numeric(frame[column]):
            edges = np.array([BLANK / 2, *fine_bands(frame, column, _BINS).edges])
            values = np.nan_to_num(numbers(frame, column, blanks=True), nan=BLANK)
            steps.append(np.searchsorted(edges, values, "right").astype(np.int32))
        else:
            codes, labels = levels(frame[column])
            expected = rate * np.bincount(codes, exposure) + _PRIOR_CLAIMS
            order = np.argsort(
                (np.bincount(codes, claims) + _PRIOR_CLAIMS) / expected, kind="stable"
            )
            ranks[column] = {labels[each]: rank for rank, each in enumerate(order)}
            steps.append(np.argsort(order).astype(np.int32)[codes])
            edges = np.arange(1.0, len(labels))
        cuts.append(edges)
    cell, first = cell_numbers(steps)
    x = np.column_stack([each[first] for each in steps])
    y, size = np.bincount(cell, claims), np.bincount(cell, exposure)
    grower = DecisionTreeRegressor(
        criterion="poisson",
        max_leaf_nodes=_MOST_CLASSES,
        min_weight_fraction_leaf=0.01,
        random_state=0,
    )
    tree = grower.fit(x, y / size, size).tree_
    held = tree.weighted_n_node_samples
    counted = tree.value.ravel() * held
    # Nodes are numbered as they are made, so sorting by left child replays the growth.
    parents = sorted(np.flatnonzero(tree.children_left > 0), key=tree.children_left.__getitem__)
    lower, upper = (np.full((tree.node_count, len(columns)), end) for end in (-FAR, FAR))
    stages = [[0]]
    for node in parents:
        left, right, place = tree.children_left[node], tree.children_right[node], tree.feature[node]
        lower[[left, right]], upper[[left, right]] = lower[node], upper[node]
        upper[left, place] = lower[right, place] = cuts[place][int(tree.threshold[node])]
        stages.append([*(each for each in stages[-1] if each != node), left, right])
    leaves = min(stages, key=lambda each: poisson_bic(counted[each], held[each], len(frame)))
    leaves = sorted(leaves, key=tree.value.ravel().__getitem__)
    used = np.flatnonzero((upper[leaves] < FAR).any(axis=0)).tolist()
    kept = tuple(columns[place] for place in used)
    return VehicleClasses(
        kept,
        {column: ranks[column] for column in kept if column in ranks},
        tuple(column for column in kept if frame[column].hasnans),
        lower[leaves][:, used],
        upper[leaves][:, used],
        held[leaves],
        counted[leaves].round(6),
    )
