"""Geographic zones from what a model without geography leaves unexplained."""

from xlpricing.zoning.classes import zone_classes
from xlpricing.zoning.experience import area_effects
from xlpricing.zoning.geography import Geography
from xlpricing.zoning.zones import Plan, zone_areas

__all__ = ["Geography", "Plan", "area_effects", "zone_areas", "zone_classes"]
