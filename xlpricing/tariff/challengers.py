"""Machine-learning rivals to a GLM: a pruned tree, a random forest and gradient boosting."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError, require_extra
from xlpricing.tariff.columns import Codes, is_numeric, levels, numbers, require_columns
from xlpricing.tariff.design import Sample, offset_of
from xlpricing.tariff.families import Target, inverse_link, link_of, unit_deviance

METHODS = ("cart", "forest", "boosting")

Features = NDArray[np.float32]
Settings = Mapping[str, float]

_MOST_DUMMIES = 40  # rarer levels share the column of zeros
_TUNING_ROWS = 60_000
_ROWS_PER_TREE = 20_000
_TUNING_TREES = 20
_THREADS = min(os.cpu_count() or 1, int(os.environ.get("OMP_NUM_THREADS", "").split(",")[0] or 8))
_OBJECTIVES = {
    "binomial": "binary:logistic",
    "gamma": "reg:gamma",
    "lognormal": "reg:gamma",
    "tweedie": "reg:tweedie",
}


@dataclass(frozen=True)
class Encoding:
    """One feature a numeric column, and one a (column, level) of the others."""

    features: tuple[tuple[str, str | None], ...]

    @classmethod
    def learn(cls, frame: pd.DataFrame, columns: Sequence[str]) -> "Encoding":
        require_columns(frame, columns)
        if not columns:
            raise PricingError("A challenger needs at least one factor; name one")
        features: list[tuple[str, str | None]] = []
        for name in columns:
            if is_numeric(frame[name]):
                features.append((name, None))
                continue
            codes, labels = levels(frame[name])
            common = np.argsort(-np.bincount(codes), kind="stable")
            features += [
                (name, labels[i]) for i in common[: 1 if len(labels) == 2 else _MOST_DUMMIES]
            ]
        return cls(tuple(features))

    def apply(self, frame: pd.DataFrame) -> Features:
        table = np.zeros((len(frame), len(self.features)), dtype=np.float32)
        coded: dict[str, tuple[Codes, list[str]]] = {}
        for index, (name, level) in enumerate(self.features):
            if level is None:
                table[:, index] = np.clip(numbers(frame, name, blanks=True), -1e30, 1e30)
                continue
            if name not in coded:
                coded = {name: levels(frame[name])}
            codes, labels = coded[name]
            if level in labels:
                table[:, index] = codes == labels.index(level)
        return table

    def by_column(self, values: Floats) -> pd.DataFrame:
        """Features' importances as each column's share, largest first."""
        totals = pd.Series(values).groupby([name for name, _ in self.features], sort=False).sum()
        shares = (totals / (totals.sum() or 1)).sort_values(ascending=False, kind="stable")
        return pd.DataFrame({"factor": shares.index, "importance": shares.to_numpy()})


@dataclass(frozen=True, eq=False)
class _Rows:
    x: Features
    y: Floats
    weights: Floats
    offset: Floats

    def __getitem__(self, chosen: Any) -> "_Rows":
        return _Rows(self.x[chosen], self.y[chosen], self.weights[chosen], self.offset[chosen])

    @property
    def volume(self) -> Floats:
        return self.weights * np.exp(self.offset)

    @property
    def rate(self) -> float:
        return float(self.weights @ self.y / self.volume.sum())


def _rows(sample: Sample, encoding: Encoding) -> _Rows:
    offset = np.broadcast_to(sample.offset, sample.y.shape)
    return _Rows(encoding.apply(sample.frame), sample.y, sample.weights, offset)


@dataclass(frozen=True, eq=False)
class Challenger:
    """A fitted rival. `tuning` lists each setting tried with its cross-validated deviance."""

    method: str
    target: Target
    encoding: Encoding
    estimator: Any
    mean_rate: float
    settings: Settings
    tuning: pd.DataFrame

    def predict(self, frame: pd.DataFrame, unseen: str = "base") -> Floats:
        """Each row's expected response. An unseen level counts as none of the known ones."""
        offset = np.broadcast_to(offset_of(frame, self.target), len(frame))
        x = self.encoding.apply(frame)
        return _predict(self.method, self.target, self.estimator, self.mean_rate, x, offset)

    def importance(self) -> pd.DataFrame:
        """Each column's share of the gain of all splits."""
        if self.method != "boosting":
            return self.encoding.by_column(self.estimator.feature_importances_)
        gains = self.estimator.get_score(importance_type="total_gain")
        count = len(self.encoding.features)
        return self.encoding.by_column(np.array([gains.get(f"f{i}", 0.0) for i in range(count)]))

    def leaves(self) -> pd.DataFrame:
        """A CART's leaves: their `rule`, `weight` and predicted `rate`."""
        tree, rows = self.estimator.tree_, []

        def walk(node: int, rule: list[str]) -> None:
            if tree.children_left[node] < 0:
                rate = float(tree.value[node].item()) * self.mean_rate
                rows.append((" and ".join(rule) or "all", tree.weighted_n_node_samples[node], rate))
                return
            name, level = self.encoding.features[tree.feature[node]]
            cut = f"{tree.threshold[node]:,.6g}"
            low, high = (
                (f"<= {cut}", f"> {cut}") if level is None else (f"not {level}", f"= {level}")
            )
            walk(tree.children_left[node], [*rule, f"{name} {low}"])
            walk(tree.children_right[node], [*rule, f"{name} {high}"])

        walk(0, [])
        return pd.DataFrame(rows, columns=["rule", "weight", "rate"])


