"""Cutting smoothed effects into classes numbered by rising effect: exact k-means, or Ward."""

import heapq
from dataclasses import dataclass

import numpy as np

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.zoning.experience import sums_by
from xlpricing.zoning.geography import Indices

CLASSINGS = ("kmeans", "ward")
_SPARE_CLASSES = 200  # how much finer a Ward tree is cut, at most, to find classes large enough


@dataclass(frozen=True)
class Ladder:
    """The distinct values in rising order, with the weight and the exposure at each.

    On a line, the classes of both methods are runs of neighbouring values. So a classing is a list
    of `edges`: where each run starts, and then the number of values.
    """

    values: Floats
    weight: Floats
    exposure: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats | None, exposure: Floats | None) -> "Ladder":
        weights = np.ones(len(values)) if weights is None else weights
        if not (weights > 0).any():
            raise PricingError("No area has a positive weight; give at least one")
        distinct = np.unique(values[weights > 0])
        step = np.searchsorted((distinct[1:] + distinct[:-1]) / 2, values)
        size = weights if exposure is None else exposure
        return cls(distinct, *(sums_by(step, each, len(distinct)) for each in (weights, size)))

    def breaks(self, edges: list[int]) -> Floats:
        inner = np.array(edges[1:-1], dtype=int)
        return (self.values[inner - 1] + self.values[inner]) / 2


@dataclass(frozen=True)
class WardTree:
    """Merge i removes the edge `edges[i]` and adds `costs[i]` to the sum of squares."""

    ladder: Ladder
    edges: Indices
    costs: Floats

    def cut(self, classes: int) -> list[int]:
        kept = self.edges[max(0, len(self.edges) - classes + 1) :]
        return [0, *sorted(kept.tolist()), len(self.ladder.values)]

    def candidates(self, most: int, count: int = 4) -> list[int]:
        """The class counts, from 2 to `most`, after which the cost of a merge jumps most."""
        last = self.costs[::-1][:most]
        jumps = last[:-1] / np.maximum(last[1:], np.finfo(float).tiny ** 0.5)
        return sorted((np.argsort(-jumps, kind="stable")[:count] + 2).tolist())

    def dendrogram(self, classes: int) -> list[tuple[float, float]]:
        """The top of the tree as one line of (mean value, cost of merge) that doubles back."""
        last = list(zip(self.edges.tolist(), self.costs.tolist(), strict=True))[::-1][: classes - 1]

        def walk(low: int, high: int) -> list[tuple[float, float]]:
            mean = float(
                np.average(self.ladder.values[low:high], weights=self.ladder.weight[low:high])
            )
            edge, cost = next(((e, c) for e, c in last if low < e < high), (0, 0.0))
            line = [(mean, cost)]
            for branch in (walk(low, edge), walk(edge, high)) if edge else ():
                line += [(branch[0][0], cost), *branch, (branch[0][0], cost), (mean, cost)]
            return line

        return walk(0, len(self.ladder.values))


def _merge_cost(mass_a: float, sum_a: float, mass_b: float, sum_b: float) -> float:
    gap = sum_a / mass_a - sum_b / mass_b
    return mass_a / (mass_a + mass_b) * mass_b * gap * gap


def ward_tree(ladder: Ladder) -> WardTree:
    """Ward's agglomeration in O(n log n), and with weights, which SciPy's does not take."""
    size = len(ladder.values)
    mass, sums = ladder.weight.tolist(), (ladder.weight * ladder.values).tolist()
    before, after = list(range(-1, size)), list(range(1, size + 2))

    def cost(edge: int) -> float:
        return _merge_cost(mass[before[edge]], sums[before[edge]], mass[edge], sums[edge])

    current = {edge: cost(edge) for edge in range(1, size)}
    heap = [(price, edge) for edge, price in current.items()]
    heapq.heapify(heap)
    edges, costs = [], []
    while heap:
        price, edge = heapq.heappop(heap)
        if current.get(edge) != price:
            continue
        del current[edge]
        edges.append(edge)
        costs.append(price)
        left, right = before[edge], after[edge]
        mass[left] += mass[edge]
        sums[left] += sums[edge]
        after[left], before[right] = right, left
        for changed in (left, right):
            if changed in current:
                current[changed] = cost(changed)
                heapq.heappush(heap, (current[changed], changed))
    return WardTree(ladder, np.array(edges, dtype=int), np.array(costs))


