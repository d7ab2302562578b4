"""CSV files and the workbook, as other programs read them."""

import csv

import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from ndtstats import Check
from ndtstats.report.findings import Facts, Table, Verdict
from ndtstats.report.xlsx import write_xlsx
from ndtstats.text import printable

FORMULA = '=HYPERLINK("x") <深さ>'
TEXTS = [FORMULA, "-1.5", "a;@b", None]
TABLE = Table("rows", "Rows", {FORMULA: TEXTS, "size": np.array([-0.5, np.nan, 1 / 3, np.inf])})


def rows(book, name):
    return list(book[name].values)


def test_csv_text_cannot_start_a_formula(run, out):
    run("", TABLE)
    with (out / "rows.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert list(csv.reader(stream)) == [
            [f"'{FORMULA}", "size"],
            [f"'{FORMULA}", "-0.5"],
            ["-1.5", ""],
            ["a;'@b", repr(1 / 3)],
            ["", "inf"],
        ]


def test_the_workbook_has_numbers_as_numbers_and_no_formula(write, out):
    write(
        FORMULA,
        TABLE,
        Table("hidden", "", lambda: {"hit": np.array([True]), "n": [np.int64(7)]}, in_report=False),
        Facts("Data", [("Rows", "12,500"), ("Flaw", "007")]),
        Check("linearity", True, "Fine.", p_value=0.25),
        verdict=Verdict(True, "It is."),
        headline=[("a90/95", "1.74 mm")],
        warnings=["+A caveat."],
        about={"author": FORMULA},
    )
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert rows(book, "rows") == [
        (FORMULA, "size"),
        *zip(TEXTS, [-0.5, None, 1 / 3, "inf"], strict=True),
    ]
    assert rows(book, "hidden")[1] == (True, 7)
    assert [row[1:] for row in rows(book, "Summary")[2:]] == [
        ("author", FORMULA, None),
        ("Answer", FORMULA, None),
        ("Requirement met", "It is.", None),
        ("a90/95", 1.74, "mm"),
        ("Caution", "+A caveat.", None),
    ]
    assert ("sampling.x", 1 / 3) in rows(book, "Results")
    assert ("sampling.tubes", 9) in rows(book, "Settings")
    assert [row[3] for row in rows(book, "Details")[1:]] == [12500, "007"]
    assert rows(book, "Checks")[1][2:4] == ("passed", 0.25)
    assert "f" not in {cell.data_type for sheet in book for row in sheet.rows for cell in row}


def test_a_table_past_the_row_limit_points_to_its_csv(write, out):
    write("", Table("big", "", {"n": np.zeros(1_048_576, "i1")}, in_report=False))
    (_, (pointer,)) = rows(openpyxl.load_workbook(out / "results.xlsx"), "big")
    assert "1,048,576 rows are in big.csv" in pointer


def test_every_table_gets_a_sheet_of_its_own(write, out):
    names = ["summary", "x" * 40 + "a", "x" * 40 + "b", "a/b:c"]
    write("", *(Table(name, name, {"name": [name]}) for name in names))
    book = openpyxl.load_workbook(out / "results.xlsx")
    assert [rows(book, sheet)[1][0] for sheet, _ in rows(book, "List of tables")[1:]] == names


@settings(max_examples=12)
@given(st.lists(st.text(min_size=1) | st.sampled_from(["_x0041_", " a "]), min_size=1))
def test_any_text_comes_back(tmp_path_factory, texts):
    path, numbers = tmp_path_factory.getbasetemp() / "any.xlsx", np.arange(len(texts)) / 7
    write_xlsx({"a": Table("", "", {"text": texts, "number": numbers})}, path)
    read = CalamineWorkbook.from_path(path).get_sheet_by_name("a").to_python()[1:]
    assert read == [list(row) for row in zip(map(printable, texts), numbers, strict=True)]
