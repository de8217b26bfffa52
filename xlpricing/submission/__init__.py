"""Reading what cedants send, as they send it, and the tables of tariff jobs.

Nothing is imported until it is used, and only the table readers need pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xlpricing.submission.claims import read_claims
    from xlpricing.submission.index import read_index
    from xlpricing.submission.options import ReadOptions
    from xlpricing.submission.records import Account, Claim, Claims, Flag, Row, Yearly
    from xlpricing.submission.tables import read_table, table_columns
    from xlpricing.submission.whole import Submission, read_submission
    from xlpricing.submission.yearly import read_premiums

__all__ = [
    "Account",
    "Claim",
    "Claims",
    "Flag",
    "ReadOptions",
    "Row",
    "Submission",
    "Yearly",
    "read_claims",
    "read_index",
    "read_premiums",
    "read_submission",
    "read_table",
    "table_columns",
]

_HOMES = {
    "claims": ("read_claims",),
    "options": ("ReadOptions",),
    "records": ("Account", "Claim", "Claims", "Flag", "Row", "Yearly"),
    "tables": ("read_table", "table_columns"),
    "whole": ("Submission", "read_submission"),
    "yearly": ("read_premiums",),
    "index": ("read_index",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
