from contextlib import suppress
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpricing import PricingError
from xlpricing.treaty import Layer


@pytest.mark.parametrize(
    "text",
    [
        "10M xs 2.5M",
        " 10m  XS 2,5m ",
        "10Mxs2.5M",
        "10M x 2500k",
        "10,000,000 xs 2,500,000",
        "10.000.000 xs 2.500.000",
        "10 000 000 xs 2\u202f500\u202f000",
        "10'000'000 xs 2'500'000",
        "10,000,000.00 xs 2.500.000,00",
        "EUR 10 Mio. xs EUR 2,5 Mio.",
        "€10m excess of €2.5m",
        "10 M€ XS 2,5 M€",
        "10MEUR xs 2.5MEUR",
        "USD 10 million in excess of $2.5 million",
        "1e7 xs 2.5e6",
        "0.01bn xs 2500000",
        "10M en exceso de 2,5M",
        "10M xs 2.5M each and every loss",
        "10M xs 2.5M e.e.l.",
        "10M xs 2.5M per risk",
        "10M any one risk xs 2.5M each and every risk",
        "10M xs 2.5M, no AAD, AAL unlimited",
        "10M xs 2.5M, unlimited free reinstatements",
    ],
)
def test_spellings_of_one_layer(text):
    assert Layer.parse(text) == Layer(10e6, 2.5e6)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("10M xs 5M, AAD 2M, 2@100%", (1e7, 5e6, 2e6, inf, "2@100%")),
        ("10M xs 5M AAD 2M AAL 30M 2 @ 100 %", (1e7, 5e6, 2e6, 3e7, "2@100%")),
        ("10M xs 5M; 2 reinstatements at 100%; 2M AAD", (1e7, 5e6, 2e6, inf, "2@100%")),
        ("10M xs 5M (AAD=2M) with one free reinstatement", (1e7, 5e6, 2e6, inf, "1@0%")),
        ("10M xs 5M, 1 free, 1@50%, 1@12,5%", (1e7, 5e6, 0, inf, "1@0% + 1@50% + 1@12.5%")),
        ("10M xs 5M, 1@0% + 1@50%, aggregate limit of 30M", (1e7, 5e6, 0, 3e7, "1@0% + 1@50%")),
        ("10M xs 5M, reinstatements: 2@100% AP pro rata capita", (1e7, 5e6, 0, inf, "2@100%")),
        ("10M xs 5M, no reinstatement", (1e7, 5e6, 0, inf, "none")),
        ("10M xs 5M, AAL 25M, unlimited@100%", (1e7, 5e6, 0, 25e6, "unlimited@100%")),
        ("10M xs 5M, 1@100%, pro rata as to amount", (1e7, 5e6, 0, inf, "1@100%")),
        ("10M xs 5M, 2 Wiederauffüllungen zu 100%", (1e7, 5e6, 0, inf, "2@100%")),
        ("10M in eccesso a 5M, 2 reintegri al 100%", (1e7, 5e6, 0, inf, "2@100%")),
        ("10M xs 5M, 1st free, 2nd at 100%", (1e7, 5e6, 0, inf, "1@0% + 1@100%")),
        ("10M xs 5M, first free, second and third @ 50%", (1e7, 5e6, 0, inf, "1@0% + 2@50%")),
        ("10M xs 5M, 2 reinstatements (1st free, 2nd@100%)", (1e7, 5e6, 0, inf, "1@0% + 1@100%")),
        ("ilimitado xs 20M", (inf, 2e7)),
        ("30 xs 20 2@100%", (30, 20, 0, inf, "2@100%")),
        ("unlimited xs 20M", (inf, 2e7)),
        ("illimité xs 1.25M", (inf, 1.25e6)),
        ("500,000 xs 250,000", (5e5, 2.5e5)),
        ("1.000.000 xs 250.000", (1e6, 2.5e5)),
        ("1M xs 0", (1e6, 0)),
    ],
)
def test_clauses(text, terms):
    assert Layer.parse(text) == Layer(*terms)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("10M xs 5M, AAL 50M, 2@100%", r"AAL of 50,000,000 contradicts .*2@100%.* 30,000,000"),
        ("10M xs 5M, AAL 20M, no reinstatement", "AAL of 20,000,000 contradicts"),
        ("unlimited xs 5M, 1@100%", "no limit to reinstate"),
        ("10M xs 5M, AAD 1M, AAD 2M", "AAD as both"),
        ("10M xs 5M, no reinstatement, 1@100%", "contradictory reinstatements"),
        ("10M xs 5M, unlimited@100%, 1@50%", "after unlimited"),
        ("10M xs 5M, 2 reinstatements", "number and price"),
        ("10M xs 5M, 2nd at 100%", "in turn"),
        ("10M xs 5M, 3 reinstatements, 1st free, 2nd at 100%", "in turn"),
        ("10M xs 5M, 2@100%, 1st free", "in turn"),
        ("10M xs 5M, 1@5000%", "check the percentage"),
        ("10M xs 5M, 1@100% pro rata temporis", "cannot be read, 'temporis'"),
        ("500 mil xs 250 mil", "a thousand or a million"),
        ("10M xs 5M, 50% share", "a term that cannot be read, '50% share'"),
        ("10M xs 5M, indexed", "cannot be read, 'indexed'"),
        ("10M xs 5M xs 2M", "cannot be read"),
        ("10 xs 5M", "no unit"),
        ("10M xs 5M, AAD 2", "no unit"),
        ("500.000 xs 250.000", "decimal comma"),
        ("1,250M xs 1M", "decimal comma"),
        ("EUR 10M xs USD 5M", "mixes currencies"),
        ("0 xs 5", "limit is 0"),
        ("10 xs -5", "attachment is -5"),
        ("10 xs unlimited", "attachment is unlimited"),
        ("40% xs 80%", "does not start"),
        ("", "does not start"),
        ("1 xs 1" + ", 1@1%" * 200, "over 500 characters"),
    ],
)
def test_refusals_name_the_terms(text, words):
    with pytest.raises(PricingError, match=words):
        Layer.parse(text)


