"""How often the GPD tree finds the invented portfolio's classes, and invents none."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd
from scipy import stats

from benchmarks.measure import Result
from xlpricing.tariff.fire import fit_gpd_tree, invented

U, RUNS = invented.TAIL_THRESHOLD, 50
FACTORS = ["family", "size", "region", "channel", "company_age", "occupancy", "storage"]


def _large_claims(seed: int) -> pd.DataFrame:
    book = invented.invent(66_000, seed)
    rows, index = book.tables["claims"], book.tables["index"].set_index("year")["index"]
    rows = rows.assign(year=rows["loss_date"].dt.year, gross=rows["paid"] + rows["reserve"])
    rows["cost"] = rows["gross"] * index.iloc[-1] / rows["year"].map(index)
    policies = book.tables["policies"].assign(size=book.truth["sum_insured"])
    rows = rows[rows["cost"] > U].merge(policies, on=["policy", "year"])
    activity = book.tables["sites"].drop_duplicates("policy").set_index("policy")["activity"]
    return rows.assign(family=rows["policy"].map(activity).str[0])


def run() -> Iterator[Result]:
    sizes: Counter[int] = Counter()
    found = single = 0
    for seed in range(RUNS):
        rows = _large_claims(seed)
        capped = rows["gross"] >= rows["limit"] - 0.01
        tree = fit_gpd_tree(rows, "cost", FACTORS, U, capped, rows["policy"]).tree
        sizes[len(tree.leaves)] += 1
        children = tree.splits[1].children if tree.splits else {}
        found += {level for level, child in children.items() if child == 3} in (
            set("678"),
            set("0123459"),
        )
        for draw in (seed, 1_000 + seed):
            rows["alike"] = stats.genpareto.rvs(0.4, U, 5e5, len(rows), random_state=draw)
            single += not fit_gpd_tree(rows, "alike", FACTORS, U, None, rows["policy"]).tree.splits
    leaves = ", ".join(f"{size} leaves in {count}" for size, count in sorted(sizes.items()))
    what = "GPD tree on about 300 large claims: the first split is the true one"
    yield Result(what, f"{found} of {RUNS} runs; {leaves}", "at least 90%", found >= 0.9 * RUNS)
    what = "One GPD for all risks prunes to one leaf"
    yield Result(what, f"{single} of {2 * RUNS} runs", "at least 95%", single >= 0.95 * 2 * RUNS)
