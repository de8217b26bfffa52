"""One of the fire tariff's three models: chosen on training policies, challenged, then refitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xlpricing.arrays import Floats
from xlpricing.errors import PricingError
from xlpricing.tariff import selection, splits, validation
from xlpricing.tariff.challengers import fit_challenger, screen
from xlpricing.tariff.columns import MISSING, is_numeric, levels
from xlpricing.tariff.exploration import drop_associated, totals_by
from xlpricing.tariff.families import Target
from xlpricing.tariff.fire.portfolio import POLICY, TEST, Portfolio
from xlpricing.tariff.fire.settings import Settings
from xlpricing.tariff.fitting import fit_glm
from xlpricing.tariff.glm import Glm
from xlpricing.tariff.grouping import pool_rare, quantile_bands
from xlpricing.tariff.jobs import Progress
from xlpricing.tariff.log import Log
from xlpricing.tariff.terms import Bands, Factor, Slope, Term

GLM = "GLM"
_TITLES = {"lasso": "Lasso", "cart": "CART", "forest": "Forest", "boosting": "Boosting"}
_CLAIMS_A_BAND = 30
_OVERDISPERSED = 1.2
_QQ_POINTS = 100


@dataclass(frozen=True, eq=False)
class Contest:
    """`model` prices; `trial` is the same model on the training policies, which the test judges.

    `expected` holds each contestant's predictions on `test`. `laws` and `quantiles` compare the
    gamma with the lognormal, for a model of amounts.
    """

    name: str
    model: Glm
    trial: Glm
    plain: Glm  # `model` before any rebasing
    gap: float  # its global error on its own rows
    importance: pd.DataFrame
    path: pd.DataFrame
    tests: pd.DataFrame
    league: pd.DataFrame
    tuning: pd.DataFrame
    learning: pd.DataFrame
    train: pd.DataFrame
    test: pd.DataFrame
    expected: Mapping[str, Floats]
    laws: pd.DataFrame | None = None
    quantiles: Mapping[str, pd.DataFrame] | None = None

    @property
    def actual(self) -> Floats:
        return self.test[self.model.target.response].to_numpy()

    @property
    def exposure(self) -> Floats:
        name = self.model.target.exposure
        return self.test[name].to_numpy() if name else np.ones(len(self.test))

    def lorenz(self) -> dict[str, pd.DataFrame]:
        return {
            name: validation.lorenz(self.actual, expected, self.exposure)
            for name, expected in self.expected.items()
        }

    def lift(self) -> pd.DataFrame:
        return validation.lift(self.actual, self.expected[GLM], self.exposure)

    def roc(self) -> dict[str, pd.DataFrame]:
        return {name: validation.roc(self.actual, mean) for name, mean in self.expected.items()}

    def cut_offs(self) -> pd.DataFrame:
        """On the training claims. A cut-off labels risks and has no part in a price."""
        actual = self.train[self.model.target.response]
        return validation.cut_offs(actual, self.trial.predict(self.train, "base"))

    def by_level(self) -> dict[str, pd.DataFrame]:
        """For each factor of the GLM, the held-out rate and every contestant's, by group."""
        tables = {}
        for term in self.trial.terms:
            columns = {"exposure": self.exposure, "actual": self.actual, **self.expected}
            by = term.column if isinstance(term, Slope) else term
            table = totals_by(self.test, by, columns).drop(columns="rows")
            rates = table.columns[2:]
            table[rates] = table[rates].div(table["exposure"], axis=0)
            tables[term.column] = table
        return tables


def activity_families(known: Sequence[str]) -> dict[str, str]:
    """Each code's family, written as 6xx."""
    width = max(len(code) for code in known if code != MISSING)
    return {code: code if code == MISSING else code[0].ljust(width, "x") for code in known}


