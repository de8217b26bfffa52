from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from xlpricing import PricingError
from xlpricing.tariff import Bands, Factor, Rating, Slope, Target, fit_glm
from xlpricing.tariff.glm import impact, residuals

COUNT = Target("claims", exposure="exposure")


@pytest.fixture(scope="module")
def book():
    random, n = np.random.default_rng(1), 4000
    frame = pd.DataFrame(
        {
            "zone": random.choice(["a", "b", "c"], n, p=[0.5, 0.3, 0.2]),
            "age": random.integers(18, 30, n).astype(float),
            "exposure": random.choice([0.5, 1.0], n),
            "weight": random.integers(1, 4, n).astype(float),
            "policy": random.integers(0, 300, n),
        }
    )
    mean = np.exp(-0.5 + 0.4 * (frame.zone == "b") - 0.03 * (frame.age - 18)) * frame.exposure
    frame["claims"] = random.poisson(mean * random.gamma(2, 0.5, n))
    frame["event"] = (frame.claims > 0).astype(float)
    frame["cost"] = random.gamma(2, 500 * mean)
    frame["total"] = frame.claims * frame.cost
    return frame


def dense(book):
    return np.column_stack([np.ones(len(book)), book.zone == "b", book.zone == "c", book.age])


@pytest.fixture(scope="module")
def belgium(data):
    return pd.read_csv(data / "be_mtpl97.csv.gz")


def assert_matches_r(model, expected):
    names = [name.replace("[", "").replace("]", "") for name in model.names[1:]]
    order = ["(Intercept)", *names]
    assert sorted(order) == sorted(expected["coefficients"])
    assert model.coefficients == pytest.approx(
        [expected["coefficients"][n] for n in order], abs=1e-6
    )
    assert model.se == pytest.approx([expected["standard_errors"][n] for n in order], rel=1e-5)
    assert model.deviance == pytest.approx(expected["deviance"], rel=1e-9)
    assert model.rows == expected["n"]


def alphabetical(frame, *names):
    return [Factor(name, base=min(frame[name])) for name in names]


def test_frequency_matches_r(belgium, reference):
    terms = alphabetical(belgium, "coverage", "fuel", "sex", "use")
    terms += ["fleet", "ageph", "bm", "power", "agec"]
    model = fit_glm(belgium, Target("nclaims", exposure="expo"), terms)
    assert_matches_r(model, reference["glm"]["frequency"])
    assert model.loglik == pytest.approx(reference["glm"]["frequency"]["loglik"], rel=1e-9)
    assert model.predict(belgium).sum() == pytest.approx(belgium.nclaims.sum(), rel=1e-8)


def test_severity_matches_r(belgium, reference):
    paid = belgium.query("nclaims > 0 and amount > 0").eval("average = amount / nclaims")
    terms = [*alphabetical(paid, "coverage", "fuel"), "ageph", "bm"]
    model = fit_glm(paid, Target("average", "gamma", weights="nclaims"), terms)
    expected = reference["glm"]["severity"]
    assert_matches_r(model, expected)
    assert model.dispersion == pytest.approx(expected["pearson_dispersion"], rel=1e-6)


LOG, LINKS = sm.families.links.Log(), sm.families.links


@pytest.mark.parametrize(
    ("response", "family", "link", "peer"),
    [
        ("claims", "poisson", "", sm.families.Poisson()),
        ("cost", "gamma", "", sm.families.Gamma(LOG)),
        ("total", "tweedie", "", sm.families.Tweedie(LOG, 1.5)),
        ("event", "binomial", "logit", sm.families.Binomial()),
        ("event", "binomial", "probit", sm.families.Binomial(LINKS.Probit())),
        ("event", "binomial", "cloglog", sm.families.Binomial(LINKS.CLogLog())),
    ],
)
def test_families_match_statsmodels(book, response, family, link, peer):
    target = Target(response, family, link, exposure="exposure", weights="weight")
    model = fit_glm(book, target, ["zone", "age"])
    options = {"offset": np.log(book.exposure), "var_weights": book.weight}
    other = sm.GLM(book[response], dense(book), peer, **options).fit(tol=1e-13)
    assert model.coefficients == pytest.approx(other.params.to_numpy(), abs=1e-6)
    assert model.se == pytest.approx(other.bse.to_numpy(), rel=1e-5)
    assert model.deviance == pytest.approx(other.deviance, rel=1e-9)
    assert model.predict(book) == pytest.approx(other.fittedvalues.to_numpy(), rel=1e-6)
    alone = sm.GLM(book[response], np.ones(len(book)), peer, **options).fit(tol=1e-13)
    assert fit_glm(book, target).coefficients == pytest.approx(alone.params.to_numpy(), abs=1e-6)


