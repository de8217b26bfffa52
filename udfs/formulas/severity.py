"""Formulas on a given claim-size model."""

from typing import Annotated, Any

from udfs import kinds
from udfs.cells import Cell, CellError, Rows
from udfs.kinds import Attachment, Grid, Kind, Limit, Number, Seed, Text, Whole
from udfs.registry import Example, formula
from xlpricing import severity
from xlpricing.arrays import DEFAULT_SEED, Floats
from xlpricing.errors import PricingError
from xlpricing.severity import Severity, catalogue

MOST_DRAWS = 1_000_000

PARETO = "Pareto(alpha=2, threshold=1000000)"


def read_model(cell: Cell) -> Severity:
    if not isinstance(cell, str | CellError):
        raise PricingError(f"is not a model text; select a cell such as {PARETO}")
    return severity.parse(kinds.text(cell))


def _count_family(name: str) -> Any:
    """The law of claim counts with this name, if there is one."""
    from xlpricing import treaty

    laws = treaty.Poisson, treaty.NegativeBinomial, treaty.Binomial
    return next((law for law in laws if law.__name__.lower() == catalogue.plain_name(name)), None)


def _read_any_model(cell: Cell) -> Any:
    if isinstance(cell, str) and _count_family(cell.partition("(")[0]):
        from xlpricing.treaty.counts import parse_counts

        return parse_counts(cell)
    return read_model(cell)


AnyModel = Annotated[Any, Kind("model text", _read_any_model), "A claim-size or claim-count model"]
Model = Annotated[
    Severity, Kind("model text", read_model), "A claim-size model, as a fit or XP_MODEL returns it"
]
Amount = Annotated[Number, "A claim amount"]
Probability = Annotated[Number, "A probability, such as 0.995"]
Threshold = Annotated[
    Number, "The modelling threshold: claims at or above it count; omitted: all claims"
]


def _named_parameters(law: type, rows: Rows) -> dict[str, Any]:
    """Values in the order of the model text, or beside or under their names."""
    names = catalogue.required_names(law)
    rows = [row for row in rows if any(cell is not None for cell in row)]
    columns = [list(column) for column in zip(*rows, strict=True)]
    known = set(catalogue.parameter_names(law))
    for lines in (rows, columns):
        labels = [str(line[0]).strip().lower() for line in lines]
        if len(lines[0]) > 1 and set(labels) <= known:
            if len(set(labels)) < len(labels):
                raise PricingError("parameters names one parameter twice; keep one")
            named = dict(zip(labels, (line[1:] for line in lines), strict=True))
            return {name: _value(law, name, cells) for name, cells in named.items()}
    cells = [cell for row in rows for cell in row]
    wanted = [name for name in names if name != "threshold"]
    lists = getattr(law, "_lists", ())
    if lists or len(cells) != len(wanted):
        shape = "each name followed by its values" if lists else f"{len(wanted)} cells"
        raise PricingError(f"A {law.__name__} law takes {', '.join(wanted)}; select {shape}")
    return {name: _value(law, name, [cell]) for name, cell in zip(wanted, cells, strict=True)}


def _value(law: type, name: str, cells: list[Cell]) -> Any:
    is_list = name in getattr(law, "_lists", ())
    given = [cell for cell in cells if cell is not None]
    if not given or (len(given) > 1 and not is_list):
        raise PricingError(f"The parameter {name} needs one value; fill in one cell")
    try:
        values = tuple(map(kinds.number, given))
    except PricingError as error:
        raise PricingError(f"The parameter {name} {error}") from None
    return values if is_list else values[0]


@formula("Severity", Example(("pareto", 2, 1_000_000), PARETO))
def xp_model(
    family: Annotated[Text, 'The law, such as "pareto", "lognormal", "gpd" or "poisson"'],
    parameters: Annotated[Grid, "Its parameters in the model text's order, or beside their names"],
    threshold: Annotated[Number, "Where the law starts or is truncated; omitted: 0"] = 0.0,
) -> Any:
    """A model text from parameters in cells, whatever the decimal mark of your Excel.

    A law with lists of parameters (`piecewise_pareto`, `erlang_mixture`) takes a range in which
    each name is followed by its values.
    """
    law = _count_family(family) or catalogue.law_named(family)
    if law is severity.Splice:
        raise PricingError("A splice is made of two models; use XP_SPLICE")
    values = _named_parameters(law, parameters)
    if threshold and values.setdefault("threshold", threshold) != threshold:
        raise PricingError("threshold differs from the one among the parameters; give it once")
    return catalogue.built(law, values)