@dataclass(frozen=True, eq=False)
class Referee:
    """Runs each contest under the same settings, associations and log."""

    job: Settings
    portfolio: Portfolio
    association: pd.DataFrame
    log: Log
    progress: Progress

    def contest(self, name: str, rows: pd.DataFrame, target: Target) -> Contest:
        job, log = self.job, self.log
        train, test = rows[~rows[TEST]], rows[rows[TEST]]
        if not all(part[target.response].nunique() > 1 for part in (train, test)):
            raise PricingError(
                f"There are too few claims to fit and test the {name} model; move the tail "
                "threshold, or supply more years"
            )
        self.progress(f"{name.capitalize()}: screening and choosing factors")
        importance = screen(train, target, self.portfolio.factors, seed=job.seed)
        ranked = list(importance["factor"])
        for column in ranked[job.most_factors :]:
            log.add(name, f"{column} is not used: it is not among the top {job.most_factors}")
        ranked = ranked[: job.most_factors]
        columns = drop_associated(ranked, self.association, job.most_association, log, name)
        terms = [self._term(train, target, column, name) for column in columns]
        if target.family == "poisson":
            target = self._with_dispersion(train, target, terms)
        chosen, path = self._choose(train, target, terms, name)
        laws = quantiles = None
        if target._is_amount:
            laws, quantiles = _compare_laws(train, target, chosen)
            family = laws["law"][0] if job.cost_family == "auto" else job.cost_family
            target = replace(target, family=family)

        def fit(part: pd.DataFrame) -> Glm:
            return self.finished(fit_glm(part, target, chosen), part)

        trial, plain = fit(train), fit_glm(rows, target, chosen)
        log.notes(name, plain.notes)
        gap = 1 - rows[target.response].sum() / plain.predict(rows).sum()
        if not target._is_amount and abs(gap) > 1e-6:
            raise PricingError(f"The {name} model does not balance; merge thin levels and rerun")
        rivals, tuning = self._rivals(train, target, terms, columns, name)
        models = {GLM: trial, **rivals}
        expected = {label: each.predict(test, "base") for label, each in models.items()}
        fitted = {label: each.predict(train, "base") for label, each in models.items()}
        flat = fit_glm(train, replace(target, family="gamma") if target._is_amount else target)
        league = pd.concat(
            validation.league(
                part, trial.target, {**means, "No factors": flat.predict(part)}
            ).assign(rows=label)
            for label, part, means in (("test", test, expected), ("training", train, fitted))
        )
        return Contest(
            name,
            self.finished(plain, rows),
            trial,
            plain,
            gap,
            importance,
            path,
            selection.term_tests(rows, plain),
            league[["rows", *league.columns[:-1]]].reset_index(drop=True),
            tuning,
            validation.learning_curve(train, test, target, fit, train[POLICY], seed=job.seed),
            train,
            test,
            expected,
            laws,
            quantiles,
        )

    def finished(self, model: Glm, rows: pd.DataFrame) -> Glm:
        """A cost model as it prices: rebased, and with any scaling by size in its own table."""
        if not model.target._is_amount:
            return model
        model = model.rebased(rows) if self.job.rebase else model
        return model._with_exposure_as_term() if model.target.exposure else model

    def _term(self, train: pd.DataFrame, target: Target, column: str, step: str) -> Term:
        """A first term that can price every level of the portfolio, not only those in `train`."""
        job, everywhere = self.job, self.portfolio.policies[column]
        if column in job.log_columns:
            return Slope(column, log=True, reference=float(f"{train[column].median():.1g}"))
        if is_numeric(everywhere):
            claims = int((train[target.response] > 0).sum())
            count = min(job.bands, max(claims // _CLAIMS_A_BAND, 2))
            bands = quantile_bands(train, column, count, job.least_level_rows)
            if everywhere.isna().any() and not train[column].isna().any():
                return Bands(column, bands.edges, float(train[column].median()))
            return bands
        known, is_activity = levels(everywhere)[1], column == job.activity_column
        own = Log()
        pooled = pool_rare(train, column, job.least_level_rows, own, int(is_activity), known)
        if is_activity:
            families = Factor(column, activity_families(known))
            seen = set(families._code(train)[1])
            commonest = families.groups[train[column].mode()[0]]
            groups = {k: v if v in seen else commonest for k, v in families.groups.items()}
            families = Factor(column, groups)
            if fit_glm(train, target, [families]).aic < fit_glm(train, target, [pooled]).aic:
                self.log.add(step, f"{column} enters by family, which has the lower AIC")
                return families
        for entry in own.entries:
            self.log.add(step, entry.detail, entry.rows)
        return pooled

    def _with_dispersion(self, train: pd.DataFrame, target: Target, terms: list[Term]) -> Target:
        scaled = replace(target, errors="pearson")
        try:
            dispersion = fit_glm(train, scaled, terms).dispersion
        except PricingError:  # all the candidates together may be too many to fit
            dispersion = fit_glm(train, scaled).dispersion
        if dispersion <= _OVERDISPERSED:
            return target
        detail = f"The counts have a dispersion of {dispersion:.2f}; tests and errors allow for it"
        self.log.add("frequency", detail)
        return scaled

    def _choose(
        self, train: pd.DataFrame, target: Target, terms: list[Term], step: str
    ) -> tuple[tuple[Term, ...], pd.DataFrame]:
        job = self.job
        if job.selection == "none":
            found = selection.stepwise(train, target, (), keep=terms)
        else:
            found = selection.stepwise(train, target, terms, job.selection, job.criterion)
        self.log.notes(step, found.model.notes)
        merged = selection.merge_levels(train, target, found.model.terms, job.significance)
        # Having any history at all mostly marks the data's first year, not a kind of risk.
        kept = tuple(
            term
            for term in merged.model.terms
            if not isinstance(term, Bands) or term.edges or term.name not in self.portfolio.history
        )
        left = {term.name for term in kept}
        for factor, merges in merged.path.groupby("factor", sort=False):
            fate = "" if factor in left else "; no difference is left, so it is dropped"
            self.log.add(step, f"{factor}: levels that are alike are merged ({len(merges)}){fate}")
        return kept, found.path

    def _rivals(
        self, train: pd.DataFrame, target: Target, terms: list[Term], columns: list[str], step: str
    ) -> tuple[dict[str, validation.Predictor], pd.DataFrame]:
        job, tuning = self.job, []
        rivals: dict[str, validation.Predictor] = {}
        folds = splits.folds(train[POLICY], job.folds, train[target.response] > 0, job.seed)
        for method in dict.fromkeys(job.challengers):
            title = _TITLES[method]
            self.progress(f"{step.capitalize()}: tuning the {title} challenger")
            try:
                if method == "lasso":
                    lasso = selection.choose_penalty(train, target, terms, folds).model
                    rivals[title] = self.finished(lasso, train)
                    chosen: Mapping[str, float] = {"penalty": lasso.penalty}
                else:
                    rival = fit_challenger(train, target, columns, method, folds, seed=job.seed)
                    rivals[title], chosen = rival, rival.settings
            except PricingError as error:
                self.log.add(step, f"The {title} challenger is left out: {error}")
                continue
            tuning.append((title, ", ".join(f"{key} {value:.3g}" for key, value in chosen.items())))
        return rivals, pd.DataFrame(tuning, columns=["model", "settings"])


def _compare_laws(
    rows: pd.DataFrame, target: Target, terms: Sequence[Term]
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The gamma and the lognormal, nearer distribution function first, and their QQ plots."""
    from scipy.stats import gamma, lognorm

    shares = (np.arange(len(rows)) + 0.5) / len(rows)
    marks = np.unique(np.linspace(0, len(rows) - 1, _QQ_POINTS).astype(int))
    table, quantiles = [], {}
    for family in ("gamma", "lognormal"):
        model = fit_glm(rows, replace(target, family=family), terms)
        ratios = np.sort(rows[target.response].to_numpy() / model.predict(rows))
        if family == "gamma":
            shape = gamma.fit(ratios, floc=0)[0]
            law = gamma(shape, scale=1 / shape)
        else:
            law = lognorm(np.sqrt(model.dispersion), scale=np.exp(-model.dispersion / 2))
        table.append((family, np.sqrt(np.mean((law.cdf(ratios) - shares) ** 2)), model.aic))
        points = {"theoretical": law.ppf(shares[marks]), "observed": ratios[marks]}
        quantiles[family] = pd.DataFrame(points)
    laws = pd.DataFrame(table, columns=["law", "cdf_rmse", "aic"])
    return laws.sort_values("cdf_rmse", ignore_index=True), quantiles
