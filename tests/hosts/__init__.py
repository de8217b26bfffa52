"""Hosts other than our own recalculation, in which the tests run the formulas."""
