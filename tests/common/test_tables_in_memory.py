"""A DataFrame or a dict of columns reads like the file that would hold it."""

import numpy as np
import pandas as pd
import pytest

from ndtstats import InputError
from ndtstats.tables import read_table

COLUMNS = {"depth (mm)": [1.234, np.nan, 1e-7, 2500.0], "hit": [True, False, None, True]}


@pytest.mark.parametrize(
    "form",
    [
        dict,
        pd.DataFrame,
        lambda columns: pd.DataFrame(columns).convert_dtypes(),
        lambda columns: pd.DataFrame(columns).set_index("depth (mm)"),
        lambda columns: {name: np.array(values) for name, values in columns.items()},
        read_table,
    ],
)
def test_values_units_and_gaps_arrive_exactly(form):
    table = read_table(form(COLUMNS))
    depth = table.column("depth")
    np.testing.assert_array_equal(depth.numbers(), COLUMNS["depth (mm)"])
    np.testing.assert_array_equal(table.column("hit").outcomes(), [1, 0, np.nan, 1])
    assert (depth.unit, table.rows.tolist()) == ("mm", [2, 3, 4, 5])


def test_a_row_with_no_value_is_counted_as_left_out():
    table = read_table({"size": [1.0, None, 3.0], "hit": [0, None, 1]})
    size = table.column("size")
    assert table.reading({"size": size}, kept=~np.isnan(size.numbers())).rows_left_out == 1


def test_a_row_of_units_and_headers_that_are_numbers():
    table = read_table(pd.DataFrame({"size": ["mm", "1.5", "2"], 7: [None, 0, 1]}))
    assert (table.column("size").unit, table.column("7").numbers().tolist()) == ("mm", [0, 1])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": [1, 2], "b": [1]}, "'a' has 2, 'b' has 1"),
        ({"a": 3}, "'a' must be a list"),
        ({"a": []}, "no rows"),
        ({}, "empty"),
        (np.ones((3, 2)), "a DataFrame or a dict"),
        (None, "a DataFrame or a dict"),
    ],
)
def test_what_is_no_table_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        read_table(given)
