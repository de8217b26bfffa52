"""Reinsurance pricing and primary tariffs. Each subject is a sub-package, imported on demand."""

from xlpricing.errors import PricingError

__version__ = "0.1.0"
__all__ = ["PricingError", "__version__"]