def test_negative_binomial_matches_statsmodels(book):
    model = fit_glm(book, replace(COUNT, family="negative_binomial"), ["zone", "age"])
    peer = sm.NegativeBinomial(book.claims, dense(book), exposure=book.exposure)
    other = peer.fit(method="newton", disp=0, tol=1e-12)
    assert model.coefficients == pytest.approx(other.params.to_numpy()[:4], abs=1e-5)
    assert 1 / model.shape == pytest.approx(other.params.iloc[4], rel=2e-4)
    assert model.aic == pytest.approx(other.aic, abs=1e-4)


def test_underdispersed_counts_fall_back_on_poisson(book):
    model = fit_glm(book, Target("event", "negative_binomial"), ["zone"])
    assert model.shape == np.inf
    assert "Poisson" in model.notes[0]


def test_likelihoods_of_amounts_are_on_the_money_scale(book):
    lognormal = fit_glm(book, Target("cost", "lognormal"), ["zone", "age"])
    ols = sm.OLS(np.log(book.cost), dense(book)).fit()
    assert lognormal.se == pytest.approx(ols.bse.to_numpy())
    assert lognormal.loglik == pytest.approx(ols.llf - np.log(book.cost).sum())
    assert lognormal.predict(book) == pytest.approx(np.exp(ols.fittedvalues + ols.scale / 2).values)
    shape, _, scale = stats.gamma.fit(book.cost, floc=0)
    best = stats.gamma.logpdf(book.cost, shape, scale=scale).sum()
    assert fit_glm(book, Target("cost", "gamma")).loglik == pytest.approx(best)


def test_tweedie_likelihood_is_the_compound_poisson_one(book):
    y = book.total.to_numpy()[:300]
    counts = np.arange(1, 60)[:, None]

    def loglik(dispersion):  # at power 1.5 the claims are exponential
        rate, scale = 2 * np.sqrt(y.mean()) / dispersion, dispersion * np.sqrt(y.mean()) / 2
        terms = stats.poisson.pmf(counts, rate) * stats.gamma.pdf(y[y > 0], counts, scale=scale)
        return np.log(terms.sum(axis=0)).sum() - rate * (y == 0).sum()

    best = max(map(loglik, np.geomspace(40, 160, 150)))
    assert fit_glm(book[:300], Target("total", "tweedie")).loglik == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("clusters", [None, "policy"])
def test_sandwich_errors_match_statsmodels(book, clusters):
    model = fit_glm(book, replace(COUNT, errors="sandwich", clusters=clusters), ["age", "zone"])
    peer = sm.GLM(book.claims, dense(book), sm.families.Poisson(), exposure=book.exposure)
    grouped = {"cov_type": "cluster", "cov_kwds": {"groups": book.policy, "use_correction": False}}
    other = peer.fit(**(grouped if clusters else {"cov_type": "HC0"}))
    assert model.se == pytest.approx(other.bse.to_numpy()[[0, 3, 1, 2]], rel=1e-5)


def test_sampling_weights_on_grouped_rows():
    rows = pd.DataFrame(
        {"x": [0, 0, 1, 1], "y": [1, 0, 1, 0], "n": [100, 400, 300, 400], "w": [1, 500, 1, 500]}
    )
    target = Target("y", "binomial", weights="w", repeats="n", errors="sandwich")
    model = fit_glm(rows, target, ["x"])
    assert model.coefficients == pytest.approx([-7.600902, 1.098612], abs=1e-6)
    assert model.se == pytest.approx([0.111803, 0.135401], abs=1e-6)


def test_repeats_equal_repeated_rows(book):
    target = Target("cost", "gamma")
    grouped = fit_glm(book, replace(target, repeats="weight"), ["zone"])
    spelt_out = fit_glm(book.loc[book.index.repeat(book.weight)], target, ["zone"])
    assert grouped.se == pytest.approx(spelt_out.se)
    assert grouped.bic == pytest.approx(spelt_out.bic)


@pytest.mark.parametrize("family", ["gamma", "lognormal", "tweedie"])
def test_relativities_do_not_depend_on_currency_or_order(book, family):
    target = Target("cost", family)
    other = book.assign(cost=book.cost * 1e6).sample(frac=1, random_state=0)
    for penalty in (0, 0.01):
        one, two = (fit_glm(each, target, ["zone", "age"], penalty) for each in (book, other))
        assert two.coefficients[1:] == pytest.approx(one.coefficients[1:], abs=1e-6)


def test_the_lasso_shrinks_to_exact_zeros(book):
    free, some, none = (fit_glm(book, COUNT, ["zone", "age"], p) for p in (0, 0.02, 5))
    assert 0 < some.coefficients[1] < free.coefficients[1]
    assert some.coefficients[2] == 0
    assert some.parameters == pytest.approx(3)
    assert none.rate(book) == pytest.approx(book.claims.sum() / book.exposure.sum(), rel=1e-5)
    assert some.table()["se"].isna().all()


