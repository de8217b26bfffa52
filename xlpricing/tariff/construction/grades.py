"""A rating's table with each coefficient's standard error, and a grade for its precision."""

import numpy as np
import pandas as pd

from xlpricing.tariff import Glm, Rating


def grade(se_share: float) -> str:
    """For se / |coefficient|: green under 50%, grey to 75%, red above."""
    if np.isnan(se_share):
        return ""
    return "green" if se_share < 0.5 else "grey" if se_share <= 0.75 else "red"


def graded_table(rating: Rating, glm: Glm | None) -> pd.DataFrame:
    """Rows that the fit did not estimate, such as a future year's, have no statistics."""
    table = rating.table()
    if glm is None:
        table = table.assign(se=np.nan, weight=np.nan, group="")
    else:
        keys = list(table.columns)
        table = table.merge(glm.table()[[*keys, "se", "weight", "group"]], how="left", on=keys)
    shares = table["se"] / table["coefficient"].abs().replace(0, np.nan)
    return table.assign(
        se_share=shares,
        grade=shares.map(grade),
        group=table["group"].where(table["group"] != table["level"], "").fillna(""),
    )
