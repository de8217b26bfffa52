import datetime
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlpricing.season.changes import compare_claims, pair_layers
from xlpricing.submission import Claim
from xlpricing.treaty import Layer


def statuses(last, now):
    return [change.status for change in compare_claims(last, now)]


def test_by_claim_number():
    last = [
        Claim(10, 2020, claim_id="A-1"),
        Claim(20, 2020, claim_id="007"),
        Claim(30, 2021, claim_id="C"),
    ]
    now = [
        Claim(25, 2020, claim_id="7"),
        Claim(10, 2020, claim_id="a 1"),
        Claim(40, 2021, claim_id="D"),
    ]
    changes = compare_claims(last, now)
    assert [(change.status, change.difference) for change in changes] == [
        ("changed", 5),
        ("unchanged", 0),
        ("new", 40),
        ("vanished", -30),
    ]


def test_a_claim_that_moves_to_another_year_has_changed():
    assert statuses([Claim(10, 2020, claim_id="A")], [Claim(10, 2021, claim_id="A")]) == ["changed"]


def test_line_numbers_are_not_claim_numbers():
    last = [Claim(amount, 2020, claim_id=str(n)) for n, amount in enumerate([10, 20, 30], 1)]
    now = [Claim(amount, 2020, claim_id=str(n)) for n, amount in enumerate([99, 10, 20, 30], 1)]
    assert statuses(last, now) == ["new", "unchanged", "unchanged", "unchanged"]


def test_without_numbers_by_date_or_description():
    day = datetime.date(2020, 5, 1)
    last = [Claim(10, 2020, day), Claim(20, 2021, description="Mill"), Claim(30, 2021)]
    now = [Claim(15, 2020, day), Claim(25, 2021, description="MILL"), Claim(35, 2021)]
    assert statuses(last, now) == ["changed", "changed", "new", "vanished"]


CLAIMS = st.lists(
    st.builds(
        Claim,
        st.sampled_from([1.0, 2.0, 3.0]),
        st.integers(2020, 2021),
        claim_id=st.sampled_from(["", "A", "B"]),
    ),
    max_size=8,
)


@given(CLAIMS, CLAIMS)
def test_every_claim_appears_once_on_its_side(last, now):
    changes = compare_claims(last, now)
    assert [change.after for change in changes if change.after] == now
    assert sorted(id(change.before) for change in changes if change.before) == sorted(map(id, last))
    assert set(statuses(last, last[::-1])) <= {"unchanged"}


@pytest.mark.parametrize(
    ("now", "places"),
    [
        ([Layer(10, 10), Layer(5, 5)], [1, 0]),
        ([Layer(4, 6), Layer(15, 10), Layer(math.inf, 25)], [0, 1, None]),
        ([Layer(5, 5, aad=2), Layer(5, 5)], [None, 0]),
    ],
)
def test_layers_are_paired_by_what_they_cover(now, places):
    assert pair_layers([Layer(5, 5), Layer(10, 10)], now) == places