def _absorb(ladder: Ladder, edges: list[int], least: float, most: int) -> list[int]:
    """Merge classes under `least` exposure into the cheaper neighbour, then down to `most`."""
    while len(edges) > 2:
        mass, sums, size = (
            np.add.reduceat(each, edges[:-1]).tolist()
            for each in (ladder.weight, ladder.weight * ladder.values, ladder.exposure)
        )
        smallest = int(np.argmin(size))
        if size[smallest] < least:
            choices = [i for i in (smallest, smallest + 1) if 0 < i < len(size)]
        elif len(size) > most:
            choices = list(range(1, len(size)))
        else:
            break
        del edges[
            min(choices, key=lambda i: _merge_cost(mass[i - 1], sums[i - 1], mass[i], sums[i]))
        ]
    return edges


def ward_edges(tree: WardTree, classes: int, least: float) -> list[int]:
    best = [0, len(tree.ladder.values)]
    for finer in (*range(classes, classes + 20), *range(classes + 20, _SPARE_CLASSES, 20)):
        best = max(best, _absorb(tree.ladder, tree.cut(finer), least, classes), key=len)
        if len(best) > classes or finer > len(tree.edges):
            break
    return best


def kmeans_edges(ladder: Ladder, classes: int, least: float) -> list[int]:
    """The least weighted sum of squares among classings whose classes all hold `least` exposure.

    Dynamic programming over the number of classes. The best start of the last class never falls as
    its end rises, so each pass is solved by halving, all halves of one depth at once.
    """
    size = len(ladder.values)
    centred = ladder.values - np.average(ladder.values, weights=ladder.weight)
    centred /= np.abs(centred).max() or 1.0
    weight = ladder.weight / ladder.weight.max()
    mass, sums, held = (
        np.concatenate([[0.0], np.cumsum(each)])
        for each in (weight, weight * centred, ladder.exposure)
    )
    latest = np.minimum(np.searchsorted(held, held - least, "right") - 1, np.arange(size + 1) - 1)

    def explained(start: Indices, end: Indices) -> Floats:
        return (sums[end] - sums[start]) ** 2 / np.maximum(mass[end] - mass[start], 1e-15)

    ends = np.arange(size + 1)
    best, earliest = explained(np.zeros_like(ends), ends), int(np.searchsorted(latest, 0))
    passes: list[Indices] = []
    while len(passes) + 1 < classes and latest[size] >= earliest:
        first_end = int(np.searchsorted(latest, earliest))
        new, start_of = np.zeros(size + 1), np.zeros(size + 1, dtype=int)
        low, high, first, last = (np.array([each]) for each in (first_end, size, earliest, size))
        while low.size:
            end = (low + high) // 2
            counts = np.minimum(last, latest[end]) - first + 1
            offsets = np.cumsum(counts) - counts
            starts = np.arange(counts.sum()) + np.repeat(first - offsets, counts)
            score = best[starts] + explained(starts, np.repeat(end, counts))
            new[end] = np.maximum.reduceat(score, offsets)
            winners = np.where(score == np.repeat(new[end], counts), starts, size)
            start_of[end] = np.minimum.reduceat(winners, offsets)
            low, high = np.concatenate([low, end + 1]), np.concatenate([end - 1, high])
            first = np.concatenate([first, start_of[end]])
            last = np.concatenate([start_of[end], last])
            low, high, first, last = (each[low <= high] for each in (low, high, first, last))
        passes.append(start_of)
        best, earliest = new, first_end
    edges = [size]
    for start_of in reversed(passes):
        edges.append(int(start_of[edges[-1]]))
    return [0, *reversed(edges)]


def zone_classes(
    values: Floats,
    classes: int,
    method: str = "kmeans",
    *,
    weights: Floats | None = None,
    exposure: Floats | None = None,
    least_share: float = 0.0,
) -> Indices:
    """Each value's class, from 1 for the lowest.

    `weights` count in the sum of squares (default: all 1). Every class holds at least `least_share`
    of `exposure` (default: the weights), so there may be fewer classes than asked for.
    """
    if method not in CLASSINGS:
        raise PricingError(f"The classing {method!r} is unknown; choose kmeans or ward")
    if not 1 <= classes <= 100:
        raise PricingError(f"{classes} classes are asked for; choose from 1 to 100")
    if not 0 <= least_share <= 1:
        raise PricingError(f"The least share is {least_share:g}; enter a fraction such as 0.05")
    ladder = Ladder.of(values, weights, exposure)
    least = least_share * ladder.exposure.sum() * (1 - 1e-12)
    if method == "ward":
        edges = ward_edges(ward_tree(ladder), classes, least)
    else:
        edges = kmeans_edges(ladder, classes, least)
    return np.searchsorted(ladder.breaks(edges), values) + 1
