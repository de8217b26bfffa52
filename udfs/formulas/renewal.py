"""Small formulas that hold a renewal workbook together."""

import math
from typing import Annotated, Any

import numpy as np

from udfs.kinds import Attachment, Column, Flag, Limit, Number, Text
from udfs.registry import Example, formula
from udfs.treaty_kinds import Aad, Aal, Reinstatements, beside, padded
from xlpricing.errors import PricingError


@formula("Treaty", Example((10e6, 5e6, 2e6, None, "2@100%"), "10M xs 5M, AAD 2M, 2@100%"))
def xp_layer_terms(
    limit: Limit,
    attachment: Attachment,
    aad: Aad = 0.0,
    aal: Aal = math.inf,
    reinstatements: Reinstatements | None = None,
) -> str:
    """A layer's terms as a broker writes them, or an error if they contradict one another."""
    from xlpricing.treaty import Layer

    return str(Layer(limit, attachment, aad, aal, reinstatements))


@formula("Experience", Example(([2020, 2019], [2019, 2020], [1.1, 1.4]), 1.4))
def xp_by_year(
    wanted_years: Annotated[Column, "The years to look up, such as those of the claims"],
    years: Annotated[Column, "The years of the table, each once"],
    values: Annotated[Column, "The table's value for each year"] | None = None,
    if_blank: Annotated[Number, "What a blank value stands for; omitted: 0"] = 0.0,
) -> Any:
    """The value of each wanted year, in one column. A year that is not listed is an error."""
    from xlpricing.experience.years import distinct_years, look_up, whole_years

    listed, filled = ~np.isnan(years), ~np.isnan(wanted_years)
    table = np.asarray(beside("values", values, len(years), "years"))[listed]
    rows = look_up(
        whole_years(wanted_years[filled], "wanted_years"),
        distinct_years(years[listed], "years"),
        "The year {year} is not among the years listed; add it with its premium, or correct it",
    )
    return padded(np.nan_to_num(table, nan=if_blank)[rows], filled)


@formula("Workbook", Example((True, "The threshold is too high; lower it"), True))
def xp_require(
    condition: Annotated[Flag, "What must hold"],
    message: Annotated[Text, "The reason that XP_WHY gives when it does not"] = "",
) -> bool:
    """TRUE if the condition holds, and otherwise an error with your own reason."""
    if not condition:
        raise PricingError(f"A check does not hold: {message[:220] or 'see its condition'}")
    return True
