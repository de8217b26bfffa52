"""The sheet that describes the modelled claims."""

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    NUMBER,
    PERCENT,
    TEXT,
    Book,
    Chart,
    Label,
    Out,
    Series,
)
from workbook_templates.tail_blocks.layout import open_sheet, or_blank, points_sheet

_BINS = 10
# In the order of XP_DESCRIBE.
_STATISTICS: tuple[tuple[str, Label, str], ...] = (
    ("count", ("Number of claims", "Nombre de sinistres"), COUNT),
    ("total", "Total", AMOUNT),
    ("mean", ("Mean", "Moyenne"), AMOUNT),
    ("sd", ("Standard deviation", "Écart type"), AMOUNT),
    ("cv", ("Coefficient of variation", "Coefficient de variation"), NUMBER),
    ("skewness", ("Skewness", "Asymétrie"), NUMBER),
    ("excess_kurtosis", ("Excess kurtosis", "Excès d'aplatissement"), NUMBER),
    ("minimum", ("Smallest", "Plus petit"), AMOUNT),
    ("quantile_25", ("Lower quartile", "Premier quartile"), AMOUNT),
    ("median", ("Median", "Médiane"), AMOUNT),
    ("quantile_75", ("Upper quartile", "Troisième quartile"), AMOUNT),
    ("quantile_90", ("90% quantile", "Quantile à 90 %"), AMOUNT),
    ("quantile_95", ("95% quantile", "Quantile à 95 %"), AMOUNT),
    ("quantile_99", ("99% quantile", "Quantile à 99 %"), AMOUNT),
    ("maximum", ("Largest", "Plus gros"), AMOUNT),
    ("largest_share", ("Its share of the total", "Sa part du total"), PERCENT),
)


def add_description(book: Book) -> None:
    title = ("The modelled claims, as-if", "Les sinistres modélisés, as-if")
    sheet = open_sheet(book, "Description", title)
    sheet.label_columns = 2
    statistics = ("Statistics", "Statistiques")
    sheet.heading(statistics, columns=3)
    for row, (name, label, number_format) in enumerate(_STATISTICS, 1):
        sheet.result(f"described_{name}", label, f"=INDEX(statistics_value,{row})", number_format)
    workings = points_sheet(book)
    workings.heading(statistics)
    workings.spill(
        "statistics",
        "=XP_DESCRIBE(claim_modelled,threshold)",
        [Out("statistic", ("Statistic", "Statistique"), TEXT), Out("value", ("Value", "Valeur"))],
        len(_STATISTICS),
    )

    sheet.beside()
    sheet.heading(("Bands of equal ratio", "Classes de rapport constant"), columns=5)
    of_claims = ("Share of claims", "Part des sinistres")
    of_cost = ("Share of cost", "Part de la charge")
    sheet.spill(
        "histogram",
        or_blank(f"XP_HISTOGRAM(claim_modelled,threshold,{_BINS})"),
        [
            Out("lower", ("From", "De"), AMOUNT),
            Out("upper", ("To", "À"), AMOUNT),
            Out("count", ("Claims", "Sinistres"), COUNT),
            Out("share_of_claims", of_claims, PERCENT),
            Out("share_of_cost", of_cost, PERCENT),
        ],
        _BINS,
    )
    sheet.below()
    histogram = Chart(
        ("Where the claims and their cost lie", "Répartition des sinistres et de leur charge"),
        ("Band from (logarithmic scale)", "Classe à partir de (échelle logarithmique)"),
        ("Share", "Part"),
        [
            Series(of_claims, "histogram_lower", "histogram_share_of_claims", "bars"),
            Series(of_cost, "histogram_lower", "histogram_share_of_cost", "bars"),
        ],
        x_format="[>=100]#,##0;0.00",
        y_format="0%",
    )
    sheet.charts(histogram, columns=9, rows=16)
