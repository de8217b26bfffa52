import re

import pytest

from xlpricing import PricingError
from xlpricing.season.treaties import read_treaties


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_treaties(tmp_path / "t.csv")

    return read


def test_columns_layers_and_own_columns(table):
    (treaty,) = table(
        "Season 2027\n\nTraité;Claims file;Layer 1;Layer 2;Tail threshold;Country\n"
        'Fire;a.csv;"5M xs 5M, 2@100%\n10M xs 10M";"20M xs 20M|unlimited xs 40M";2M;FR\n'
    )
    assert treaty.row == 4
    assert treaty.cells == {"treaty": "Fire", "claims": "a.csv", "tail_threshold": "2M"}
    assert treaty.layers == ("5M xs 5M, 2@100%", "10M xs 10M", "20M xs 20M", "unlimited xs 40M")
    assert (treaty.extras, treaty.problem) == ({"Country": "FR"}, "")


def test_faulty_rows_keep_their_place(table):
    treaties = table(
        "treaty,claims,layers\nA,a.csv,1 xs 1\na,b.csv,1 xs 1\nB,,1 xs 1\nC,c.csv,\nD,,"
    )
    starts = ["", "Row 2 has the same", "The row needs", "The row has no layers", "The row needs"]
    assert [
        t.problem[: len(start) or None] for t, start in zip(treaties, starts, strict=True)
    ] == starts


def test_any_name_makes_a_safe_file_name_of_its_own(table):
    names = ["../up", "a/b", "a\\b", "a:b", "CON", "nul.x", "end.", "x" * 300, "x" * 301, "..."]
    stems = [
        t.stem for t in table("treaty,claims,layers\n" + "".join(f"{n},a,1 xs 1\n" for n in names))
    ]
    assert len(set(stems)) == len(names)
    assert all(re.fullmatch(r"\w[\w ]{0,90}", stem) and stem != "CON" for stem in stems)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("treaty,claims,layers,treshold\nA,a,b,1", "'treshold'; if 'threshold' is meant"),
        ("name,claims,layers\nA,a,b", "no column 'treaty'"),
        ("treaty,claims,income,EPI\nA,a,1,2", "several columns for 'income'"),
        ("treaty,claims,layers\n", "lists 0 treaties"),
    ],
)
def test_a_faulty_table_is_refused(text, message, table):
    with pytest.raises(PricingError, match=message):
        table(text)