def _predict(
    method: str, target: Target, estimator: Any, rate: float, x: Features, offset: Floats
) -> Floats:
    if method == "boosting":
        zero = np.zeros(len(x), dtype=np.float32)
        eta = estimator.inplace_predict(x, predict_type="margin", base_margin=zero) + offset
        if target.family == "binomial":
            return inverse_link("logit", eta + link_of("logit", min(rate, 0.999)))
        return rate * np.exp(eta)
    # A leaf without a claim must not promise that there will never be one.
    mean = rate * np.maximum(estimator.predict(x), 0.01) * np.exp(offset)
    return np.minimum(mean, 1 - 1e-6) if target.family == "binomial" else mean


def _tree(method: str, target: Target, rows: _Rows, settings: Settings, seed: int) -> Any:
    """A CART or a forest of the rate relative to its mean, weighted by exposure."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.tree import DecisionTreeRegressor

    relative = rows.y / np.exp(rows.offset) / rows.rate
    # On an indicator, squared error is the Gini impurity.
    criterion = (
        "squared_error" if target.family in ("binomial", "gamma", "lognormal") else "poisson"
    )
    drawn = len(relative) if method == "cart" else min(len(relative), _ROWS_PER_TREE)
    leaf = max(5, round(settings["leaf_share"] * drawn))
    shared = {"criterion": criterion, "min_samples_leaf": leaf, "random_state": seed}
    if method == "cart":
        tree = DecisionTreeRegressor(max_leaf_nodes=48, ccp_alpha=settings["alpha"], **shared)
        return tree.fit(rows.x, relative, rows.volume)
    forest = RandomForestRegressor(
        int(settings["trees"]),
        max_features=settings["feature_share"],
        max_samples=drawn,
        n_jobs=_THREADS,
        **shared,
    )
    return forest.fit(rows.x, relative, rows.volume)


def _boost(
    target: Target, rows: _Rows, settings: Settings, seed: int, held: _Rows | None = None
) -> Any:
    """XGBoost from the offset as its margin; stopped early if there are `held` rows."""
    import xgboost

    rate, binomial = rows.rate, target.family == "binomial"
    scale = rate if target._is_amount else 1.0
    start = link_of("logit", min(rate, 0.999)) if binomial else np.log(rate / scale)

    def table(part: _Rows) -> Any:
        weights = part.weights / rows.weights.mean()
        return xgboost.DMatrix(
            part.x, part.y / scale, weight=weights, base_margin=part.offset + start
        )

    options = {
        "objective": _OBJECTIVES.get(target.family, "count:poisson"),
        "max_depth": int(settings["depth"]),
        "eta": settings["rate"],
        "min_child_weight": 5,
        "max_bin": 64,
        "nthread": _THREADS,
        "seed": seed,
    } | ({"tweedie_variance_power": target.power} if target.family == "tweedie" else {})
    if held is None:
        return xgboost.train(options, table(rows), int(settings["trees"]))
    watch = {"evals": [(table(held), "held")], "early_stopping_rounds": 15, "verbose_eval": False}
    booster = xgboost.train(options, table(rows), int(settings["trees"]), **watch)
    return booster[: booster.best_iteration + 1]


def _grid(method: str, target: Target, rows: _Rows, seed: int) -> dict[str, Sequence[float]]:
    if method == "boosting":
        return {"depth": (2, 4), "rate": (0.1,), "trees": (500,)}
    if method == "forest":
        return {"leaf_share": (0.003, 0.01, 0.03), "feature_share": (1 / 3,), "trees": (100,)}
    from sklearn.base import clone

    full = _tree("cart", target, rows, {"leaf_share": 0.01, "alpha": 0.0}, seed)
    relative = rows.y / np.exp(rows.offset) / rows.rate
    path = clone(full).cost_complexity_pruning_path(rows.x, relative, rows.volume).ccp_alphas
    from_root = np.maximum(path[::-1], 0) * 1.0001
    steps = [step for step in (0, 2, 4, 8, 14, 24) if step < len(path)]
    return {"alpha": from_root[steps].tolist(), "leaf_share": (0.01,)}


def fit_challenger(
    frame: pd.DataFrame,
    target: Target,
    columns: Sequence[str],
    method: str,
    folds: Codes,
    grid: Mapping[str, Sequence[float]] | None = None,
    seed: int = DEFAULT_SEED,
) -> Challenger:
    """Tune a "cart", "forest" or "boosting" on `folds` by deviance, then fit it on all rows.

    `grid` replaces default values: `alpha` and `leaf_share` (CART); `leaf_share`, `feature_share`
    and `trees` (forest); `depth`, `rate` and the most `trees` (boosting, which stops early).
    Large tables are tuned on a random part of their rows.
    """
    require_extra("tariff", "sklearn", "xgboost")
    if method not in METHODS:
        raise PricingError(f"There is no challenger {method!r}; choose {', '.join(METHODS)}")
    sample = Sample(frame, target)
    encoding = Encoding.learn(sample.frame, columns)
    rows = _rows(sample, encoding)
    chosen = np.sort(np.random.default_rng(seed).permutation(len(rows.y))[:_TUNING_ROWS])
    some, fold = rows[chosen], np.asarray(folds)[sample.used][chosen]
    splits = [(some[fold != each], some[fold == each]) for each in np.unique(fold)]
    if not all(train.y.any() for train, _ in splits):
        raise PricingError(f"There are too few claims to tune the {method}; leave it out")
    values = _grid(method, target, some, seed) | dict(grid or {})
    trials = []
    for combination in product(*values.values()):
        settings, loss, rounds = dict(zip(values, combination, strict=True)), 0.0, []
        for train, held in splits:
            if method == "boosting":
                model = _boost(target, train, settings, seed, held)
                rounds.append(model.num_boosted_rounds())
            else:
                model = _tree(method, target, train, settings | {"trees": _TUNING_TREES}, seed)
            mean = _predict(method, target, model, train.rate, held.x, held.offset)
            loss += held.weights @ unit_deviance(target, held.y, mean) / some.weights.sum()
        trials.append(settings | ({"trees": round(np.mean(rounds))} if rounds else {}))
        trials[-1]["deviance"] = loss
    best = dict(min(trials, key=lambda trial: trial["deviance"]))
    del best["deviance"]
    if method == "boosting":
        model = _boost(target, rows, best, seed)
    else:
        model = _tree(method, target, rows, best, seed)
    return Challenger(method, target, encoding, model, rows.rate, best, pd.DataFrame(trials))


def screen(
    frame: pd.DataFrame,
    target: Target,
    columns: Sequence[str],
    trees: int = 50,
    seed: int = DEFAULT_SEED,
) -> pd.DataFrame:
    """Columns by a forest's out-of-bag permutation importance, largest first.

    `importance` is the mean rise in a tree's squared error when the column is shuffled, as a
    share of the response's variance.
    """
    require_extra("tariff", "sklearn")
    sample = Sample(frame, target)
    encoding = Encoding.learn(sample.frame, columns)
    rows, random = _rows(sample, encoding), np.random.default_rng(seed)
    settings = {"leaf_share": 0.005, "feature_share": 1 / 3, "trees": trees}
    forest = _tree("forest", target, rows, settings, seed)
    relative, volume = rows.y / np.exp(rows.offset) / rows.rate, rows.volume
    owners = np.array([name for name, _ in encoding.features])
    rises = dict.fromkeys(columns, 0.0)
    for tree, drawn in zip(forest.estimators_, forest.estimators_samples_, strict=True):
        out = np.flatnonzero(np.bincount(drawn, minlength=len(relative)) == 0)
        out = random.permutation(out)[:_ROWS_PER_TREE]
        if not out.size:
            continue
        x, y, weights = rows.x[out], relative[out], volume[out] / volume[out].sum()
        before = weights @ (y - tree.predict(x, check_input=False)) ** 2
        for name in np.unique(owners[tree.tree_.feature[tree.tree_.feature >= 0]]):
            own = np.flatnonzero(owners == name)
            kept = x[:, own]
            x[:, own] = np.roll(kept, 1, axis=0)  # the rows are in random order
            rises[name] += weights @ (y - tree.predict(x, check_input=False)) ** 2 - before
            x[:, own] = kept
    spread = np.average((relative - 1) ** 2, weights=volume) or 1.0
    table = pd.DataFrame({"factor": list(rises), "importance": list(rises.values())})
    table["importance"] /= trees * spread
    return table.sort_values("importance", ascending=False, kind="stable", ignore_index=True)
