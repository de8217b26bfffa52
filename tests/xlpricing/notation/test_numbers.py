import math
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpricing import PricingError
from xlpricing.notation.numbers import AmbiguousNumber, read_number, spell

NOT_NUMBERS = (
    "|nan|inf|1e999|12O000|1.2M|1,23,4|1.234,567.8|12 34|1 234,567,890|--5|(5|(-5)|5+|1200¹|1_000|"
    "about 12|EUR 000|EUR 2007|$5%|€5 USD|2019-03|1/2|=1+1"
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12", 12),
        (" -1.5e3 ", -1500),
        ("1,25E+06", 1_250_000),
        ("1.250E+06", 1_250_000),
        (".5", 0.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,234,567", 1_234_567),
        ("1.234.567,89", 1_234_567.89),
        ("1\u202f234,5", 1234.5),
        ("1'234.-", 1234),
        ("1.234,--", 1234),
        ("12,34,567", 1_234_567),
        ("(1,234.50)", -1234.5),
        ("$(12)", -12),
        ("-€12", -12),
        ("12-", -12),
        ("−12", -12),
        ("CHF 1'200", 1200),
        ("Fr.12", 12),
        ("1 200,50 €", 1200.5),
        ("2,5 %", 0.025),
        ("１２３", 123),
    ],
)
def test_reads(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize("text", ["1,234", "-12.500", "€ 1.200", "(999,999)"])
def test_either_mark_is_ambiguous(text):
    with pytest.raises(AmbiguousNumber):
        read_number(text)


@pytest.mark.parametrize(
    "text",
    NOT_NUMBERS.split("|"),
)
def test_refuses(text):
    with pytest.raises(PricingError, match="is not a number"):
        read_number(text)


@settings(max_examples=300)
@given(
    cents=st.integers(-(10**14), 10**14),
    marks=st.sampled_from([".,", ",.", ", ", ".'", ",\u00a0", ". "]),
    dress=st.sampled_from(["{}", "€{}", "{} €", "USD {}", " {} kr"]),
    minus=st.sampled_from(["-{}", "({})", "{}-"]),
)
def test_any_locale_round_trips(cents, marks, dress, minus):
    digits = f"{Decimal(abs(cents)) / 100:,.2f}".translate(str.maketrans(".,", marks))
    text = (minus if cents < 0 else "{}").format(dress.format(digits))
    assert read_number(text) == float(Decimal(cents) / 100)


@settings(max_examples=500)
@given(st.text("0123456789.,' -+()eE%€kM٣²\n", max_size=12) | st.text(max_size=200))
def test_any_text_gives_finite_numbers_or_nothing(text):
    spelling = spell(text)
    values = [] if spelling is None else [v for v in spelling[:2] if v is not None]
    assert (spelling is None) == (not values)
    assert all(map(math.isfinite, values))
