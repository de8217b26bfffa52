"""The top of a proportional quote: what is missing or wrong, and what to look at."""

from workbook_templates.kit import Label, Sheet

_AMBER = "#FFF2CC"
HAS_PROFILE = "COUNTA(band_sum_insured,band_premium)>0"

# What is missing or wrong, in the order in which it is best filled in. Each stops the price.
_PROMPTS: list[tuple[str, Label]] = [
    (
        "COUNTA(quota_share,retention)=0",
        (
            "Enter the quota share, or the retention of the surplus, on the Terms sheet.",
            "Saisissez la quote-part, ou la rétention de l'excédent, sur la feuille Conditions.",
        ),
    ),
    (
        f"AND(COUNTA(retention,underwriting_limit)>0,NOT({HAS_PROFILE}))",
        (
            "A surplus or an underwriting limit needs the risk profile; enter it.",
            "Un excédent de plein ou une limite de souscription exige le profil de risques.",
        ),
    ),
    (
        "COUNT(gross_income,band_premium)=0",
        (
            "Enter the gross premium income on the Terms sheet.",
            "Saisissez l'assiette de primes brute sur la feuille Conditions.",
        ),
    ),
    (
        'AND(gross_income<>"",N(gross_income)<=0)',
        (
            "The gross premium income is not a number above 0; correct it on the Terms sheet.",
            "L'assiette de primes brute n'est pas un nombre positif ; voir Conditions.",
        ),
    ),
    (
        'AND(cession_order<>"quota_share_first",cession_order<>"surplus_first")',
        (
            "On the Terms sheet, pick quota_share_first or surplus_first from the list.",
            "Sur la feuille Conditions, prenez quota_share_first ou surplus_first dans la liste.",
        ),
    ),
    (
        "OR(ISTEXT(brokerage),N(brokerage)<0,N(brokerage)>=1)",
        (
            "The brokerage is not from 0 to under 100%; enter 2.5% as 0.025.",
            "Le courtage n'est pas entre 0 et 100 % ; 2,5 % s'écrit 0,025.",
        ),
    ),
    (
        "COUNT(scale_commission)=0",
        (
            "Enter the commission on the Terms sheet; it may be 0.",
            "Saisissez la commission sur la feuille Conditions ; elle peut être nulle.",
        ),
    ),
    (
        "SUMPRODUCT(ABS(1*ISNUMBER(past_premium)-1*ISNUMBER(past_losses)))"
        "+COUNTA(past_premium,past_losses)-COUNT(past_premium,past_losses)"
        '+COUNTIF(past_premium,"<=0")>0',
        (
            "Each past year needs a premium above 0 and its losses, as numbers; see the Years "
            "sheet.",
            "Chaque année passée exige une prime positive et ses sinistres, en nombres ; voir "
            "Années.",
        ),
    ),
    (
        'COUNTIF(past_losses,"<0")+COUNTIF(past_premium_factor,"<=0")'
        '+COUNTIF(past_loss_factor,"<=0")+COUNTA(past_premium_factor,past_loss_factor)'
        "-COUNT(past_premium_factor,past_loss_factor)>0",
        (
            "On the Years sheet, losses cannot be negative, and a factor is blank or above 0.",
            "Sur la feuille Années, pas de sinistres négatifs ; un facteur est vide ou positif.",
        ),
    ),
    (
        'SUMPRODUCT((past_year<>"")*(COUNTIF(past_year,past_year)>1))>0',
        (
            "A year stands twice on the Years sheet; keep one row a year.",
            "Une année figure deux fois sur la feuille Années ; gardez une ligne par année.",
        ),
    ),
    (
        "COUNT(loss_ratio,loss_ratio_sd)<2",
        (
            "On the Years sheet, list three or more past years, or select the loss ratio's mean "
            "and standard deviation.",
            "Sur la feuille Années, listez au moins trois années, ou choisissez la moyenne et "
            "l'écart type du ratio S/P.",
        ),
    ),
]
_CAUTIONS: list[tuple[str, Label]] = [
    (
        "N(account_margin_share)<0",
        ("The treaty is expected to lose money. ", "Le traité est déficitaire en espérance. "),
    ),
    (
        'AND(COUNT(past_loss_ratio)<8,selected_loss_ratio_sd="")',
        (
            "The standard deviation rests on under eight years; consider selecting one. ",
            "L'écart type repose sur moins de huit années ; envisagez d'en choisir un. ",
        ),
    ),
    (
        'COUNTIF(past_premium_factor,"<0.6")+COUNTIF(past_loss_factor,"<0.6")>0',
        (
            "A year's factor is under 0.6; a rise of 5% is entered as 1.05. ",
            "Le facteur d'une année est sous 0,6 ; une hausse de 5 % s'écrit 1,05. ",
        ),
    ),
    (
        "MAX(past_loss_ratio)>50*MIN(past_loss_ratio)",
        (
            "One year's loss ratio is over 50 times another's; check their units. ",
            "Le ratio S/P d'une année dépasse 50 fois celui d'une autre ; vérifiez les unités. ",
        ),
    ),
    (
        "AND(N(gross_income)*SUM(band_premium)>0,"
        "OR(gross_income>2*SUM(band_premium),2*gross_income<SUM(band_premium)))",
        (
            "The premium income is far from that of the risk profile; check their units. ",
            "L'assiette est loin de celle du profil de risques ; vérifiez leurs unités. ",
        ),
    ),
    (
        "AND(N(retention)>0,100*N(retention)<MIN(band_sum_insured))",
        (
            "The retention is under a hundredth of every sum insured; check its unit. ",
            "La rétention vaut moins du centième de toute somme assurée ; vérifiez son unité. ",
        ),
    ),
]


def add_banner(sheet: Sheet) -> None:
    book, prompt = sheet.book, '""'
    for condition, words in reversed(_PROMPTS):
        prompt = f"IF({condition},{book.quoted(words)},{prompt})"
    identity = '_xlfn.TEXTJOIN("  |  ",TRUE,cedant,treaty,priced_year,currency)'
    sheet.put(sheet.take(1, sheet.columns), f'=IFERROR({identity},"")', "heading")
    sheet.heights[sheet.row - 1] = 20
    sheet.flag(sheet.text(f"={prompt}", name="prompt", lines=2), 'prompt<>""', _AMBER)
    sheet.why("band_ceded_premium", "ceded_premium", "loss_ratio_model", "expected")
    sheet.when = "priced"
    cautions = (f'IF({condition},{book.quoted(words)},"")' for condition, words in _CAUTIONS)
    sheet.warning(f'=IFERROR({"&".join(cautions)},"")', name="cautions", lines=2)
