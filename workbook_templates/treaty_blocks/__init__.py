"""Sheets for treaty subjects. Each stays blank, and costs no call, until its inputs are filled.

All but the proportional treaty read the renewal workbook's claims, years, layers and models.
"""

from workbook_templates.treaty_blocks.events import add_events
from workbook_templates.treaty_blocks.exposure import add_exposure_rating
from workbook_templates.treaty_blocks.long_tail import add_long_tail
from workbook_templates.treaty_blocks.programme import add_programme
from workbook_templates.treaty_blocks.proportional import add_proportional

__all__ = [
    "add_events",
    "add_exposure_rating",
    "add_long_tail",
    "add_programme",
    "add_proportional",
]
