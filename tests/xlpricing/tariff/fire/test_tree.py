import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from xlpricing import PricingError, severity, tail
from xlpricing.tariff import Factor, Slope, Target, fit_glm
from xlpricing.tariff.fire import GpdTree, fit_gpd_tree, invented
from xlpricing.tariff.fire.premium import large_claim_cost

U = 150_000
SAMPLE = np.array([1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 400.0])


def claims(count, seed, xi=0.4, sigma=5e5):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"size": random.lognormal(size=count), "kind": random.choice(list("abcd"), count)}
    )
    shape, scale = (each(frame) if callable(each) else each for each in (xi, sigma))
    return frame.assign(
        cost=U + stats.genpareto.rvs(shape, scale=scale, size=count, random_state=random)
    )


@pytest.fixture(scope="module")
def two_kinds():
    frame = claims(400, 1, sigma=lambda rows: np.where(rows.kind.isin(["a", "d"]), 3e6, 3e5))
    return frame, fit_gpd_tree(frame, "cost", ["size", "kind"], U)


def test_the_small_sample():
    leaf = fit_gpd_tree(pd.DataFrame({"y": SAMPLE}), "y", [], 0)
    assert leaf.tree.leaves[1] == pytest.approx((1.11125, 15.6200), abs=1e-4)
    assert leaf.claims.log_likelihoods(leaf.tree).sum() == pytest.approx(-58.31761, abs=1e-5)
    moments = severity.fit_tail(SAMPLE + 1, 1, "moments")
    assert (moments.xi, moments.sigma) == pytest.approx((0.340134, 42.6163), rel=2e-6)
    assert tail.tail_index(SAMPLE, 4) == pytest.approx(1.337951)
    assert tail.tail_index(SAMPLE, 3, "pickands") == pytest.approx(1.765535)
    assert tail.mean_excess(SAMPLE, 20) == pytest.approx(103.8333, abs=1e-4)


def test_gerstengarbes_forward_curve():
    plot = tail.gerstengarbe_plot(np.cumsum([1, 1, 3, 2, 5, 4, 9]))
    forward = plot.forward[np.argsort(plot.tail_threshold)]
    assert forward[-5:] == pytest.approx([1, 0.52223, 1.35873, 1.46969, 2.06654], abs=1e-5)


def test_leaves_are_the_fits_of_their_own_claims(two_kinds):
    frame, fit = two_kinds
    leaves = fit.leaves().set_index("rule")
    assert set(leaves.index) == {"kind in a, d", "kind in b, c"}
    own, leaf = frame.cost[frame.kind.isin(["a", "d"])], leaves.loc["kind in a, d"]
    xi, _, sigma = stats.genpareto.fit((own - U) / 1e6, floc=0)
    assert (leaf.xi, leaf.sigma) == pytest.approx((xi, sigma * 1e6), rel=1e-3)
    interval = tail.TailIntervals(own, U).xi()
    assert (leaf.xi_lower, leaf.xi_upper) == pytest.approx(
        (interval.lower, interval.upper), abs=2e-3
    )
    gain = (fit.claims.log_likelihoods(fit.tree) - fit.claims.log_likelihoods(fit.pooled)).sum()
    assert fit.importance().iloc[0].tolist() == ["kind", pytest.approx(gain)]


def test_the_tree_ignores_the_order_of_rows_and_the_currency(two_kinds):
    frame, fit = two_kinds
    other = frame.assign(cost=frame.cost / 1e3).sample(frac=1, random_state=0)
    again = fit_gpd_tree(other, "cost", ["size", "kind"], U / 1e3)
    assert again.tree.splits == fit.tree.splits
    assert again.pruning.held_out_gain.to_numpy() == pytest.approx(
        fit.pruning.held_out_gain, abs=1e-4
    )


def test_a_clear_split_is_stable(two_kinds):
    factors, intervals = two_kinds[1].stability(10)
    assert factors.iloc[0].tolist() == ["kind", pytest.approx(1), pytest.approx(1)]
    assert ((intervals.lower < 0.55) & (intervals.upper > 0.25)).all()


def test_unseen_levels_and_blanks_go_to_the_larger_child():
    frame = claims(300, 2, sigma=lambda rows: np.where(rows["size"] > 2, 5e6, 3e5))
    frame.loc[:9, "size"] = np.nan
    tree = fit_gpd_tree(frame, "cost", ["size"], U, depth=1).tree
    assert tree.leaf_of(pd.DataFrame({"size": [np.nan, 0, 99]})).tolist() == [2, 2, 3]
    frame = claims(300, 2, sigma=lambda rows: np.where(rows.kind == "b", 3e5, 5e6))
    tree = fit_gpd_tree(frame, "cost", [Factor("kind", {"e": "b"})], U, depth=1).tree
    new, a, b, pooled = tree.leaf_of(pd.DataFrame({"kind": list("zabe")}))
    assert new == a != b == pooled


