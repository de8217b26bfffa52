import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlpricing import PricingError, severity
from xlpricing.notation import model_text
from xlpricing.notation.model_text import Term

finite = st.floats(allow_nan=False, allow_infinity=False)


@given(finite, st.lists(finite, max_size=4))
def test_numbers_round_trip_exactly(number, numbers):
    text = model_text.write("Law", a=number, b=numbers, c=None)
    assert model_text.read(text) == Term("law", {"a": number, "b": tuple(numbers)})


def test_case_and_spacing_do_not_matter():
    inner = Term("gpd", {"xi": 0.5})
    assert model_text.read(" SPLICE ( Tail = gpd(XI=.5),line=Fire )\n") == Term(
        "splice", {"tail": inner, "line": "fire"}
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Pareto",
        "Pareto(",
        "Pareto(alpha=1,5, threshold=1)",
        "Pareto(alpha=1.5; threshold=1)",
        "Pareto(alpha=2, threshold=1,000,000)",
        "Pareto(alpha=2, threshold=1 000)",
        "Pareto(alpha=2, threshold=1M)",
        "Pareto(alpha=2, threshold=1e999)",
        "Pareto(alpha=2, threshold=1) + 1",
        "Pareto(alpha=2, alpha=3, threshold=1)",
        "Pareto(2, 1)",
        "A(b=" * 50,
        "A(b=" + "[" * 5000,
        "A(b=[" + "1," * 20_000 + "1])",
    ],
    ids=lambda text: text[:40],
)
def test_a_malformed_text_is_refused(text):
    with pytest.raises(PricingError, match="The model text"):
        model_text.read(text)


PIECES = [
    *("Pareto", "GPD", "Splice", "ErlangMixture", "PiecewisePareto", "Lognormal"),
    *("(", ")", "[", "]", ", ", "=", "alpha=", "threshold=", "body=", "tail=", "alphas=", "xi="),
    *("1", "-2.5", "0", "1e308", "nan", "inf", "é", "٣", "GPD(xi=1, sigma=1, threshold=3)"),
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=30))
def test_any_text_gives_a_model_that_round_trips_or_a_message(text):
    try:
        model = severity.parse(text)
    except PricingError as error:
        assert len(str(error).split()) >= 5
    else:
        assert severity.parse(str(model)) == model
