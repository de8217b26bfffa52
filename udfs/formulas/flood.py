"""Formulas that correct a model of rare events fitted on a response-based sample."""

from typing import Annotated

from udfs.kinds import Number
from udfs.registry import Example, formula
from udfs.results import Table
from xlpricing.errors import PricingError, shown

PopulationShare = Annotated[Number, "Share of rows with an event in the whole portfolio"]
SampleShare = Annotated[Number, "Share of rows with an event in the sample"]


# One non-event in 500 is kept, so the odds are 500 times too high.
@formula("Tariff", Example((400 / 400_400, 400 / 1200), 6.214608098))
def xp_sampling_correction(population_share: PopulationShare, sample_share: SampleShare) -> float:
    """What to subtract from the intercept of a logit fitted, unweighted, on all events and a sample of the non-events (prior correction)."""  # noqa: E501
    from xlpricing.tariff.flood.sampling import Sampling

    return Sampling(population_share, sample_share).intercept_correction


@formula("Tariff", Example((0.001, 0.25), 1.332, at=(1, 1)))
def xp_sampling_weights(population_share: PopulationShare, sample_share: SampleShare) -> Table:
    """The weights of events and of non-events that make a response-based sample stand for the portfolio. A fit with them needs sandwich standard errors."""  # noqa: E501
    from xlpricing.tariff.flood.sampling import Sampling

    sampling = Sampling(population_share, sample_share)
    row = [sampling.event_weight, sampling.non_event_weight]
    return Table(["event_weight", "non_event_weight"], [row])


@formula("Tariff", Example((0.25, 0.001, 0.25), 0.001))
def xp_sampling_probability(
    p: Annotated[Number, "Probability from a model fitted on the sample"],
    population_share: PopulationShare,
    sample_share: SampleShare,
) -> float:
    """The portfolio's probability of an event, from that of any model fitted, unweighted, on a response-based sample."""  # noqa: E501
    from xlpricing.tariff.flood.sampling import Sampling

    if not 0 <= p <= 1:
        raise PricingError(f"p is {shown(p)}; enter a probability from 0 to 1")
    return Sampling(population_share, sample_share).corrected(p)
