"""One sheet that compares the laws fitted to claims which stand elsewhere in a user's workbook."""

import math

from workbook_templates.kit import COUNT, FACTOR, NUMBER, TEXT, Book, Chart, Out, Series

_POINTS = 100
_FAMILIES = 10
_TENTHS = "#,##0.0"


def fit_sheet(number: int, source: str, threshold: float | None, smallest: float) -> Book:
    """Its defined names start with `fit<number>_`. Point `fit<number>_claims` at the claims."""
    amount_format = "#,##0" if smallest >= 100 else "#,##0.00"
    # Left to itself, Excel starts a logarithmic axis at 1.
    from_smallest = 10.0 ** math.floor(math.log10(smallest)), None
    book = Book("fit", amount_format=amount_format)
    sheet = book.sheet(f"Fit {number}", "Fitted laws compared", columns=11)
    p = f"fit{number}_"
    claims = f"{p}claims"
    sheet.label_columns = 2
    sheet.value(claims, "Claims, as selected", source, TEXT)
    sheet.input(f"{p}threshold", "Threshold", threshold, amount_format, note="Blank: all claims")
    sheet.result(
        f"{p}count", "Claims fitted", f"=INDEX(XP_DESCRIBE({claims},{p}threshold),2,2)", COUNT
    )
    sheet.input(
        f"{p}choice", "Law to draw", None, TEXT, choices=f"{p}law_family", note="Blank: the best"
    )
    sheet.result(
        f"{p}model",
        "Its model",
        f'=XP_FIT({claims},IF({p}choice="",INDEX({p}law_family,1),{p}choice),{p}threshold)',
        TEXT,
    )
    sheet.why(f"{p}law", f"{p}model")

    sheet.heading("From the lowest AIC")
    sheet.spill(
        f"{p}law",
        f"=XP_COMPARE({claims},{p}threshold)",
        [
            Out("family", "Law", TEXT),
            Out("status", "Status", TEXT),
            Out("parameters", "Parameters", COUNT),
            Out("loglik", "Log-likelihood", _TENTHS),
            Out("aic", "AIC", _TENTHS, strong=True),
            Out("bic", "BIC", _TENTHS),
            Out("ks", "Kolmogorov-Smirnov", FACTOR),
            Out("ad", "Anderson-Darling", NUMBER),
            Out("mse", "Mean squared gap", "0.00000"),
            Out("model", "Model", TEXT, width=90),
            Out("note", "Note", TEXT, width=40),
        ],
        _FAMILIES,
    )
    sheet.charts(
        Chart(
            "Chance of exceeding an amount",
            "Amount",
            "Probability",
            [
                Series("Claims", f"{p}tail_amount", f"{p}tail_empirical", "points"),
                Series("Model", f"{p}tail_amount", f"{p}tail_fitted"),
            ],
            log_x=True,
            log_y=True,
            x_format=amount_format,
            x_range=from_smallest,
        ),
        Chart(
            "Quantiles",
            "Model",
            "Claims",
            [
                Series("Claims", f"{p}qq_theoretical", f"{p}qq_observed", "points"),
                Series("Perfect fit", f"{p}qq_theoretical", f"{p}qq_line"),
            ],
            y_format=amount_format,
            y_range=from_smallest,
            log_x=True,
            log_y=True,
            x_format=amount_format,
            x_range=from_smallest,
        ),
        columns=4,
    )

    sheet.heading("The charts' points")
    sheet.below()
    sheet.spill(
        f"{p}tail",
        f"=XP_SURVIVAL_PLOT({claims},{p}model,{_POINTS})",
        [
            Out("amount", "Amount", amount_format),
            Out("empirical", "Claims", FACTOR),
            Out("fitted", "Model", FACTOR),
        ],
        _POINTS,
    )
    sheet.beside()
    sheet.spill(
        f"{p}qq",
        f"=XP_QQ_MODEL({claims},{p}model,{_POINTS})",
        [
            Out("theoretical", "Model", amount_format),
            Out("observed", "Claims", amount_format),
            Out("line", "Perfect fit", amount_format),
        ],
        _POINTS,
    )
    return book
