"""What headers and labels mean, in English, French, German, Spanish and Italian."""

import re
from functools import lru_cache

from xlpricing.notation.words import folded

YEAR_ROLES = ("loss_year", "year", "underwriting_year")
DATE_ROLES = ("loss_date", "date", "other_date", *YEAR_ROLES)
MONEY_ROLES = ("incurred", "amount", "claim", "paid", "outstanding", "expenses", "recoveries")


def _words(text: str) -> re.Pattern[str]:
    """Any of some whole words. _ joins a phrase; * stands for the rest of a (German) word."""
    choices = (word.replace("_", " ").replace("*", r"\w*") for word in text.split())
    return re.compile(rf"(?<!\S)(?:{'|'.join(choices)})(?!\S)")


_DATE = _words("date dates dt *datum fecha data day schadentag dol doa dos")
_YEAR = _words("year years yr annee annees an exercice exer *jahr jahre ano anio ejercicio anno "
               "esercizio period periode periodo ay uy uwy yoa fy py sj zj origin")  # fmt: skip
_MONTH = _words("month mois monat mes mese quarter trimestre quartal")
_OF_LOSS = _words(
    "loss losses accident occurrence occurence occurred occ event incident incurred origin "
    "survenance surv sinistre evenement schaden* unfall* ereignis* anfall* eintritt* siniestro "
    "ocurrencia accidente sinistro accadimento avvenimento evento dol doa dos ay sj"
)
_UNDERWRITING = _words(
    "underwriting uw u_w uy uwy yoa account policy treaty contract py souscription zeichnung* "
    "vertrag* zj suscripcion sottoscrizione"
)
_VALUATION = _words(
    "development dev devt dy lag valuation evaluation valued as_at as_of calendar snapshot "
    "developpement inventaire arrete vision situation abwicklung* entwicklung* bewertung* stichtag "
    "bilanz* desarrollo valoracion valuacion corte sviluppo valutazione"
)
_OTHER_DAY = _words(
    "report* notif* advi* clos* settle* open* reopen* paid payment inception expiry effective "
    "birth built construction update* entry booking declar* cloture ouverture reglement paiement "
    "effet echeance naissance melde* zahl* abschluss* beginn bau* geburt* aviso denuncia cierre "
    "apertura pago chiusura pagamento financial accounting comptable end fin ende fine"
)
_PAID = _words(
    "paid payment payments settled paye payes payee paiement* regle regles reglement* "
    "*zahlung* *bezahlt* gezahlt* pagad* pago pagos pagat* pagamenti liquidat[oie] liquidad*"
)
_OUTSTANDING = _words(
    "outstanding os o_s osl oslr unpaid *reserve *reserves *reserven reserved rbns provision* psap "
    "sap suspens a_payer *ruckstellung* *rueckstellung* ausstehend* reserva reservas pendiente* "
    "riserva riserve riservat* unsettled case_estimate restant ruckst "
    "por_pagar da_pagare da_liquidare reservad* reserviert* offen offene offener pending pendente* "
    "outst o_standing ocr"
)
_INCURRED = _words(
    "incurred inc ultimate unl fgu ground_up charge encouru* *aufwand* *aufwendungen incurrido* "
    "siniestralidad onere"
)
_AMOUNT = _words(
    "amount amounts amt cost costs size severity value total gross net indemnity damage damages "
    "montant* cout couts valeur indemnite* dommage* brut *betrag *hohe *hoehe schadensumme *kosten "
    "gesamt* brutto netto entschadigung* summe wert importe monto coste costo cuantia valor bruto "
    "neto indemnizacion importo ammontare totale valore lordo indennizzo business_interruption "
    "pertes?_d_exploitation betriebsunterbrechung quantum bodily_injury corporels? materiels?"
)
_CLAIM = _words(
    "claim claims loss losses sinistre sinistres perte pertes schaden schaeden siniestro "
    "siniestros perdida sinistro sinistri danno danni"
)
_EXPENSES = _words(
    "expense expenses alae lae fee fees frais honoraires regulierungskosten gastos spese"
)
_RECOVERIES = _words(
    "recovery recoveries recovered salvage subrogation recours regress* recobro* recuper*"
)
_PREMIUM = _words(
    "premium premiums epi gnpi gnepi egnpi gwp gep nwp nep npi gpi ognpi income prime primes "
    "assiette encaissement* cotisation* *pramie* *praemie* *beitrag* *beitraege prima primas premi "
    "premio raccolta"
)
_SUM_INSURED = _words(
    "sums?_insured sums?_assured insured_values? insured_amount tsi tiv si pml mpl eml smp lci "
    "limit limits cover deductible retention priority attachment threshold exposure capitaux "
    "capital sommes?_assurees? valeurs?_assurees? montant_assure franchise priorite seuil "
    "versicherungssumme vs selbstbehalt* suma_asegurada valor_asegurado deducible franquicia "
    "somma_assicurata valore_assicurato massimale franchigia (?:risk|building|property)_value"
)
_COUNT = _words(
    "count number_of no_of nb nombre_de ratio movement change variation mouvement anzahl *quote "
    "veranderung numero_de_siniestros numero_sinistri frequency average moyen"
)
_NUMBER = _words(
    "id no nr num number ref reference # n nº numero numer code codigo codice *nummer *nr "
    "referencia riferimento identifiant key"
)
_FILE = _words("file dossier aktenzeichen expediente pratica claim* schaden* loss*")
_EVENT = _words("event cat catastrophe evenement ereignis* kumul* evento")
_DESCRIPTION = _words(
    "description details name insured cause narrative peril libelle nature assure nom "
    "*beschreibung *ursache versicherungsnehmer bezeichnung descripcion causa asegurado "
    "descrizione assicurato"
)
_OTHER = _words(
    "policy police polizza poliza vertrag* status statut etat estado stato type *art tipo class "
    "line lob branche sparte ramo country pays land pais paese region zip postcode postal plz age "
    "share part anteil comment* remark* note notes location lieu ort "
    "(?:branch|agent|broker|product|office)_(?:no|code|id) risk_code"
)
_CURRENCY = _words("currency ccy cur curr devise monnaie *wahrung *waehrung whg moneda divisa "
                   "valuta")  # fmt: skip
