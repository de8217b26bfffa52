"""Small tariff jobs on a range: a GLM, a one-way table, the Gini index and a GPD tree."""

from typing import Annotated, Any

import numpy as np

from udfs.kinds import Column, Grid, Number, Seed, Text, Whole, complete_rows
from udfs.registry import Example, formula
from udfs.results import Table
from udfs.tariff_kinds import Data, Names, as_frame, as_table, as_term, by_row, header, with_headers
from xlpricing.arrays import DEFAULT_SEED
from xlpricing.errors import PricingError, require_extra
from xlpricing.severity import GPD

_BOOK = [["zone", "years", "claims"], ["a", 100, 10], ["b", 40, 6], ["b", 10, 4]]
_TARIFF = [
    ["factor", "kind", "level", "start", "coefficient"],
    ["intercept", "intercept", "log", None, -2],
    ["zone", "level", "a", None, 0],
    ["zone", "level", "b", None, 0.5],
]
_CLAIMS = [["cost", "size"], *([100 + y, 1] for y in (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 400))]
_TREE = [
    ["node", "kind", "tail_threshold", "xi", "sigma", "factor", "level", "cut", "to"],
    [2, "leaf", 100, 0.1, 50, None, None, None, None],
    [3, "leaf", 100, 0.5, 80, None, None, None, None],
    [1, "cut", None, None, None, "size", None, 10, 2],
]

Exposure = Annotated[Text, "The header of the exposure; omitted: 1 a row"]
Risks = Annotated[Grid, "The risks, under headers that name the factors"]


@formula("Tariff", Example((_BOOK, "claims", "zone", "poisson", "years"), 2.0, at=(3, 5)))
def xp_glm(
    data: Data,
    response: Annotated[Text, "The header of the column to explain"],
    factors: Annotated[Names, 'Headers, as a range or as "zone; age; ln(size)"'] | None = None,
    family: Annotated[
        Text, "poisson (default), negative_binomial, gamma, lognormal, tweedie or binomial"
    ] = "poisson",
    exposure: Exposure = "",
    weights: Annotated[Text, "The header of the weights, such as the claims in an average"] = "",
    link: Annotated[Text, "For the binomial: logit (default), probit or cloglog"] = "",
    offset: Annotated[Text, "The header of an offset on the scale of the link"] = "",
    errors: Annotated[Text, "model (default), pearson, deviance or sandwich"] = "model",
    penalty: Annotated[Number, "The size of a lasso penalty, such as 0.01; omitted: none"] = 0.0,
    ridge_share: Annotated[Number, "The share of the penalty that is a ridge, from 0 to 1"] = 0.0,
    power: Annotated[Number, "The Tweedie power, between 1 and 2; omitted: 1.5"] = 1.5,
) -> Table:
    """Fit a GLM and return its table of coefficients, relativities and standard errors.

    A column of text is a factor, whose base is the level with most exposure, and a column of
    numbers is a slope. Write `levels(code)` for numeric codes, `ln(size)`, `age^2`,
    `bands(age, 25, 60)`, or `zone | use` for an interaction. The last rows hold the fit's
    statistics, and a note for each fall-back, such as a collinear factor or a level with no claims.
    """
    require_extra("tariff", "glum")
    import pandas as pd

    from xlpricing.tariff import Target, fit_glm

    frame = as_frame(data, "data")
    named = {"exposure": exposure, "weights": weights, "offset": offset}
    columns: dict[str, Any] = {key: header(frame, name) for key, name in named.items() if name}
    target = Target(
        header(frame, response),
        family.lower(),
        link.lower(),
        power=power,
        errors=errors.lower(),
        **columns,
    )
    terms = [as_term(frame, text) for text in factors or ()]
    model = fit_glm(frame, target, terms, penalty, ridge_share)
    names = ["rows", "deviance", "loglik", "aic", "bic", "dispersion"]
    names += ["shape"] if target.family == "negative_binomial" else []
    rows = [{"factor": n, "kind": "statistic", "coefficient": getattr(model, n)} for n in names]
    rows += [{"factor": "note", "kind": "note", "level": note} for note in model.notes]
    return as_table(pd.concat([model.table(), pd.DataFrame(rows)]))


@formula("Tariff", Example((_TARIFF, [["zone"], ["b"]]), 0.22313016))
def xp_glm_predict(
    tariff: Annotated[Grid, "A table from XP_GLM or from a tariff's workbook, with its header"],
    risks: Risks,
    exposure: Exposure = "",
    offset: Annotated[Text, "The header of an offset on the scale of the link"] = "",
    unseen: Annotated[
        Text, "For a level that the tariff lacks: refuse (default) or base"
    ] = "refuse",
) -> list[Any]:
    """The mean that a GLM's table gives each risk, as a column with no header.

    Only the columns factor, kind, level, start and coefficient count, so an edited coefficient
    moves the price.
    """
    from xlpricing.tariff import Rating, Target
    from xlpricing.tariff.design import offset_of

    rating, frame = Rating.from_table(as_frame(tariff, "tariff")), as_frame(risks, "risks")
    exposed, moved = (header(frame, name) if name else None for name in (exposure, offset))
    shift = offset_of(frame, Target("", exposure=exposed, offset=moved))
    means = rating.predict(with_headers(frame, rating.columns), shift, unseen.lower())
    return by_row(risks, frame, means.tolist())


