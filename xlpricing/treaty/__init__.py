"""Treaty terms and their prices: layers, programmes, proportional forms and long tails."""

from xlpricing.treaty.layer import Layer

__all__ = ["Layer"]