_INDEX = _words("*index indices indice cpi ppi rpi hicp ipc ipch vpi bt01 ffb level niveau")
_GROWTH = _words(
    "inflation* inflacion inflazione growth increase change trend yoy variation evolution hausse "
    "teuerung* veranderung* steigerung* variacion variazione"
)
_RATE = _words("rate rates fx roe exchange taux cours *kurs cambio tasa tasso")
_FACTOR = _words("factor factors coefficient coef coeff facteur *faktor coeficiente coefficiente "
                 "fattore multiplier as_if")  # fmt: skip
_BASIS = _words(
    "gross net ceded retained share our 100 fgu ground layer brut nette cede conserve part brutto "
    "netto anteil bruto neto cedido lordo ceduto indexed as_if original"
)
_OUT_OF_DATE = _words(
    "previous prior(?!_to) opening initial initiale last_year precedent* anterieur* vorjahr* "
    "anterior* inicial iniziale"
)
_OF_THE_PERIOD = _words("this_year current_year in_year ytd")
_PART_OF_THE_LOSS = _words(
    "excess xs layer ceded share retained cede cedee quote_part notre_part anteil cedido ceduto"
)
_OF_THE_REINSURER = _words(
    "reinsur* xl xol deposit mdp reassur* ruckvers* rueckvers* rv reasegur* riassicura*"
)
_MANY_CLAIMS = _words(
    "ibnr ibner ibnyr attritional attritionnel* bulk_reserve (?:small|other)_(?:claims|losses) "
    "(?:petits|autres)_sinistres tardifs (?:klein|basis|spat)schaden (?:ubrige|sonstige)_schaden "
    "otros_siniestros resto_de_siniestros altri_sinistri"
)
_SCALES = _words(
    "share anteil quote_part notre_part part_compagnie participacion quota coinsurance coassurance "
    "exchange_rate fx roe taux_de_change *kurs cambio"
)
_OF_WHICH = re.compile(r"(?:of which|thereof|dont|davon|de l[oa]s cuales|di cui) ")
_WITH_EXPENSES = re.compile(
    r"(loss|losses|indemnity) (and )?(a?lae|expenses)|frais (inclus|compris)|gastos incluidos|"
    r"spese (incluse|comprese)"
)
_DROPPED = _words(
    "void declined denied rejected repudiated cancelled canceled withdrawn duplicate annule refuse "
    "sans_suite storniert abgelehnt anulado rechazado annullato respinto senza_seguito"
)
_NUMBER_OF_CLAIMS = re.compile(
    r"(number|no|nb|nombre|anzahl|count|numero) (of |de |der |di )?(claims|losses|sinistres|"
    r"schaden|siniestros|sinistri)|(claims?|loss) count|schadenanzahl"
)
_CLAUSE = re.compile(
    r" (?:incl|including|excl|excluding|inc(?= .)|net of|gross of|before|after|hors|y compris|"
    r"net de|nette de|inkl|exkl|ohne|to date|as at|as of|year end|(?:prior|previous|last|this|"
    r"current) year|at valuation|fin (?:d )?(?:exercice|annee)|fin de(?:l)? (?:ejercicio|ano)|"
    r"fine (?:esercizio|anno))(?: .*|$)"
)
_QUALIFIED = re.compile(r" (?:in[ck]l|ex[ck]l|net|gross|before|after|hors|y compris|ohne)")
_PERIOD_END = _words("to until au bis al hasta")
_WAGES = _words("wage wages salary salaries salaire* *lohn *lohne salario* salari deflator")
_THIS_YEAR = re.compile(r"^(?:this year|current year|year end|end of year) ")


