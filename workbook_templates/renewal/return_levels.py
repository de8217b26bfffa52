"""The chart of claim size against return period, and the points behind it."""

from typing import Literal

from workbook_templates.kit import COUNT, FACTOR, NUMBER, Calc, Chart, Data, Label, Series, Sheet

_CURVE_POINTS, _LONGEST_PERIOD = 16, 100
_OBSERVED_POINTS = 60


def return_levels() -> Chart:
    curves: tuple[tuple[Label, str, Literal["dashed", "line"], int], ...] = (
        (("Legacy Pareto", "Pareto classique"), "legacy", "dashed", 1),
        (("Automatic", "Automatique"), "auto", "dashed", 2),
        (("Selected", "Choisi"), "selected", "line", 0),
    )
    past = ("Past claims", "Sinistres passés")
    return Chart(
        ("How often a claim of this size comes", "Période de retour des sinistres"),
        ("Once in so many years", "Une fois en tant d'années"),
        ("Claim, as-if", "Sinistre, as-if"),
        [
            Series(past, "observed_period", "observed_claim", "points", 6),
            *(
                Series(label, f"curve_{name}_period", f"curve_{name}", style, colour)
                for label, name, style, colour in curves
            ),
        ],
        log_x=True,
        log_y=True,
        y_format="[>=10]#,##0;General",
        x_range=(None, _LONGEST_PERIOD),
    )


def add_points(sheet: Sheet) -> None:
    sheet.when = "ready"
    steps = [place / (_CURVE_POINTS - 1) for place in range(_CURVE_POINTS)]

    def curve(name: str, label: Label, model: str, frequency: str) -> list[Calc]:
        rarity = f"MAX(1,{frequency}*{_LONGEST_PERIOD})^curve_step"
        return [
            Calc(f"{name}_period", ("Years", "Années"), f"={rarity}/{frequency}", NUMBER),
            Calc(name, label, f"=XP_QUANTILE({model},1-1/{rarity})"),
        ]

    sheet.heading(
        ("Return levels, modelled and observed", "Niveaux de retour, modélisés et observés")
    )
    sheet.below()
    sheet.table(
        "curve",
        [
            Data("step", ("Step", "Pas"), steps, FACTOR),
            *curve("selected", ("Selected", "Choisi"), "model", "claim_frequency"),
            *curve("auto", ("Automatic", "Automatique"), "auto_model", "auto_frequency"),
            *curve(
                "legacy", ("Legacy Pareto", "Pareto classique"), "legacy_model", "legacy_frequency"
            ),
        ],
    )
    sheet.beside()
    # Every one of the largest claims, then ever wider steps down to the smallest.
    spread = f"ROUND(modelled_count^(observed_place/{_OBSERVED_POINTS}),0)"
    rank = f"IF({spread}>observed_place,{spread},observed_place)"
    sheet.table(
        "observed",
        [
            Data("place", "Point", range(1, _OBSERVED_POINTS + 1), COUNT),
            Calc(
                "rank",
                ("Rank", "Rang"),
                f"=IF(observed_place>modelled_count,modelled_count,{rank})",
                COUNT,
            ),
            Calc(
                "period",
                ("Years", "Années"),
                "=(modelled_count+1)/observed_rank/calculated_frequency",
                NUMBER,
            ),
            Calc("claim", ("Claim", "Sinistre"), "=LARGE(claim_modelled,observed_rank)"),
        ],
    )
    sheet.below()
    sheet.when = None
