"""The flood tariff: occurrence times cost from very few claims, and zones from area features."""
