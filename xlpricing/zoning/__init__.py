"""Geographic zones from what a model without geography leaves unexplained."""

from xlpricing.zoning.classes import classify
from xlpricing.zoning.experience import Experience, by_area
from xlpricing.zoning.geography import Geography
from xlpricing.zoning.zones import Plan, Zoning, zone_areas

__all__ = ["Experience", "Geography", "Plan", "Zoning", "by_area", "classify", "zone_areas"]
