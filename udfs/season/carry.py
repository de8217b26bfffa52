"""Carrying last year's selections forward onto this year's files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from udfs.dispatch import call
from udfs.quote import Quote, from_submission
from workbook_templates.renewal.inputs import PastYear, QuotedLayer, Renewal
from xlpricing.errors import PricingError, shown
from xlpricing.notation.currencies import currency_of
from xlpricing.season.changes import ClaimChange, compare_claims, pair_layers, size_ratio
from xlpricing.submission import Submission

_NOTES = {
    "overrides": (
        "Last year's selected losses and premiums are not carried forward; the Changes sheet shows "
        "what they were worth.",
        "Les charges et primes choisies l'an dernier ne sont pas reprises ; la feuille Évolution "
        "en montre l'effet.",
    ),
    "frequency": (
        "The frequency is still last year's selection, so neither growth nor new claims move it.",
        "La fréquence reste celle choisie l'an dernier : ni la croissance ni les nouveaux "
        "sinistres ne la changent.",
    ),
    "model": (
        "The model is still the one typed last year, so neither inflation nor new claims move it.",
        "Le modèle reste celui saisi l'an dernier : ni l'inflation ni les nouveaux sinistres ne "
        "le changent.",
    ),
    "premiums": (
        "No new premiums were given: last year's are kept, with last year's estimate for {0}.",
        "Sans nouvelles primes, celles de l'an dernier restent, avec son estimation pour {0}.",
    ),
    "income": (
        "No premium income was given for {0}, so the portfolio is taken not to grow.",
        "Sans assiette pour {0}, le portefeuille est supposé stable.",
    ),
    "index": (
        "No new index was given: last year's is kept, and extended.",
        "Sans nouvel indice, celui de l'an dernier est repris et prolongé.",
    ),
    "ages": (
        "The shares reported and the factors to ultimate have moved on with the years' ages; "
        "review them on the Years sheet.",
        "Les parts déclarées et les facteurs à l'ultime ont glissé avec l'âge des années ; "
        "revoyez-les sur la feuille Années.",
    ),
    "dropped": (
        "The new file has no claims before {0}, so the earlier years are left out.",
        "Le nouveau fichier n'a pas de sinistre avant {0} : les années antérieures sont retirées.",
    ),
    "no_new_year": (
        "The new file has no claim after {0}, so no later year counts; if it covers one without a "
        "claim, add it on the Years sheet.",
        "Le nouveau fichier n'a pas de sinistre après {0} : aucune année plus récente ne compte ; "
        "s'il en couvre une sans sinistre, ajoutez-la sur la feuille Années.",
    ),
    "vanished": (
        "Claims of last year that are not in the new file: {0}. The Changes sheet lists them.",
        "Sinistres de l'an dernier absents du nouveau fichier : {0}. Voir la feuille Évolution.",
    ),
    "aside": (
        "Claims that stay set aside, as they were last year: {0}.",
        "Sinistres qui restent écartés, comme l'an dernier : {0}.",
    ),
    "entries": (
        "The risk profile, triangle and other tables are last year's; bring them up to date.",
        "Le profil de risques, le triangle et les autres tables sont ceux de l'an dernier ; "
        "mettez-les à jour.",
    ),
    "triangles": (
        "The triangles' origin years were moved on by {0}, so that each factor stays with its age; "
        "replace them with the new triangles.",
        "Les années de survenance des triangles sont décalées de {0}, pour que chaque facteur "
        "reste à son âge ; remplacez-les par les nouveaux triangles.",
    ),
}
# Entries that the cedant sends anew each year.
_YEARLY = ("profile_sum_insured", "development_triangle", "reporting_triangle")
_ORIGINS = ("development_triangle_origin", "reporting_triangle_origin")


def without_overrides(layers: Sequence[QuotedLayer]) -> tuple[QuotedLayer, ...]:
    return tuple(replace(layer, selected_loss=None, selected_premium=None) for layer in layers)


def index_rise(now: Renewal, start: int, end: int) -> float:
    """The rise of this year's index between the two priced years."""
    if not now.index:
        return 1.0
    years, figures = ([pair[side] for pair in now.index] for side in (0, 1))
    levels = call("XP_INDEX", years, figures, now.index_basis)
    both = call(
        "XP_EXTEND_INDEX", years, levels, [start, end], now.index_extension, now.index_growth
    )
    first, last = (row[0] for row in both) if isinstance(both, list) else (None, None)
    # An index that cannot be used is reported when the treaty is priced.
    return last / first if isinstance(first, float) and isinstance(last, float) else 1.0


def next_years_selections(last: Renewal, priced: Quote) -> Renewal:
    """What stays selected. A selected loss or premium would freeze the price, and does not."""
    return replace(
        last,
        layers=without_overrides(last.layers),
        priced_year=priced.year + 1,
        selected_income=None,
        # A typed model starts at one threshold, which must not drift with inflation.
        selected_threshold=priced.threshold if last.typed_model else last.selected_threshold,
    )


def _check_like_last_year(last: Renewal, submission: Submission, unit_given: bool) -> None:
    claims = submission.claims
    before, now = currency_of(last.currency), currency_of(claims.currency)
    if len(before) == len(now) == 3 and before != now:
        raise PricingError(
            f"{claims.account.file} is in {now} and last year's workbook in {before}; convert it "
            f"with --currency {before} and --rates"
        )
    ratio = size_ratio(last.claims, claims.claims)
    if not unit_given and not 1 / 30 < ratio < 30:
        raise PricingError(
            f"The claims in {claims.account.file} are typically {shown(float(f'{ratio:.3g}'))} "
            "times last year's; say with --unit what one of its amounts is in the workbook's unit"
        )