def test_the_plain_table_gives_the_same_prices(book):
    frame = book.assign(size=book.cost.where(book.policy > 20), use=book.policy % 2)
    terms = [
        Factor("zone", {"a": "ac", "c": "ac"}, by=None),
        Factor("weight", by="use"),
        Bands("size", (200, 500)),
        Slope("age", log=True, reference=25),
        Slope("age", power=2),
    ]
    model = fit_glm(frame, COUNT, terms)._shifted("loading", 0.1)
    again = Rating.from_table(model.table().sample(frac=1, random_state=1))
    assert again.predict(frame) == pytest.approx(model.rate(frame), rel=1e-12)
    assert np.log(model.rate(frame)) == pytest.approx(
        model._matrix(frame) @ model.coefficients + 0.1
    )


def test_an_unseen_level_is_refused_or_priced_as_base(book):
    model = fit_glm(book, COUNT, ["zone"])
    risks = pd.DataFrame({"zone": ["a", "z"]})
    with pytest.raises(PricingError, match="no level 'z' for 'zone'"):
        model.rate(risks)
    assert np.ptp(model.rate(risks, "base")) == 0
    assert model.rating.unseen(risks) == {"zone": {"z": 1}}


def test_collinear_factors_are_stated_and_change_no_price(book):
    frame = book.assign(copy=book.zone.str.upper(), months=12 * book.age, one=1.0)
    model = fit_glm(frame, COUNT, ["zone", "age", "copy", "months", "one"])
    assert [note.split()[0] for note in model.notes] == ["copy", "months", "one"]
    assert model.rate(frame) == pytest.approx(fit_glm(book, COUNT, ["zone", "age"]).rate(book))


def test_levels_without_claims_are_merged(book):
    frame = book.copy()
    frame.loc[frame.index[frame.claims == 0][:2], "zone"] = "tiny"
    frame.loc[frame.age >= 28, "claims"] = 0
    model = fit_glm(frame, COUNT, ["zone", Bands("age", (10, 22, 28))])
    assert model.terms[0].groups["tiny"] == model.terms[0].groups["a"]
    assert model.terms[1].edges == (22,)
    assert len(model.notes) == 3


def test_zero_exposure(book):
    idle = book.assign(exposure=book.exposure.where((book.claims > 0) | (book.policy > 9), 0))
    model = fit_glm(idle, COUNT, ["zone"])
    assert "without exposure" in model.notes[0]
    assert (model.predict(idle)[idle.exposure == 0] == 0).all()
    with pytest.raises(PricingError, match="give a row with claims its exposure"):
        fit_glm(book.assign(exposure=0.0), COUNT)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_separation_is_reported_and_a_penalty_mends_it(book, link):
    frame, target = book.assign(event=book.age > 24), Target("event", "binomial", link)
    with pytest.raises(PricingError, match="does not converge"):
        fit_glm(frame, target, ["age"])
    assert fit_glm(frame, target, ["age"], 0.05, 0).coefficients[1] > 0


def test_a_slope_on_rows_without_claims_is_reported(book):
    frame = book.assign(flag=((book.claims == 0) & (book.policy < 5)).astype(float))
    with pytest.raises(PricingError, match="cannot settle the effect of 'flag'"):
        fit_glm(frame, COUNT, ["zone", "flag"])


@pytest.mark.parametrize(
    ("target", "terms", "message"),
    [
        (COUNT, ["zones"], "no column 'zones'.*did you mean 'zone'"),
        (COUNT, [Slope("zone")], "holds the text"),
        (COUNT, [Factor("cost")], "too many for a factor"),
        (COUNT, [Factor("zone", base="q")], "no level 'q'"),
        (Target("total", "gamma"), [], "leave nil claims out"),
        (Target("claims", "binomial"), [], "0, 1 or a share"),
    ],
)
def test_bad_input_names_its_mend(book, target, terms, message):
    with pytest.raises(PricingError, match=message):
        fit_glm(book, target, terms)


def test_rebasing_balances_a_gamma_model(book):
    model = fit_glm(book, Target("cost", "gamma"), ["age"]).rebased(book)
    assert model.predict(book).sum() == pytest.approx(book.cost.sum())


def test_residuals_and_impact_by_hand():
    kinds = {"raw": 0.95, "pearson": 4.248529, "deviance": 2.022737, "anscombe": 2.135913}
    for kind, expected in kinds.items():
        assert residuals(COUNT, np.ones(1), np.array([0.05]), kind) == pytest.approx(expected)
    assert impact(np.array([0, 0.2, -0.1, 0.5])) == pytest.approx(1 / 3)
