"""Primary tariffs: the engine that the fire, motor, flood and construction tariffs share."""

from xlpricing.tariff.families import Target
from xlpricing.tariff.fitting import fit_glm
from xlpricing.tariff.glm import Glm
from xlpricing.tariff.rating import Rating
from xlpricing.tariff.terms import Bands, Factor, Slope

__all__ = ["Bands", "Factor", "Glm", "Rating", "Slope", "Target", "fit_glm"]
