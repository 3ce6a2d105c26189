"""Parameters as a shell, papermill and the explorer hand them over."""

import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ualbp
from ualbp.formats.parameters import assignment, listed, parsed

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner | st.text("ab ,'"), max_size=3) | st.dictionaries(st.text("ab"), inner),
    max_leaves=6,
)


@given(VALUES)
def test_a_value_is_read_back_from_pythons_spelling_and_from_jsons(value):
    assert repr(parsed(repr(value))) == repr(parsed(json.dumps(value))) == repr(value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("9,10", [9, 10]),
        ("[(1, 2)]", [[1, 2]]),
        (" 180_000 ", 180_000),
        ("inf", math.inf),
        ("FALSE", False),
        ("'20'", "20"),
        *(
            (text, text)
            for text in ("", "a=b:1", "tcp://127.0.0.1:8786", "as written", "...", "1j", "{[1]: 2}")
        ),
    ],
)
def test_the_value_of_an_assignment(text, value):
    assert assignment(f"sa.name={text}") == ("sa.name", value)


@pytest.mark.parametrize("text", ["runs", "=3"])
def test_an_assignment_needs_a_name_and_a_value(text):
    with pytest.raises(ualbp.InputError, match="NAME=VALUE"):
        assignment(text)


@pytest.mark.parametrize(
    ("items", "forms"),
    [
        ([9, 10], [[9, 10], (9, 10), range(9, 11), "[9,10]", "(9, 10)", "9,10", "9 10", "09,10"]),
        ([5], [5, "5", "[5]", "5,"]),
        (["gd", "vns-gd"], ["gd,vns-gd", "[gd, vns-gd]", "['gd', 'vns-gd']"]),
        (["as written"], ["as written", ["as written"]]),
        ([3, "my line.csv"], ["3,my line.csv"]),
        (["a,b.csv"], ["['a,b.csv']", ["a,b.csv"]]),
        ([Path("a,b.csv")], [Path("a,b.csv")]),
        ([], ["", "[]", ()]),
        (None, [None, "None", "none"]),
    ],
)
def test_a_list_in_each_of_its_forms(items, forms):
    assert [listed(form) for form in forms] == [items] * len(forms)
