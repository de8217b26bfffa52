"""The one error type, and the wording of amounts inside its messages."""

import math
from importlib.util import find_spec


class PricingError(ValueError):
    """Input that cannot be priced. The message names the cause and the mend, for an actuary."""


def shown(amount: float) -> str:
    """An amount as a message prints it: 1,200,000 or 0.7329 or unlimited."""
    if amount == math.inf:
        return "unlimited"
    if 1e4 <= abs(amount) < 1e15:
        return f"{amount:,.2f}".removesuffix(".00")
    return f"{amount:,.8g}"


def require_extra(extra: str, *modules: str) -> None:
    """Refuse, saying what to install, unless the optional `modules` can be imported."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise PricingError(
            f"This needs the '{extra}' extra (missing: {', '.join(missing)}); in the folder that "
            f'xlpricing was installed from, run: pip install ".[{extra}]"'
        )