@formula("Tariff", Example((_BOOK, "zone", "years", "claims"), 0.2, at=(2, 5)))
def xp_one_way(
    data: Data,
    factor: Annotated[Text, "The header of the factor, or bands(age, 25, 60)"],
    exposure: Exposure = "",
    claims: Annotated[Text, "The header of the number of claims"] = "",
    cost: Annotated[Text, "The header of the cost of the claims"] = "",
    premium: Annotated[Text, "The header of the premium"] = "",
) -> Table:
    """Totals by level of a factor, with frequency, average cost, pure premium and loss ratio.

    A ratio appears when both of its columns are named. A number with over 20 values is cut into
    ten bands of about equal size, unless written as `levels(code)`.
    """
    from xlpricing.tariff import Slope
    from xlpricing.tariff.exploration import one_way

    frame = as_frame(data, "data")
    term = as_term(frame, factor)
    names = [header(frame, name) if name else None for name in (exposure, claims, cost, premium)]
    return as_table(one_way(frame, term.column if isinstance(term, Slope) else term, *names))


@formula("Tariff", Example(([0, 0, 1, 9], [1, 2, 3, 4]), 0.7))
def xp_gini(
    actual: Annotated[Column, "Each row's actual claims or cost"],
    expected: Annotated[Column, "Each row's predicted claims or cost, for its whole exposure"],
    exposure: Annotated[Column, "Each row's exposure or current premium; omitted: 1"] | None = None,
) -> float:
    """The Gini index of the Lorenz curve: how well predictions rank the actual claims.

    Rows are ranked by expected / exposure, and ties are pooled. With the current premium as the
    exposure, an index above 0 means that the new tariff ranks better. It is not 2 x AUC - 1.
    """
    from xlpricing.tariff.validation import gini

    columns = {} if exposure is None else {"exposure": exposure}
    return gini(*complete_rows(actual=actual, expected=expected, **columns))


@formula("Tariff", Example((_CLAIMS, "cost", "size", 100), 1.11125, at=(1, 3), tolerance=1e-5))
def xp_gpd_tree(
    data: Data,
    cost: Annotated[Text, "The header of the claims' cost"],
    factors: Annotated[Names, 'Headers, as a range or as "size; levels(activity)"'],
    tail_threshold: Annotated[Number, "The tree takes the claims strictly above it"],
    policy_limit: Annotated[
        Text, "The header of the limits; a claim at its limit is censored"
    ] = "",
    least_leaf: Annotated[Whole, "The fewest claims in a leaf; omitted: 30"] = 30,
    depth: Annotated[Whole, "The most splits above a leaf; omitted: 4"] = 4,
    seed: Seed = DEFAULT_SEED,
) -> Table:
    """Split large claims into classes with different GPD tails, pruned by cross-validation.

    The first rows are the leaves, each with its rule, xi with its 95% profile-likelihood interval,
    sigma, and mean claim. The rows after them are the splits, which XP_GPD_TREE_MODEL follows. A
    single leaf means that the claims give no sound reason to split.
    """
    from xlpricing.tariff import Factor, Slope
    from xlpricing.tariff.columns import numbers
    from xlpricing.tariff.fire.growing import fit_gpd_tree
    from xlpricing.tariff.fire.likelihood import at_limit

    frame = as_frame(data, "data")
    cost, censored = header(frame, cost), None
    terms = [as_term(frame, text) for text in factors]
    if not all(isinstance(t, Slope) or (isinstance(t, Factor) and not t.by) for t in terms):
        raise PricingError("A tree finds its own bands and interactions; give plain headers")
    if policy_limit:
        name = header(frame, policy_limit)
        limits = numbers(frame.replace({name: {"unlimited": np.nan}}), name, blanks=True)
        censored = at_limit(numbers(frame, cost), limits)
    features = [term if isinstance(term, Factor) else term.column for term in terms]
    fit = fit_gpd_tree(
        frame, cost, features, tail_threshold, censored, None, least_leaf, depth, seed=seed
    )
    return as_table(fit.tree.table(fit.leaves()))


@formula("Tariff", Example((_TREE, [["size"], [10]]), "GPD(xi=0.5, sigma=80, threshold=100)"))
def xp_gpd_tree_model(
    tree: Annotated[Grid, "A table from XP_GPD_TREE or from a fire workbook, with its header"],
    risks: Risks,
) -> list[Any]:
    """The GPD of each risk's leaf, as a column of models for XP_LAYER_COST and the like.

    At each split, a blank or an unseen level goes to the side that had more claims.
    """
    from xlpricing.tariff.fire.tree import GpdTree

    fitted, frame = GpdTree.from_table(as_frame(tree, "tree")), as_frame(risks, "risks")
    models = {node: GPD(*law, fitted.tail_threshold) for node, law in fitted.leaves.items()}
    leaves = fitted.leaf_of(with_headers(frame, fitted.columns))
    return by_row(risks, frame, [models[node] for node in leaves.tolist()])
