"""The sheet that says how claims are grouped into events, and lists the largest."""

from workbook_templates.kit import AMOUNT, COUNT, TEXT, YEAR, Book, Chart, Out, Series

_LISTED = 25


def add_events(book: Book) -> None:
    """Defines the inputs `event_hours` and `event_least_claims`, for XP_EVENT_LOSSES."""
    sheet = book.sheet(
        ("Events", "Événements"), ("Claims by event", "Sinistres par événement"), columns=11
    )
    sheet.label_columns = 2
    sheet.note(
        (
            "Claims with the same event in the same year are one loss, and a claim without one "
            "stands alone. With an hours clause the event column names the peril instead: its "
            "earliest claim opens a period, and the first claim after that period opens the next.",
            "Les sinistres d'un même événement et d'une même année font un seul sinistre ; sans "
            "événement, un sinistre reste seul. Avec une clause horaire, la colonne nomme le péril "
            ": son premier sinistre ouvre une période, et le premier qui la suit ouvre la "
            "suivante.",
        )
    )
    sheet.input(
        "event_hours",
        ("Hours clause", "Clause horaire"),
        None,
        COUNT,
        between=(1, 8784),
        note=("Such as 72; needs every claim's date", "72 par exemple ; exige toutes les dates"),
    )
    sheet.input(
        "event_least_claims",
        ("Fewest claims in an event", "Sinistres minimum par événement"),
        None,
        COUNT,
        between=(1, 1000),
        note=("2 for a two-risk warranty", "2 pour une clause des deux risques"),
    )
    sheet.why("event")
    sheet.when = "ready"
    sheet.heading(("The largest events, as-if", "Les plus grands événements, as-if"))
    sheet.below()
    sheet.spill(
        "event",
        f"=XP_EVENTS(claim_as_if,claim_year,claim_event,claim_date,event_hours,{_LISTED})",
        [
            Out("label", ("Event", "Événement"), TEXT, width=24),
            Out("year", ("Year", "Année"), YEAR),
            Out("claims", ("Claims", "Sinistres"), COUNT),
            Out("amount", "Total", AMOUNT, strong=True),
            Out("largest_claim", ("Largest claim", "Plus gros sinistre"), AMOUNT),
        ],
        _LISTED,
    )
    sheet.flag("event_claims", "AND(ISNUMBER(@event_claims),@event_claims<event_least_claims)")
    sheet.beside()
    sheet.charts(
        Chart(
            ("Events and their largest claim", "Événements et leur plus gros sinistre"),
            ("Year of the event", "Année de l'événement"),
            ("Amount, as-if", "Montant as-if"),
            [
                Series("Total", "event_year", "event_amount", "bars"),
                Series(
                    ("Largest claim", "Plus gros sinistre"),
                    "event_year",
                    "event_largest_claim",
                    "bars",
                ),
            ],
            y_format="#,##0",
        ),
        columns=5,
        rows=22,
    )