def _plain(label: str) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z]{3})(?=\d)", " ", label))


def _time_role(text: str) -> str:
    if _VALUATION.search(text):
        return "development"
    dated, yearly = _DATE.search(text), _YEAR.search(text)
    if not (dated or yearly):
        if text in ("survenance", "occurrence", "occurred", "accadimento", "ocurrencia"):
            return "loss_date"
        return "date" if _MONTH.fullmatch(text) else ""
    if _OTHER_DAY.search(text):
        return "other_date"
    if _UNDERWRITING.search(text):
        return "other_date" if dated else "underwriting_year"
    return ("loss_" if _OF_LOSS.search(text) else "") + ("date" if dated else "year")


def _money_role(text: str) -> str:
    if _EXPENSES.search(text) and not _WITH_EXPENSES.search(text):
        return "expenses"
    if _RECOVERIES.search(text):
        return "recoveries"
    unpaid = _OUTSTANDING.search(text)
    paid = _PAID.search(text)
    if _INCURRED.search(text) and (bool(paid) == bool(unpaid) or "incurred" in text):
        return "incurred"
    return "incurred" if paid and unpaid else "paid" if paid else "outstanding" if unpaid else ""


@lru_cache(maxsize=4096)
def role_of(label: str) -> str:
    """What a column with this header holds, or empty text if the words do not say."""
    text = _plain(label)
    if not text or text.count(" ") > 11:
        return ""
    short = _THIS_YEAR.sub("", _CLAUSE.sub("", text))
    if _CLAIM.fullmatch(short) and _QUALIFIED.match(text, len(short)):
        return "amount"
    money = _money_role(text)
    if money and (_OUT_OF_DATE.search(text) or (money == "paid" and _OF_THE_PERIOD.search(text))):
        return "other"
    figure = _money_role(short) or _AMOUNT.search(short) or _PREMIUM.search(short)
    if figure and not (_DATE.search(short) or _YEAR.search(short)):
        text = short
    elif role := _time_role(text):
        return role
    if _CURRENCY.search(text) and not (figure or _RATE.search(text)):
        return "currency"
    if _RATE.search(text) and not _GROWTH.search(text):
        return "rate"
    if _PREMIUM.search(text) and not _COUNT.search(text):
        return "other" if _GROWTH.search(text) else "premium"
    if _COUNT.search(text) and not (_GROWTH.search(text) and not figure):
        return "other"
    if role := _money_role(text):
        return role
    for role, pattern in (("factor", _FACTOR), ("growth", _GROWTH), ("index", _INDEX)):
        if pattern.search(text) and not (figure and _CLAIM.search(text)):
            return "index" if role == "growth" and _is_level(text) else role
    if _SUM_INSURED.search(text) and not _CLAIM.search(text):
        return "sum_insured"
    if _EVENT.search(text) and not figure:
        return "event"
    if figure and not re.search(r"\b(id|no|nr|ref|code|type)\b", text):
        return "amount"
    if _OTHER.search(text) or (_CLAIM.search(text) and re.search(r"[a-z] %$", text)):
        return "other"
    if _DESCRIPTION.search(text):
        return "description"
    if _NUMBER.search(text) or text in ("dossier", "aktenzeichen", "expediente", "pratica"):
        return "claim_id" if _CLAIM.search(text) or _FILE.search(text) else "number"
    return "claim" if _CLAIM.search(text) else ""


def _is_level(text: str) -> bool:
    """As in "inflation index", but not in "index change" or "indice, variation %"."""
    return bool(_INDEX.search(text) and re.search(r"infla|trend|teuerung", text)) and not (
        "%" in text or _RATE.search(text)
    )


