"""The same five claims, as cedants lay them out."""

import pytest

from xlpricing.submission import read_claims

SAME = {
    "french export": """
        Compagnie du Nord - Sinistres supérieurs à 500 000 €;;;
        Situation au 31/12/2021;;;

        N° sinistre;Date de survenance;Assuré;Charge totale
        19-001;14/03/2019;Scierie Dubois;1 250 000,00 €
        19-002;02/11/2019;Total;830 500,00 €
        20-001;25/01/2020;Hôtel du Parc;2 400 000,00 €
        21-001;08/07/2021;TotalEnergies;615 000,00 €
        21-002;30/09/2021;Minoterie;990 000,00 €
        ;;Total général;6 085 500,00 €
        * hors frais d'expertise, 2021 provisoire;;;
        """,
    "german in thousands, paid and reserve": """
        Großschäden Feuer (in TEUR)
        Schaden-Nr.;Schadendatum;Meldedatum;Versicherungssumme;Zahlungen;Rückstellung
        4711;14.03.19;02.01.20;20.000,0;1.000,0;250,0
        4712;02.11.19;05.11.19;5.000,0;830,5;-
        4801;25.01.20;26.01.20;9.000,0;0,0;2.400,0
        4902;08.07.21;09.07.21;1.000,0;15,0;600,0
        4903;30.09.21;01.10.21;2.500,0;990,0;
        Summe;;;;2.835,5;3.250,0
        """,
    "spanish with month names": """
        Nº siniestro;Fecha de ocurrencia;Importe incurrido (miles de euros)
        A1;14 de marzo de 2019;1.250,00
        A2;2 de noviembre de 2019;830,50
        A3;25-ene-20;2.400,00
        A4;8 jul. 2021;615,00
        A5;30 sept 2021;990,00
        """,
    "italian in millions": """
        Numero sinistro\tData accadimento\tPagato\tRiservato\tCosto totale
        \t\t(milioni)\t(milioni)\t(milioni)
        1\t14 marzo 2019\t1\t0,25\t1,25
        2\t2 novembre 2019\t0,8305\t0\t0,8305
        3\t25 gennaio 2020\t2\t0,4\t2,4
        4\t8 luglio 2021\t0\t0,615\t0,615
        5\t30 settembre 2021\t0,9\t0,09\t0,99
        """,
    "swiss apostrophes": """
        Jahr;Schadenaufwand CHF
        2019;1'250'000.-
        2019;830'500.-
        2020;2’400’000.–
        2021;615'000.00
        2021;Fr. 990'000
        """,
    "indian groups, american dates": """
        Date of Loss,Gross Incurred
        3/14/2019 12:00:00 AM,"12,50,000"
        11/2/2019 12:00:00 AM,"8,30,500"
        1/25/2020 12:00:00 AM,"24,00,000"
        7/8/2021 12:00:00 AM,"6,15,000"
        9/30/2021 12:00:00 AM,"9,90,000"
        """,
    "merged years with labelled subtotals": """
        Year,Insured,Loss
        2019,Mill,1250000
        ,Total loss of vessel,830500
        Total 2019,,2080500
        2020,Hotel,2400000
        Total 2020,,2400000
        2021,Depot,615000
        ,Farm,990000
        Total 2021,,1605000
        Grand Total,,6085500
        Average,,1217100
        """,
    "subtotals with no label": """
        Year,Insured,Loss
        2019,Mill,1250000
        2019,Ship,830500
        ,,2080500
        2020,Hotel,2400000
        ,,2400000
        2021,Depot,615000
        2021,Farm,990000
        ,,1605000
        ,,6085500
        """,
    "subtotals that look like claims": """
        Year,Loss
        2019,1250000
        ,830500
        ,2080500
        2020,2400000
        ,2400000
        2021,615000
        ,990000
        ,1605000
        ,6085500
        """,
    "grand total under merged years": """
        Year,Loss
        2019,1250000
        ,830500
        2020,2400000
        2021,615000
        ,990000
        ,6085500
        """,
    "pivot with totals on top": """
        Year,Claim no,Amount
        2019,,2080500
        ,A1,1250000
        ,A2,830500
        2020,,2400000
        ,A3,2400000
        2021,,1605000
        ,A4,615000
        ,A5,990000
        Grand Total,,6085500
        """,
    "years as headings": """
        Claim,Insured,Incurred
        Accident year 2019
        A1,Mill,1250000
        A2,Ship,830500

        Accident year 2020
        A3,Hotel,2400000

        Accident year 2021
        A4,Depot,615000
        A5,Farm,990000
        """,
    "a block for each year": """
        2019
        Claim,Insured,Incurred
        A1,Mill,1250000
        A2,Ship,830500

        2020
        Claim,Insured,Incurred
        A3,Hotel,2400000

        2021
        Claim,Insured,Incurred
        A4,Depot,615000
        A5,Farm,990000
        """,
    "pages of a printed report": """
        Date,Amount
        ----------,-------
        14MAR2019,1250000
        02NOV2019,830500
        Page 1 of 2
        Date,Amount
        25JAN2020,2400000
        08JUL2021,615000
        30SEP2021,990000
        Source: claims department, as at 31/12/2021
        Number of claims,5
        """,
    "unit in a footnote": """
        UW year,Amount
        2019/20,1250
        2019/20,830.5*
        2020/21,2400
        2021/22,615
        2021/22,990

        * All amounts in EUR '000
        """,
    "suffixes": """
        AY,Loss
        FY19,1.25M
        FY19,830.5k
        FY20,2.4m
        FY21,615K
        FY21,990000
        """,
    "two header rows": """
        ,,Amounts in k€,,
        Ref,Date,Paid,Outstanding,Total
        1,20190314,1000,250,1250
        2,20191102,830.5,0,830.5
        3,20200125,0,2400,2400
        4,20210708,15,600,615
        5,20210930,990,0,990
        """,
    "header broken over two lines": """
        Claim,Date of,Sum,Incurred
        number,loss,insured,amount
        A1,2019-03-14,9000000,1250000
        A2,2019-11-02,9000000,830500
        A3,2020-01-25,9000000,2400000
        A4,2021-07-08,9000000,615000
        A5,2021-09-30,9000000,990000
        """,
    "no header": """
        2019 1250000
        2019 830500
        2020 2400000
        2021 615000
        2021 990000
        """,
    "headers in another language": """
        Rok;Kwota szkody
        2019;1250000
        2019;830500
        2020;2400000
        2021;615000
        2021;990000
        """,
    "numbered claims": """
        Sinistre;Exercice;Règlements;Provisions
        1;2019;1000000;250000
        2;2019;830500;0
        3;2020;0;2400000
        4;2021;15000;600000
        5;2021;990000;0
        """,
    "a total beside its parts": """
        Year,Building loss,Contents loss,Total loss
        2019,1000000,250000,1250000
        2019,830500,0,830500
        2020,0,2400000,2400000
        2021,15000,600000,615000
        2021,990000,,990000
        """,
    "a column for each year": """
        2019,2020,2021
        1250000,2400000,615000
        830500,,990000
        """,
    "a row for each year": """
        Year,EPI,Claim 1,Claim 2
        2019,80000000,1250000,830500
        2020,82000000,2400000,
        2021,85000000,615000,990000
        """,
    "premiums alongside": """
        Date of loss,Incurred,,Year,EPI
        2019-03-14,1250000,,2019,80000000
        2019-11-02,830500,,2020,82000000
        2020-01-25,2400000,,2021,85000000
        2021-07-08,615000,,,
        2021-09-30,990000,,,
        """,
    "a summary on top": """
        Cedant:,Invented Mutual
        Reporting threshold:,500000
        Date:,2022-01-15

        Claim no,Date of loss,Status,Incurred
        A1,2019-03-14,Paid,1250000
        A2,2019-11-02,Paid,830500
        A3,2020-01-25,Outstanding,2400000
        A9,2020-02-25,Void,0
        A4,2021-07-08,Paid,615000
        A5,2021-09-30,Outstanding,990000
        """,
    "a unit on each row": """
        Year,Unit,Loss
        2019,thousands,1250
        2019,thousands,830.5
        2020,millions,2.4
        2021,units,615000
        2021,thousands,990
        """,
    "claim numbers under a word for claim": """
        Unité :;1000
        Sinistre;Date;Montant;Montant précédent réglé
        20190045;14/03/2019;1250;900
        20190871;02/11/2019;830,5;800
        20200012;25/01/2020;2400;0
        20210233;08/07/2021;615;0
        20210307;30/09/2021;990;0
        """,
    "converted already": """
        Year,Currency,Original amount,Rate,Incurred EUR
        2019,EUR,1250000,1,1250000
        2019,USD,1000000,0.8305,830500
        2020,EUR,2400000,1,2400000
        2021,GBP,500000,1.23,615000
        2021,EUR,990000,1,990000
        #amount=Incurred EUR""",
    "every line in quotes": """
        "Year,Insured,Amount"
        "2019,""Mill, north"",1250000"
        "2019,Ship,830500"
        "2020,Hotel,2400000"
        "2021,Depot,615000"
        "2021,Farm,990000"
        """,
    "a table from a chat": """
        | Year | Amount |
        |------|-------:|
        | 2019 | 1,250,000 |
        | 2019 | 830,500 |
        | 2020 | 2,400,000 |
        | 2021 | 615,000 |
        | 2021 | 990,000 |
        """,
    "columns lined up with spaces": """
        Date of loss   Insured        Incurred
        14/03/2019     Saw mill      1 250 000
        02/11/2019     Ship            830 500
        25/01/2020     Park hotel    2 400 000
        08/07/2021     Depot           615 000
        30/09/2021     Farm            990 000
        """,
    "a web page called .xls": """
        <html><style>td {mso: 1}</style><body><h1>Claims in thousands</h1><table>
        <tr><th>Year</th><th>Loss</th></tr>
        <tr><td rowspan="2">2019</td><td>1,250.0</td></tr><tr><td>830.5</td></tr>
        <tr><td>2020<td>2,400.0<tr><td>2021<td>615&nbsp;<tr><td>2021<td><b>990</b></table></html>
        """,
    "booked below zero": """
        Year,Amount
        2019,"(1,250,000)"
        2019,830500-
        2020,-2400000
        2021,−615000
        2021,(990000)
        #amount=-Amount""",
    "several lines of business": """
        Year,Line,Amount
        2019,Fire,1250000
        2019,Motor,n/a
        2019,Storm,830500
        2020,fire,2400000
        2021,Fire,615000
        2021,Fire,990000
        #where=Line = Fire|Storm""",
}


@pytest.mark.parametrize("layout", SAME)
def test_gives_the_clean_files_claims(layout, assert_clean):
    assert_clean(SAME[layout])


def test_a_claim_that_happens_to_be_the_sum_of_two_others_stays(text_file):
    claims = read_claims(text_file("Year,Loss\n2019,1000\n,500\n,1500\n2020,700\n,900"))
    assert list(claims.amounts) == [1000, 500, 1500, 700, 900]


@pytest.mark.parametrize(
    "title",
    [
        "Claims above EUR 1 million",
        "Losses xs 500 k€",
        "Sinistres > 500 000",
        "Premiums in millions",
    ],
)
def test_an_amount_in_a_title_is_not_a_unit(title, text_file):
    claims = read_claims(text_file(f"{title}\nYear;Loss\n2019;1250000\n2020;2400000"))
    assert list(claims.amounts) == [1_250_000, 2_400_000]
