import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ndtstats import InputError
from ndtstats.arguments import check_count, generator
from ndtstats.files import write_atomic
from ndtstats.stored import to_json
from ndtstats.units import agreed_unit, quantity

SCALARS = st.none() | st.booleans() | st.text() | st.floats(allow_nan=False, allow_infinity=False)


@given(
    st.recursive(
        SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8
    )
)
def test_json_layout_reads_back_the_same(document):
    assert json.loads(to_json(document)) == document


def test_numbers_that_json_lacks_become_null():
    assert json.loads(to_json({"a": np.array([1, np.inf]), "b": np.nan})) == {
        "a": [1, None],
        "b": None,
    }


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "curve.json"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space"):
        write_atomic(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_units_agree_across_spellings_and_are_never_converted():
    assert agreed_unit({"a": None, "b": "mm", "c": "Millimetres"}) == "mm"
    with pytest.raises(InputError, match="a is in 'mm', but b is in 'inch'"):
        agreed_unit({"a": "mm", "b": "inch"})


@pytest.mark.parametrize(
    ("value", "text"), [(0.0123456, "0.0123 mm"), (123456, "123,000 mm"), (12.345, "12.345 mm")]
)
def test_quantities_have_three_figures_unless_typed(value, text):
    assert quantity(value, "mm") == text


@pytest.mark.parametrize("value", [-1, 1.5, True, "3", None, float("nan")])
def test_only_whole_numbers_are_counts(value):
    with pytest.raises(InputError, match="seed"):
        check_count("seed", value)


def test_seeds_beyond_32_bits_and_streams_all_differ():
    firsts = {generator(*key).random() for key in [(1,), (2**32 + 1,), (1, 0), (np.int64(1), 1)]}
    assert len(firsts) == 4
