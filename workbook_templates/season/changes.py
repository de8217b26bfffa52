"""The sheet that explains a renewal: the price change in steps, and the claims that moved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from workbook_templates.kit import (
    AMOUNT,
    COUNT,
    DATE,
    FACTOR,
    RATE,
    TEXT,
    YEAR,
    Book,
    Calc,
    Chart,
    Data,
    Label,
    Series,
    Sheet,
)
from xlpricing.season.changes import ClaimChange

STEPS: dict[str, Label] = {
    "overrides": ("Overrides undone", "Forçages annulés"),
    "exposure": ("Exposure", "Exposition"),
    "inflation": "Inflation",
    "claims": ("Claims", "Sinistres"),
    "model": ("Model", "Modèle"),
    "terms": ("Terms", "Conditions"),
}
_STATUSES: dict[str, Label] = {
    "new": ("New", "Nouveau"),
    "changed": ("Changed", "Modifié"),
    "vanished": ("Vanished", "Disparu"),
    "unchanged": ("Unchanged", "Inchangé"),
}
_FIGURES: dict[str, tuple[Label, str]] = {
    "year": (("Year priced", "Année tarifée"), YEAR),
    "premium_income": (("Premium income", "Assiette de primes"), AMOUNT),
    "years": (("Years observed", "Années observées"), COUNT),
    "threshold": (("Modelling threshold", "Seuil de modélisation"), AMOUNT),
    "modelled_claims": (("Claims modelled", "Sinistres modélisés"), COUNT),
    "frequency": (("Claims a year", "Sinistres par an"), FACTOR),
}
_SIGNED_SHARE = "+0.0%;-0.0%;–"
_LAST, _NOW = ("Last year", "An dernier"), ("This year", "Cette année")


@dataclass(frozen=True)
class LayerChange:
    """`last_premium` plus the `steps` is `premium`. A layer added or dropped has one None."""

    last_terms: str | None
    terms: str | None
    place: int | None  # in this year's tower
    last_premium: float
    steps: dict[str, float]
    premium: float
    last_rate: float | None
    rate: float | None


@dataclass(frozen=True)
class Changes:
    last_file: str
    last_year: int
    layers: Sequence[LayerChange]
    claims: Sequence[ClaimChange]
    figures: Mapping[str, tuple[float | None, float | None]]
    merged: Sequence[str] = ()  # steps that could not be priced alone

    @property
    def moved(self) -> list[ClaimChange]:
        """New, changed and vanished claims, each kind by the size of its move."""
        moved = [change for change in self.claims if change.status != "unchanged"]
        return sorted(moved, key=lambda c: (list(_STATUSES).index(c.status), -abs(c.difference)))


def _signed(changes: Changes) -> str:
    digits = "#,##0" if max(layer.premium for layer in changes.layers) >= 1000 else "#,##0.00"
    return f"+{digits};-{digits};–"


def add_changes(book: Book, changes: Changes) -> None:
    title = ("What changed since last year", "Ce qui a changé depuis l'an dernier")
    sheet = book.sheet(("Changes", "Évolution"), title, columns=11)
    sheet.verbatim(
        book.say(("Renewed from {}.", "Renouvelé à partir de {}.")).format(changes.last_file),
        role="note",
    )
    _premiums(sheet, changes)
    _shares(sheet, changes)
    _overview(sheet, changes)
    _claims(sheet, changes)


def _layer_label(book: Book, layer: LayerChange) -> str:
    if layer.terms is None:
        return f"{layer.last_terms} ({book.say(('not renewed', 'non renouvelée'))})"
    if layer.last_terms is None:
        return f"{layer.terms} ({book.say(('new', 'nouvelle'))})"
    return layer.terms


def _premiums(sheet: Sheet, changes: Changes) -> None:
    book, layers, signed = sheet.book, changes.layers, _signed(changes)
    count = sum(layer.place is not None for layer in layers)
    # Layers that were not renewed follow those of the tower, so a row here is the same row there.
    row = "ROW(@layer)-ROW(INDEX(change_layer,1))+1"
    quoted = f"INDEX(price_premium,MIN({row},{count}))"
    steps = "+".join(f"@{step}" for step in STEPS)
    sheet.heading(("The premium, step by step", "La prime, étape par étape"))
    sheet.table(
        "change",
        [
            Data(
                "layer",
                ("Layer", "Tranche"),
                [_layer_label(book, layer) for layer in layers],
                TEXT,
                width=34,
                total="Total",
            ),
            Data(
                "last", _LAST, [x.last_premium for x in layers], AMOUNT, total="=SUM(change_last)"
            ),
            *(
                Data(
                    step,
                    label,
                    [x.steps[step] for x in layers],
                    signed,
                    total=f"=SUM(change_{step})",
                )
                for step, label in STEPS.items()
            ),
            Calc(
                "edits",
                ("Edits since renewing", "Retouches depuis"),
                f"=IF(ABS(@premium-(@last+{steps}))<0.000001*(@premium+@last),0,@premium-(@last+{steps}))",
                signed,
                total="=SUM(change_edits)",
            ),
            Calc(
                "premium",
                _NOW,
                f'=IF({row}>{count},0,IF({quoted}="",0,{quoted}))',
                strong=True,
                total="=SUM(change_premium)",
            ),
            Calc(
                "share",
                ("Change", "Variation"),
                '=IF(@last>0,@premium/@last-1,"")',
                _SIGNED_SHARE,
                total='=IF(SUM(change_last)>0,SUM(change_premium)/SUM(change_last)-1,"")',
            ),
        ],
    )
    sheet.note(
        (
            "Each step prices the treaty again with one more thing brought up to date. Overrides: "
            "last year's selected losses and premiums taken off. Exposure: the premium income, in "
            "last year's money. Inflation: the index and the year. Claims: the new list and years, "
            "with the model refitted. Model: other thresholds or laws. Terms: other layers, "
            "expenses or brokerage. The steps are fixed figures; what you change in this workbook "
            "shows under edits.",
            "Chaque étape retarife le traité avec un élément de plus à jour. Forçages : retrait "
            "des charges et primes choisies l'an dernier. Exposition : l'assiette, en monnaie de "
            "l'an dernier. Inflation : l'indice et l'année. Sinistres : la nouvelle liste, "
            "modèle réajusté. Modèle : autres seuils ou lois. Conditions : autres tranches, frais "
            "ou courtage. Les étapes sont figées ; vos modifications vont dans les retouches.",
        )
    )
    if changes.merged:
        names = ", ".join(book.say(STEPS[step]) for step in changes.merged)
        sheet.warning(
            (
                f"Last year's layers cannot be priced at these steps, whose effect is in the next "
                f"one: {names}.",
                "Les tranches de l'an dernier ne peuvent être tarifées à ces étapes, dont l'effet "
                f"est dans la suivante : {names}.",
            )
        )


def _shares(sheet: Sheet, changes: Changes) -> None:
    book, layers = sheet.book, changes.layers
    sheet.heading(("The same, as a share of last year's premium", "En part de la prime précédente"))
    parts = {**STEPS, "edits": ("Edits since renewing", "Retouches depuis")}
    sheet.table(
        "moved",
        [
            Data("layer", ("Layer", "Tranche"), [_layer_label(book, x) for x in layers], TEXT),
            Data(
                "last_rate",
                ("Last year's rate", "Taux précédent"),
                [x.last_rate for x in layers],
                RATE,
            ),
            *(
                Calc(
                    name,
                    label,
                    f'=IF(@change_last*@change_premium>0,@change_{name}/@change_last,"")',
                    _SIGNED_SHARE,
                )
                for name, label in parts.items()
            ),
            Calc(
                "rate",
                ("This year's rate", "Taux de cette année"),
                '=IF(OR(priced_premium="",@change_premium=0),"",@change_premium/priced_premium)',
                RATE,
                strong=True,
            ),
            Data(
                "last_terms",
                ("Last year's terms", "Conditions précédentes"),
                [x.last_terms if x.terms not in (None, x.last_terms) else None for x in layers],
                TEXT,
                width=26 if any(x.last_terms not in (None, x.terms) for x in layers) else None,
            ),
        ],
    )
    sheet.charts(
        Chart(
            ("What moved each layer's premium", "Ce qui a fait varier la prime de chaque tranche"),
            ("Layer", "Tranche"),
            ("Share of last year's premium", "Part de la prime précédente"),
            [
                Series(label, "moved_layer", f"moved_{step}", "bars", colour)
                for colour, (step, label) in enumerate(STEPS.items())
                if step in ("exposure", "inflation", "claims") or any(x.steps[step] for x in layers)
            ],
            y_format="0%",
        ),
        rows=16,
    )


def _overview(sheet: Sheet, changes: Changes) -> None:
    book = sheet.book
    sheet.new_page()
    sheet.heading(("The basis, at renewing", "Les bases, au renouvellement"))
    names = list(changes.figures)
    body = sheet.table(
        "basis",
        [
            Data("figure", "", [book.say(_FIGURES[name][0]) for name in names], TEXT),
            Data("last", _LAST, [changes.figures[name][0] for name in names]),
            Data("now", _NOW, [changes.figures[name][1] for name in names]),
        ],
    )
    for row, name in enumerate(names, body.row):
        for place in ((row, body.column + 1), (row, body.column + 2)):
            sheet.constants[place] = sheet.constants[place]._replace(
                number_format=_FIGURES[name][1]
            )


def _claims(sheet: Sheet, changes: Changes) -> None:
    book, signed = sheet.book, _signed(changes)
    by_status = [[c for c in changes.claims if c.status == status] for status in _STATUSES]
    sheet.heading(("The claims, as reported", "Les sinistres, tels que déclarés"))
    sheet.table(
        "movement",
        [
            Data("status", "", map(book.say, _STATUSES.values()), TEXT, total="Total"),
            Data(
                "count",
                ("Claims", "Sinistres"),
                map(len, by_status),
                COUNT,
                total="=SUM(movement_count)",
            ),
            Data(
                "last",
                _LAST,
                [sum(c.before.amount for c in of if c.before) for of in by_status],
                AMOUNT,
                total="=SUM(movement_last)",
            ),
            Data(
                "now",
                _NOW,
                [sum(c.after.amount for c in of if c.after) for of in by_status],
                AMOUNT,
                total="=SUM(movement_now)",
            ),
            Calc(
                "difference",
                ("Difference", "Écart"),
                "=@now-@last",
                signed,
                total="=SUM(movement_difference)",
            ),
        ],
    )
    moved = changes.moved
    if not moved:
        return
    sheet.heading(("New, changed and vanished claims", "Sinistres nouveaux, modifiés et disparus"))
    body = sheet.table(
        "listed",
        [
            Data("description", "Description", [c.claim.description for c in moved], TEXT),
            Data(
                "status", ("Status", "Statut"), [book.say(_STATUSES[c.status]) for c in moved], TEXT
            ),
            Data("last", _LAST, [c.before and c.before.amount for c in moved], AMOUNT),
            Data("now", _NOW, [c.after and c.after.amount for c in moved], AMOUNT),
            Data("difference", ("Difference", "Écart"), [c.difference for c in moved], signed),
            Data("id", ("Claim", "Sinistre"), [c.claim.claim_id for c in moved], TEXT),
            Data("date", "Date", [c.claim.date for c in moved], DATE),
            Data("year", ("Year", "Année"), [c.claim.year for c in moved], YEAR),
            Data(
                "last_year",
                ("Its year was", "Année précédente"),
                [
                    c.before.year if c.before and c.before.year != c.claim.year else None
                    for c in moved
                ],
                YEAR,
            ),
        ],
        filters=True,
    )
    sheet.flag(body, f"@listed_status={book.quoted(_STATUSES['vanished'])}")
