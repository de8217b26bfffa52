"""The same five claims, by valuation date, development year or kind of amount."""

import pytest

SAME = {
    "triangle by calendar year": """
        Claim no,Accident year,2019,2020,2021
        A1,2019,900000,1100000,1250000
        A2,2019,900000,830500,830500
        A3,2020,,2000000,2400000
        A4,2021,,,615000
        A5,2021,,,990000
        Total,,1800000,3930500,6085500
        """,
    "triangle by age, padded with zeros": """
        Claim no,Accident year,Dev 1,Dev 2,Dev 3
        A1,2019,900000,1100000,1250000
        A2,2019,900000,830500,830500
        A3,2020,2000000,2400000,0
        A4,2021,615000,0,0
        A5,2021,990000,0,0
        """,
    "paid and reserve triangles": """
        ,,Paid,,,Reserve,,
        Claim no,Year,12,24,36,12,24,36
        A1,2019,0,500000,1000000,900000,600000,250000
        A2,2019,100000,830500,830500,800000,,
        A3,2020,0,400000,,2000000,2000000,
        A4,2021,15000,,,600000,,
        A5,2021,,,,990000,,
        """,
    "valuations over paid and reserve": """
        ;;31/12/2020;;31/12/2021;
        Dossier;Survenance;Payé;Réserve;Payé;Réserve
        A1;2019;500000;600000;1000000;250000
        A2;2019;800000;90000;830500;
        A3;2020;0;2000000;400000;2000000
        A4;2021;;;15000;600000
        A5;2021;;;;990000
        """,
    "latest valuation first": """
        Claim no,Loss date,Incurred as at 31/12/2021,Incurred as at 31/12/2020
        A1,2019-03-14,1250000,1100000
        A2,2019-11-02,830500,900000
        A3,2020-01-25,2400000,2000000
        A4,2021-07-08,615000,
        A5,2021-09-30,990000,
        """,
    "a row for each valuation": """
        Claim no,Loss date,Development year,Paid,Outstanding
        A1,2019-03-14,2021,1000000,250000
        A1,2019-03-14,2019,0,900000
        A1,2019-03-14,2020,500000,600000
        A2,2019-11-02,2019,0,900000
        ,,2020,830500,0
        A3,2020-01-25,2020,0,2000000
        A3,2020-01-25,2021,400000,2000000
        A4,2021-07-08,2021,15000,600000
        A5,2021-09-30,2021,0,990000
        """,
    "a row for paid, one for reserve": """
        Claim no,Year,,2020,2021
        A1,2019,Paid,500000,1000000
        ,,O/S,600000,250000
        A2,2019,Paid,800000,830500
        ,,O/S,90000,
        A3,2020,Paid,0,400000
        ,,O/S,2000000,2000000
        A4,2021,Paid,,15000
        ,,O/S,,600000
        A5,2021,Paid,,
        ,,O/S,,990000
        """,
    "rows for paid, reserve and total": """
        Claim no,Year,Type,Amount
        A1,2019,Paid,1000000
        ,,Reserve,250000
        ,,Total,1250000
        A2,2019,Paid,830500
        ,,Reserve,0
        ,,Total,830500
        A3,2020,Paid,0
        ,,Reserve,2400000
        ,,Total,2400000
        A4,2021,Paid,15000
        ,,Reserve,600000
        ,,Total,615000
        A5,2021,Paid,0
        ,,Reserve,990000
        ,,Total,990000
        """,
    "payments to add up": """
        Claim no,Year,Amount
        A1,2019,1300000
        A2,2019,830500
        A1,2019,-50000
        A3,2020,2000000
        A3,2020,400000
        A4,2021,615000
        A5,2021,990000
        #repeated=sum""",
}


@pytest.mark.parametrize("layout", SAME)
def test_gives_the_clean_files_claims(layout, assert_clean):
    assert_clean(SAME[layout])
