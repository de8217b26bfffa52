"""The sheets of a renewal workbook that examine the claims, the tail and the uncertainty.

No price depends on them. They read the workbook's names `ready`, `priced`, `corrected`,
`claim_amount`, `claim_modelled`, `claim_truncation`, `threshold`, `tail_threshold`, `body_family`,
`model`, `auto_model`, `claim_frequency`, `layer_limit`, `layer_attachment`, `resamples` and `seed`.
The uncertainty sheet also reads `tail_model`, of the tail check. What cannot be calculated from the
claims at hand stays blank.
"""

from workbook_templates.tail_blocks.description import add_description
from workbook_templates.tail_blocks.diagnostics import add_diagnostics
from workbook_templates.tail_blocks.splices import add_splices
from workbook_templates.tail_blocks.tail_check import add_tail_check
from workbook_templates.tail_blocks.thresholds import add_thresholds
from workbook_templates.tail_blocks.uncertainty import add_uncertainty

__all__ = [
    "add_description",
    "add_diagnostics",
    "add_splices",
    "add_tail_check",
    "add_thresholds",
    "add_uncertainty",
]