def role_of_lone_figures(label: str) -> str:
    """What a table's only figures are, if a word such as "year" or "event" hid their subject."""
    text = _plain(label)
    if _DATE.search(text) or _NUMBER.search(text) or _GROWTH.search(text) or "%" in text:
        return ""
    if _INDEX.search(text) or _WAGES.search(text):
        return "index"
    if _COUNT.search(text) or _OTHER.search(text):
        return ""
    if _CLAIM.search(text):
        return "amount"
    return "premium" if _PREMIUM.search(text) or text in ("exposure", "exposures") else ""


def role_of_dates(label: str) -> str:
    """What a column of dates is, under a header such as "Loss" or "Reported" that has no "date"."""
    text = _plain(label)
    if _OTHER_DAY.search(text) or _PERIOD_END.fullmatch(text):
        return "other_date"
    return "loss_date" if _OF_LOSS.fullmatch(text) else ""


def is_calendar_year(label: str) -> bool:
    return _plain(label) == "calendar year"


def has_basis(label: str) -> bool:
    """Whether a header says gross, net, a share or the like: only the actuary can choose."""
    return bool(_BASIS.search(_plain(label)))


def is_part_of_the_loss(label: str) -> bool:
    return bool(_PART_OF_THE_LOSS.search(_plain(label)))


def is_the_reinsurers(label: str) -> bool:
    """As "Reinsurer's incurred" and "XL premium" are, and "Gross of reinsurance" is not."""
    text = re.split(r"\b(?:of|before|de|avant|vor|subject)\b", _plain(label))[0]
    return bool(_OF_THE_REINSURER.search(text))


def scales_the_amount(label: str) -> bool:
    """Whether a header names a share or an exchange rate."""
    return bool(_SCALES.search(_plain(label)))


def is_included(label: str) -> bool:
    """Whether a header such as "of which reserve" says that its figure is a part of another."""
    return bool(_OF_WHICH.match(_plain(label)))


def lumps_claims(text: str) -> bool:
    """Whether a cell calls its row a sum of small claims, or a reserve for unknown ones."""
    return len(text) < 60 and bool(_MANY_CLAIMS.match(folded(text)))


def counts_claims(label: str) -> bool:
    return bool(_NUMBER_OF_CLAIMS.fullmatch(_plain(label)))


def is_dropped(status: str) -> bool:
    """Whether a cell says no more than that the claim was declined or cancelled."""
    return len(status) < 25 and bool(_DROPPED.fullmatch(folded(status)))


def speaks_of(text: str) -> set[str]:
    """The subjects of a title or a sheet's name."""
    plain = _plain(text)
    subjects = {"claims": _CLAIM, "premium": _PREMIUM, "sum_insured": _SUM_INSURED}
    subjects |= {"index": _INDEX, "growth": _GROWTH, "rate": _RATE}
    found = {subject for subject, pattern in subjects.items() if pattern.search(plain)}
    return found | ({"claims"} if re.search(r"scha(e)?den", plain) else set())


def is_development(text: str) -> bool:
    return bool(_VALUATION.search(_plain(text)))


_TOTAL = _words(
    "total totals subtotal subtotals sum totaux somme cumul ensemble summe gesamt gesamtsumme "
    "zwischensumme insgesamt ergebnis gesamtergebnis jahressumme totales suma totale totali "
    "subtotale somma tot"
)
_STATISTIC = _words(
    "average mean median max maximum min minimum count number moyenne nombre durchschnitt "
    "mittelwert anzahl promedio media threshold seuil meldegrenze umbral soglia page seite"
)
_BESIDE_TOTAL = _words(
    r"grand sub sous general generale complessivo parziale overall all for of the de des du del "
    r"alle year years annee exercice jahr ano anno ay uy uwy claims losses sinistres schaden "
    r"siniestros sinistri incurred amount reporting eur usd gbp chf € \$ £ \d+"
)
_LETTERS = re.compile(r"[a-zA-Z]{3}")
_WRITE_OFF = _words("total_loss perte_totale perdida_total siniestro_total perdita_totale")


@lru_cache(maxsize=4096)
def total_label(text: str) -> str:
    """ "total" for "Total 2019", "statistic" for "Average", "perhaps" for "Total Fire"."""
    plain = folded(text) if len(text) <= 60 and _LETTERS.search(text) else ""
    if not plain or _WRITE_OFF.search(plain):
        return ""
    rest = _BESIDE_TOTAL.sub("", plain)
    if _TOTAL.search(plain):
        return "perhaps" if _TOTAL.sub("", rest).strip() else "total"
    return "statistic" if _STATISTIC.search(plain) and not _STATISTIC.sub("", rest).strip() else ""