@formula(
    "Severity",
    Example(
        (PARETO, "GPD(xi=0.5, sigma=2000000, threshold=5000000)"),
        f"Splice(body={PARETO}, tail=GPD(xi=0.5, sigma=2000000, threshold=5000000))",
    ),
)
def xp_splice(
    body: Annotated[Model, "The model of the claims up to the tail's threshold"],
    tail: Annotated[Model, "The model of the claims above its own threshold"],
    body_weight: Annotated[Number, "The body's probability; omitted: what it has alone"]
    | None = None,
) -> Severity:
    """Two models joined at the threshold of the second."""
    return severity.Splice(body, tail, body_weight)


@formula("Severity", Example((PARETO, "alpha"), 2))
def xp_param(
    model: AnyModel, name: Annotated[Text, 'A name in the model text, such as "alpha" or "tail.xi"']
) -> float:
    """One parameter of a model.

    In a splice write `body.mu` or `tail.sigma`, or the bare name if only one of the two has it;
    `threshold` is the body's, and `tail_threshold` and `body_weight` are there too. An item of a
    list is `alphas.2`.
    """
    if isinstance(model, Severity):
        values = catalogue.numbers_of(model)
    else:
        values = {"mean": model.mean, "variance": model.variance}
    wanted = name.lower().replace(" ", "_")
    matches = [key for key in values if key == wanted] or [
        key for key in values if key.endswith(f".{wanted}")
    ]
    if len(matches) != 1:
        choices = ", ".join((matches or list(values))[:12])
        problem = "is in both laws" if matches else f"is not in this {type(model).__name__} model"
        raise PricingError(f"The parameter {kinds.quoted(name)} {problem}; choose from {choices}")
    return values[matches[0]]


@formula("Severity", Example((PARETO,), "pareto"))
def xp_family(model: AnyModel) -> str:
    """The name of a model's law, which tells whether a fit reached a limiting law."""
    return catalogue.family_name(model)


@formula("Severity", Example((PARETO, 2_000_000), 2.5e-7))
def xp_density(model: Model, x: Amount) -> float:
    """The probability density of a claim at x."""
    return model.density(x)


@formula("Severity", Example((PARETO, 2_000_000), 0.75))
def xp_cdf(model: Model, x: Amount) -> float:
    """The probability that a claim above the model's threshold is at most x."""
    return model.cdf(x)


@formula("Severity", Example((PARETO, 2_000_000), 0.25))
def xp_survival(model: Model, x: Amount) -> float:
    """The probability that a claim above the model's threshold exceeds x."""
    return model.survival(x)


@formula("Severity", Example((PARETO, 0.99), 10_000_000))
def xp_quantile(model: Model, p: Probability) -> float:
    """The amount that a claim above the model's threshold stays under with probability p.

    This counts claims, not years: for a level in years see `XP_RETURN_LEVEL`.
    """
    return model.quantile(p)


# With NumPy's seed 0 the first standard exponential draw is 0.679931903968910.
@formula("Severity", Example(("Exponential(mean=1000)", 3), 679.931903968910))
def xp_sample(
    model: Model, size: Annotated[Whole, "How many claims to draw"], seed: Seed = DEFAULT_SEED
) -> Floats:
    """A column of random claims, which stays the same until the seed changes."""
    if not 1 <= size <= MOST_DRAWS:
        raise PricingError(f"size is {size:,}; choose from 1 to {MOST_DRAWS:,}")
    return model.sample(size, seed)


@formula("Severity", Example((PARETO, 1_000_000, 1_000_000), 500_000))
def xp_layer_cost(model: Model, limit: Limit, attachment: Attachment) -> float:
    """The mean cost to the layer "limit xs attachment" of one claim above the model's threshold.

    Multiply by the yearly number of claims above that threshold for the expected loss.
    """
    return model.layer_cost(limit, attachment)


# 2 * (ln 2 - 1/2) million squared
@formula("Severity", Example((PARETO, 1_000_000, 1_000_000), 386_294_361_119.89))
def xp_layer_second_moment(model: Model, limit: Limit, attachment: Attachment) -> float:
    """The mean square of the cost to a layer of one claim above the model's threshold."""
    return model.layer_second_moment(limit, attachment)