AMOUNTS = st.floats(1e-12, 1e20) | st.integers(1, 10**5).map(lambda n: n * 250.0)
STEPS = st.lists(st.tuples(st.integers(1, 9), st.integers(0, 2000)), max_size=4).map(
    lambda steps: " + ".join(f"{count}@{rate / 10}%" for count, rate in steps) or "none"
)


@settings(max_examples=200)
@given(AMOUNTS, AMOUNTS | st.just(0), AMOUNTS | st.just(0), AMOUNTS | STEPS)
def test_the_text_of_a_layer_reads_back_exactly(limit, attachment, aad, cover):
    name = "reinstatements" if isinstance(cover, str) else "aal"
    layer = Layer(limit, attachment, aad, **{name: cover})
    assert Layer.parse(str(layer)) == layer


PIECES = st.sampled_from(
    [*"0159.,;@%+-() kMe€'٣", "xs", " xs ", "AAD", "AAL", "000", "unlimited", "free", "no", "e999"]
)


@settings(max_examples=400)
@given(
    st.sampled_from(["", "10M xs 5M", "10 xs "]), st.lists(PIECES | st.characters(), max_size=14)
)
def test_any_text_gives_a_layer_or_a_pricing_error(start, pieces):
    with suppress(PricingError):
        layer = Layer.parse(start + "".join(pieces))
        assert layer.limit > 0
        assert 0 <= layer.attachment < inf


def test_terms_on_given_losses():
    claims = [98, 120, 53, 165, 80, 85, 40, 200]
    assert Layer(50, 70).loss(claims).tolist() == [28, 50, 0, 50, 10, 15, 0, 50]
    layer = Layer.parse("10 xs 5, AAD 2, 1@0% + 1@50%")
    assert layer.recovery([1, 12, 17, 99]).tolist() == [0, 10, 15, 30]
    assert layer.reinstatement_share([1, 12, 17, 99]).tolist() == [0, 0, 0.25, 0.5]
    # The last limit under an AAL is not reinstated, so it is not paid for.
    assert Layer.parse("10 xs 5, AAL 25, unlimited@100%").reinstatement_share(99) == 1.5
