"""A generalized Pareto regression tree, and the plain table that holds it.

Node 1 is the root, and node n has the children 2n and 2n + 1. A node without a split is a leaf.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError, shown
from xlpricing.tariff.columns import level_text, levels, listed, numbers, require_columns

DEEPEST = 8
SPLIT_COLUMNS = ("node", "kind", "factor", "level", "cut", "to")
LEAF_COLUMNS = ("tail_threshold", "xi", "sigma")


@dataclass(frozen=True)
class Split:
    """Numbers under `cut` go to the first child; or else `children` gives each level's child.

    Blanks and unseen levels go to the node `otherwise`: the child that had more claims.
    """

    factor: str
    otherwise: int
    cut: float | None = None
    children: Mapping[str, int] = field(default_factory=dict, hash=False)
    names: Mapping[str, str] = field(default_factory=dict, hash=False)  # of pooled levels

    def route(self, frame: pd.DataFrame, node: int) -> NDArray[np.int64]:
        require_columns(frame, [self.factor])
        if self.cut is None:
            codes, labels = levels(frame[self.factor])
            return np.array([self.children.get(each, self.otherwise) for each in labels], int)[
                codes
            ]
        values = numbers(frame, self.factor, blanks=True)
        return np.where(np.isnan(values), self.otherwise, 2 * node + (values >= self.cut))

    def condition(self, child: int) -> str:
        if self.cut is not None:
            return f"{self.factor} {'>=' if child % 2 else '<'} {shown(self.cut)}"
        own = (self.names.get(level, level) for level, to in self.children.items() if to == child)
        return f"{self.factor} in {listed(dict.fromkeys(own), 8)}"


@dataclass(frozen=True)
class GpdTree:
    """Each leaf's (xi, sigma) for the excess of a claim over `tail_threshold`."""

    tail_threshold: float
    splits: Mapping[int, Split] = field(hash=False)
    leaves: Mapping[int, tuple[float, float]] = field(hash=False)

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(split.factor for split in self.splits.values()))

    def leaf_of(self, frame: pd.DataFrame) -> NDArray[np.int64]:
        nodes = np.ones(len(frame), dtype=np.int64)
        for node, split in sorted(self.splits.items()):
            nodes = np.where(nodes == node, split.route(frame, node), nodes)
        return nodes

    def parameters(self, frame: pd.DataFrame) -> tuple[Floats, Floats]:
        """xi and sigma for each row."""
        table = np.full((max(self.leaves) + 1, 2), np.nan)
        table[list(self.leaves)] = list(self.leaves.values())
        xi, sigma = table[self.leaf_of(frame)].T
        return xi, sigma

    def _rule(self, node: int) -> str:
        conditions = []
        while node > 1:
            conditions.append(self.splits[node // 2].condition(node))
            node //= 2
        return " and ".join(reversed(conditions)) or "all risks"

    def _split_table(self) -> pd.DataFrame:
        """A "cut" row, whose `to` takes the blanks, or "level" rows and an "unseen" row, a node."""
        rows: list[tuple[int, str, str, str, float, int]] = []
        for node, split in sorted(self.splits.items()):
            if split.cut is not None:
                rows.append((node, "cut", split.factor, "", split.cut, split.otherwise))
                continue
            for level, child in split.children.items():
                rows.append((node, "level", split.factor, level, np.nan, child))
            rows.append((node, "unseen", split.factor, "", np.nan, split.otherwise))
        return pd.DataFrame(rows, columns=list(SPLIT_COLUMNS))

    def table(self, leaves: pd.DataFrame | None = None) -> pd.DataFrame:
        """The leaves, with any further columns of `leaves` by `node`, and then the splits."""
        rows = [(node, "leaf", self.tail_threshold, *law) for node, law in self.leaves.items()]
        table = pd.DataFrame(rows, columns=["node", "kind", *LEAF_COLUMNS])
        if leaves is not None:
            table = table.merge(leaves.drop(columns=["xi", "sigma"]), on="node")
        whole = pd.concat([table, self._split_table()], ignore_index=True)
        return whole.reindex(columns=[*table.columns, *SPLIT_COLUMNS[2:]])

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "GpdTree":
        require_columns(table, [*SPLIT_COLUMNS, *LEAF_COLUMNS], "tree table")
        table = table.assign(
            **{name: numbers(table, name, True) for name in ("node", "cut", "to", *LEAF_COLUMNS)},
            **{name: table[name].map(level_text) for name in ("kind", "factor", "level")},
        )
        if not table["node"].between(1, 2 ** (DEEPEST + 1)).all() or (table["node"] % 1).any():
            raise _damaged("a row without a node number")
        splits, leaves, thresholds = {}, {}, set()
        for number, rows in table.groupby("node"):
            node, kinds, last = int(number), rows["kind"].tolist(), rows.iloc[-1]
            if kinds == ["leaf"] and last["sigma"] > 0 and last[list(LEAF_COLUMNS)].notna().all():
                leaves[node] = float(last["xi"]), float(last["sigma"])
                thresholds.add(float(last["tail_threshold"]))
            elif not rows["to"].isin([2 * node, 2 * node + 1]).all():
                raise _damaged(f"no sound leaf or split at node {node}")
            elif kinds == ["cut"] and not np.isnan(last["cut"]):
                splits[node] = Split(last["factor"], int(last["to"]), float(last["cut"]))
            elif kinds.count("unseen") == 1 and set(kinds) == {"level", "unseen"}:
                known, unseen = rows[rows["kind"] == "level"], rows[rows["kind"] == "unseen"]
                children = dict(zip(known["level"], map(int, known["to"]), strict=True))
                splits[node] = Split(last["factor"], int(unseen["to"].iloc[0]), None, children)
            else:
                raise _damaged(f"no sound split at node {node}")
        wanted = {1, *(2 * node + side for node in splits for side in (0, 1))}
        if wanted != {*splits, *leaves} or len(thresholds) != 1:
            raise _damaged("nodes missing, or leaves with different thresholds")
        return cls(thresholds.pop(), splits, leaves)


def _damaged(fault: str) -> PricingError:
    return PricingError(f"The tree table has {fault}; select the whole table as it was fitted")
