import pytest

from tests.release import surface


def test_everything_promised_is_still_there_and_everything_there_is_recorded():
    recorded, current = surface.recorded(), surface.current()
    assert list(surface.breaks(recorded, current)) == []
    assert current == recorded, "run: python -m tests.release.surface"


OLD = {"formula XP_A": ["x", "[p=0.5]"], "flags xlpricing a": ["[--force]"], "json a": ["b", "c"]}


@pytest.mark.parametrize(
    ("key", "items", "is_break"),
    [
        ("formula XP_A", ["x", "[p=0.5]", "[seed=0]"], False),
        ("formula XP_A", ["[x]", "[p=0.5]"], False),
        ("json a", ["a", "c", "b"], False),
        ("formula XP_B", ["x"], False),
        ("formula XP_A", None, True),
        ("formula XP_A", ["x"], True),
        ("formula XP_A", ["x", "[seed=0]", "[p=0.5]"], True),
        ("formula XP_A", ["x", "[p=0.9]"], True),
        ("formula XP_A", ["x", "[p=0.5]", "y"], True),
        ("flags xlpricing a", ["[--force]", "--year"], True),
        ("json a", ["b"], True),
    ],
)
def test_the_record_tells_an_addition_from_a_break(key, items, is_break):
    new = {name: each for name, each in (OLD | {key: items}).items() if each is not None}
    assert bool(list(surface.breaks(OLD, new))) == is_break