def test_the_plain_table_holds_the_tree(two_kinds):
    frame, fit = two_kinds
    grown = fit.claims.tree(fit.nodes, frozenset(n for n, node in fit.nodes.items() if node.split))
    assert len(grown.leaves) > 4
    table = grown.table()
    again = GpdTree.from_table(table.sample(frac=1, random_state=0))
    assert np.array_equal(again.parameters(frame), grown.parameters(frame))
    with pytest.raises(PricingError, match="select the whole table"):
        GpdTree.from_table(table[1:])


def test_a_single_gpd_prunes_to_one_leaf():
    fits = (fit_gpd_tree(claims(300, seed), "cost", ["size", "kind"], U) for seed in range(8))
    assert [len(fit.tree.leaves) for fit in fits] == [1] * 8


def test_claims_at_their_limit_are_censored():
    frame = claims(1500, 3, xi=0.7)
    frame["paid"], capped = frame.cost.clip(upper=3e6), frame.cost >= 3e6
    y = (frame.paid - U) / 1e6

    def loss(p):
        law = stats.genpareto(p[0], scale=p[1])
        return -(law.logpdf(y[~capped]).sum() + law.logsf(y[capped]).sum())

    best = optimize.minimize(loss, [0.5, 0.5], method="Nelder-Mead")
    leaf = fit_gpd_tree(frame, "paid", [], U, capped).leaves().iloc[0]
    assert (leaf.xi, leaf.sigma / 1e6) == pytest.approx(best.x, rel=2e-3)
    at_end = optimize.minimize_scalar(lambda s: loss([leaf.xi_upper, s]), bounds=(0.1, 2))
    assert 2 * (at_end.fun - best.fun) == pytest.approx(3.8415, abs=0.01)
    assert fit_gpd_tree(frame, "paid", [], U).tree.leaves[1][0] < leaf.xi_lower


def test_an_infinite_mean_is_flagged_yet_prices_under_a_limit():
    leaf = fit_gpd_tree(claims(2000, 4, xi=1.2), "cost", ["kind"], U).leaves().iloc[0]
    assert leaf.xi_lower < 1.2 < leaf.xi_upper
    assert (leaf.flag, leaf["mean"]) == ("infinite mean", np.inf)
    assert U < large_claim_cost(leaf.xi, leaf.sigma, U, 1e7) < 1e7


def test_too_few_large_claims_are_refused():
    with pytest.raises(PricingError, match="lower the tail threshold"):
        fit_gpd_tree(claims(9, 0), "cost", ["kind"], U)


def test_the_true_tariff_is_recovered_from_660_000_policy_years():
    book = invented.invent(660_000)
    policies, rows = book.tables["policies"], book.tables["claims"]
    main_sites = book.tables["sites"].drop_duplicates("policy").set_index("policy")
    policies = policies.assign(
        size=book.truth.sum_insured,
        heavy=book.truth.heavy * 1.0,
        owner=(policies.occupancy == "owner") * 1.0,
        stores=(policies.storage == "yes") * 1.0,
        row=policies.index,
    )
    rows = rows.assign(year=rows.loss_date.dt.year).merge(policies, on=["policy", "year"])
    rows["cost"] = (rows.paid + rows.reserve) * 1.03 ** (2024 - rows.year)
    rows["large"], rows["family"] = rows.cost > U, rows.policy.map(main_sites.activity).str[0]
    policies["claims"] = np.bincount(rows.row, minlength=len(policies))

    z = Slope("size", log=True, reference=4e6)
    for frame, target, terms, truth in (
        (
            policies,
            Target("claims", exposure="exposure"),
            [z, "owner", "heavy"],
            [-2.2, 0.4, 0.3, 0.3],
        ),
        (rows, Target("large", "binomial"), [z, "stores", "heavy"], [-4, 0.3, 0.8, 0.5]),
        (rows[~rows.large], Target("cost", "gamma"), [z, "heavy"], [np.log(8000), 0.15, 0.2]),
    ):
        model = fit_glm(frame, target, terms)
        assert (np.abs(model.coefficients - truth) < 4 * model.se).all()

    capped = rows.paid + rows.reserve >= rows.limit - 0.01
    factors = ["family", "size", "region", "company_age"]
    fit = fit_gpd_tree(rows, "cost", factors, U, capped, rows.policy)
    root, second = fit.tree.splits.values()
    assert {level for level, child in root.children.items() if child == 3} == set("678")
    assert second.factor == "size"
    assert 6e6 < second.cut < 10.5e6
    leaves = fit.leaves()
    se = (leaves.xi_upper - leaves.xi_lower) / (2 * special.ndtri(0.975))
    assert (np.abs(leaves.xi - [0.1, 0.2, 0.8]) < 4 * se).all()

    truth = book.truth
    large = large_claim_cost(truth.xi.to_numpy(), truth.sigma.to_numpy(), U, 20e6)
    per_claim = (1 - truth.propensity) * truth.attritional_cost + truth.propensity * large
    assert (truth.frequency * per_claim).mean() == pytest.approx(8_545, rel=0.02)
