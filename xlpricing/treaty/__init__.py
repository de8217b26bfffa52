"""Treaty terms and their prices: layers, programmes, proportional forms, exposure, long tails.

layer = Layer.parse("10M xs 10M, AAD 2M, 2@100%")
layer.price(Poisson(3.9), model).pure_premium
"""

from xlpricing.treaty.cession import ceded_sum_insured
from xlpricing.treaty.counts import Binomial, Counts, NegativeBinomial, Poisson
from xlpricing.treaty.exposure import Band, exposure_price, pareto_alpha, pareto_extrapolate
from xlpricing.treaty.exposure_curves import ILF, MBBEFD, Riebesell, SwissRe
from xlpricing.treaty.layer import Layer
from xlpricing.treaty.long_tail import IndexClause, discount_factor, long_tail_factors
from xlpricing.treaty.premium_interval import PriceBootstrap
from xlpricing.treaty.pricing import LayerPrice, stop_loss_premium
from xlpricing.treaty.programme import Cover, Programme
from xlpricing.treaty.proportional import ProportionalTerms

__all__ = [
    "ILF",
    "MBBEFD",
    "Band",
    "Binomial",
    "Counts",
    "Cover",
    "IndexClause",
    "Layer",
    "LayerPrice",
    "NegativeBinomial",
    "Poisson",
    "PriceBootstrap",
    "Programme",
    "ProportionalTerms",
    "Riebesell",
    "SwissRe",
    "ceded_sum_insured",
    "discount_factor",
    "exposure_price",
    "long_tail_factors",
    "pareto_alpha",
    "pareto_extrapolate",
    "stop_loss_premium",
]
