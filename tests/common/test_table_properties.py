"""Whatever is written, and however, is read back exactly or refused: never as another value."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ndtstats import InputError
from ndtstats.tables import read_table
from ndtstats.tables.numerals import TEXT, Notation, parse_numbers, read_numeral

OUTCOME_WORDS = [("0", "1"), ("miss", "hit"), ("No", "Yes"), ("FALSE", "TRUE")]
TITLES = [
    "POD study",
    "Plate 7, side B",
    "Threshold: 200",
    "Größe; Tiefe",
    "# made by a script",
    "",
]
rows = st.lists(
    st.tuples(st.integers(1, 999_999).map(lambda n: n / 100), st.booleans(), st.booleans()),
    min_size=3,
    max_size=12,
)
styles = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "mark": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "titles": st.lists(st.sampled_from(TITLES), max_size=3),
        "words": st.sampled_from(OUTCOME_WORDS),
        "missing": st.sampled_from(["", "NA", "n/a", "NaN", "-"]),
        "margin": st.integers(0, 2),
        "header": st.booleans(),
    }
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.csv"


def save(path, body, style):
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=style["separator"],
        lineterminator=style["newline"],
        quoting=style["quoting"],
    )
    header = [["Flaw", "SIZE (mm)", "hit", "signal"]] * style["header"]
    writer.writerows([title] for title in style["titles"])
    writer.writerows([""] * style["margin"] + row for row in header + body)
    path.write_bytes(text.getvalue().encode(style["encoding"]))


@settings(max_examples=150)
@given(rows, styles)
def test_any_style_gives_the_same_values(path, rows, style):
    body = [
        [
            f"F{number}",
            repr(size).replace(".", style["mark"]),
            style["words"][hit],
            style["missing"] if gap else f"<{number + 10}",
        ]
        for number, (size, hit, gap) in enumerate(rows)
    ]
    save(path, body, style)
    table = read_table(path)
    size, hit = (table.column(style["margin"] + position) for position in (2, 3))
    assert_array_equal(size.numbers(), [row[0] for row in rows])
    assert_array_equal(hit.outcomes(), [row[1] for row in rows])
    assert table.rows[0] == len(style["titles"]) + style["header"] + 1
    if style["header"]:
        assert size.unit == "mm"
        assert_array_equal(table.column("signal").signals()[1], [row[2] - 1 for row in rows])


@settings(max_examples=150)
@given(
    st.lists(st.integers(1, 3_000_000), min_size=2, max_size=6),
    st.integers(0, 3),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
)
def test_grouped_numbers_are_right_or_refused_and_right_once_the_mark_is_given(
    path, wholes, decimals, notation
):
    mark, group = notation
    values = [whole / 10**decimals for whole in wholes]
    cells = [f"{value:,.{decimals}f}".translate({44: group, 46: mark}) for value in values]
    path.write_text("id;size\n" + "".join(f"F;{cell}\n" for cell in cells), "utf-8")
    assert_array_equal(read_table(path, decimal=mark).column("size").numbers(), values)
    with suppress(InputError):
        assert_array_equal(read_table(path).column("size").numbers(), values)


@settings(max_examples=150)
@given(st.text("0123456789.,+-eE", max_size=7))
def test_the_fast_way_agrees_with_the_slow_one(cell):
    parsed = parse_numbers(np.array([cell], TEXT), Notation(None, frozenset(), ";"))
    slow = read_numeral(cell)
    assert parsed.ambiguous[0] == bool(slow and slow.doubt)
    certain = slow and not slow.doubt and np.isfinite(slow.value)
    assert_array_equal(parsed.values, [slow.value if certain else np.nan])


@given(rows, st.data(), st.sampled_from(["abc", "1.2.3", "3-4", "~2", "#REF!", "12 apples"]))
def test_a_bad_cell_is_found_in_its_row(path, rows, data, bad):
    sizes = [repr(row[0]) for row in rows]
    where = data.draw(st.integers(0, len(sizes) - 1))
    sizes[where] = bad
    lines = [f"{number},{size},1" for number, size in enumerate(sizes)]
    path.write_text("\n".join(["Title", "id,size,hit", *lines]), "utf-8")
    with pytest.raises(InputError, match=f"row {where + 3}, 'size'"):
        read_table(path).column("size").numbers()


@settings(max_examples=200)
@given(st.text('12.,;\t "#<a\n\n', max_size=40).map(str.encode) | st.binary(max_size=30))
def test_any_bytes_give_a_table_or_a_message(path, content):
    path.write_bytes(content)
    with suppress(InputError):
        table = read_table(path)
        for column in table.columns:
            assert len(column.labels()) == len(table)
            assert len(column.signals()[0]) == len(table)