def _aged(last: Renewal, years: Sequence[PastYear], shift: int) -> list[PastYear]:
    """Completeness and development go with a year's age; a year set aside long ago stays so."""
    before = {year.year: year for year in last.history}
    young = max(before) + 1
    while young - 1 in before and before[young - 1].completeness is not None:
        young -= 1
    aged = []
    for year in years:
        same, same_age = before.get(year.year), before.get(year.year - shift)
        nearest = same or before[min(before, key=lambda other: abs(other - year.year))]
        completeness = same.completeness if same and year.year < young else None
        if same_age and same_age.year >= young:
            completeness = same_age.completeness
        development = same_age.development if same_age else None
        aged.append(
            PastYear(
                year.year, year.premium, nearest.reporting_threshold, completeness, development
            )
        )
    return aged


def _moved_origins(last: Renewal, shift: int) -> dict[str, list[list[Any]]]:
    """The triangles' origin years `shift` later: last year's have no factor for the new year."""
    return {
        name: [[cell + shift if isinstance(cell, float) else cell for cell in row] for row in rows]
        for name in _ORIGINS
        if shift > 0 and (rows := last.entries.get(name))
    }


def _history(
    last: Renewal, priced: Quote, now: Renewal, has_premiums: bool
) -> tuple[list[PastYear], list[tuple[str, object]]]:
    notes: list[tuple[str, object]] = []
    years = list(now.history)
    if not has_premiums:
        known = {year.year: year.premium for year in last.history if year.premium}
        listed = [year.year for year in (*last.history, *now.history)]
        span = range(min(listed), min(max(listed) + 1, now.priced_year or 0))
        if known and priced.premium_income and priced.year in span:
            known.setdefault(priced.year, priced.premium_income)
            notes.append(("premiums", priced.year))
        years = [PastYear(year, known.get(year)) for year in span]
        if known and (missing := [year.year for year in years if not year.premium]):
            raise PricingError(
                f"Last year's workbook has no premium for {missing[0]}; give --premiums"
            )
        if span[-1] == max(year.year for year in last.history) and now.priced_year != priced.year:
            notes.append(("no_new_year", max(claim.year for claim in now.claims)))
    # A list that now starts later has dropped its old years; they did not become free of claims.
    first = min(claim.year for claim in now.claims)
    if any(claim.year < first for claim in last.claims):
        years = [year for year in years if year.year >= first]
        notes.append(("dropped", first))
    if any(year.completeness is not None or year.development for year in last.history):
        notes.append(("ages", ""))
    return _aged(last, years, (now.priced_year or 0) - priced.year), notes


def _renewed_layers(last: Renewal, layers: Sequence[QuotedLayer]) -> tuple[QuotedLayer, ...]:
    """New terms keep the name and the weights of the layer that they replace."""
    places = pair_layers([each.terms for each in last.layers], [each.terms for each in layers])
    before = without_overrides(last.layers)
    return tuple(
        layer if place is None else replace(before[place], terms=layer.terms)
        for layer, place in zip(layers, places, strict=True)
    )


def carry_forward(
    last: Renewal, priced: Quote, submission: Submission, selections: Renewal, unit_given: bool
) -> tuple[Renewal, list[ClaimChange]]:
    """This year's renewal, and what became of each claim."""
    if (selections.priced_year or 0) < priced.year:
        raise PricingError(f"The workbook prices {priced.year}; give that or a later --year")
    _check_like_last_year(last, submission, unit_given)
    listed = submission.claims.claims
    changes = compare_claims(last.claims + last.set_aside, listed)
    barred = {id(claim) for claim in last.set_aside if claim.year < priced.year}
    aside = {id(change.after) for change in changes if change.after and id(change.before) in barred}
    now = from_submission(submission, selections)
    history, notes = _history(last, priced, now, submission.premiums is not None)

    vanished = sum(change.status == "vanished" for change in changes)
    has_tables = any(rows for name, rows in last.entries.items() if name.startswith(_YEARLY))
    shift = history[-1].year - max(year.year for year in last.history)
    origins = _moved_origins(last, shift)
    conditional: list[tuple[str, object, object]] = [
        ("vanished", vanished, vanished),
        ("aside", len(aside), aside),
        ("income", now.priced_year, history[-1].premium and not now.selected_income),
        ("index", "", last.index and not submission.index),
        ("overrides", "", without_overrides(last.layers) != last.layers),
        ("frequency", "", now.selected_frequency),
        ("model", "", now.typed_model and now.typed_model == last.typed_model),
        ("entries", "", has_tables),
        ("triangles", shift, origins),
    ]
    notes += [(key, value) for key, value, holds in conditional if holds]
    said = tuple(_NOTES[key][now.language == "fr"].format(value) for key, value in notes)
    renewal = replace(
        now,
        claims=tuple(claim for claim in now.claims if id(claim) not in aside),
        set_aside=tuple(claim for claim in now.claims if id(claim) in aside) + now.set_aside,
        layers=_renewed_layers(last, now.layers),
        history=tuple(history),
        index=now.index or last.index,
        index_basis=now.index_basis if now.index else last.index_basis,
        entries={**now.entries, **origins},
        notes=said + now.notes,
    )
    if priced.premium_income and not now.selected_income and history[-1].year < priced.year:
        # The workbook would fall back on an income older than the one that last year priced.
        rise = index_rise(renewal, priced.year, now.priced_year or priced.year)
        renewal = replace(renewal, selected_income=priced.premium_income * rise)
    return renewal, changes
