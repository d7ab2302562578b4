"""Files as people save them give the clean file's values, or a message with the cause."""

import datetime

import numpy as np
import odf.opendocument
import odf.table
import odf.text
import openpyxl
import pytest
import xlwt
from numpy.testing import assert_array_equal

from ndtstats import InputError
from ndtstats.tables import read_table

SIZES, HITS = [0.5, 1.25, 2.0, 3.75], [0, 1, 0, 1]
CLEAN = "id,size,hit\n1,0.5,0\n2,1.25,1\n3,2,0\n4,3.75,1\n"
ROWS = [["id", "size", "hit"], *map(list, zip(range(1, 5), SIZES, HITS, strict=True))]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def as_xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value)
    return book


def as_ods(sheets):
    book = odf.opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := odf.table.Table(name=name))
        for row in rows:
            sheet.addElement(line := odf.table.TableRow())
            for value in row or [None]:
                line.addElement(cell := odf.table.TableCell())
                if isinstance(value, str):
                    cell.setAttribute("valuetype", "string")
                    cell.addElement(odf.text.P(text=value))
                elif value is not None:
                    cell.setAttribute("valuetype", "float")
                    cell.setAttribute("value", value)
    return book


def write_workbook(path, sheets):
    {".xlsx": as_xlsx, ".xls": as_xls, ".ods": as_ods}[path.suffix](sheets).save(str(path))
    return path


VARIATIONS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page in a title": ("Prüfung Größe\n" + CLEAN).encode("cp1252"),
    "cyrillic title": ("Контроль\n" + CLEAN).encode("cp1251"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": SEMICOLONS,
    "separator hint": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": 'id,size,hit\n1,"0,5",0\n2,"1,25",1\n3,2,0\n4,"3,75",1',
    "spaces": CLEAN.replace(",", " "),
    "spaces and decimal commas": SEMICOLONS.replace(";", " "),
    "aligned": "flaw no  size   hit\nF 1  0.5  0\nF 2  1.25  1\nF 3  2  0\nF 4  3.75  1",
    "numpy header": "# " + CLEAN.replace(",", " "),
    "bars": CLEAN.replace(",", " | "),
    "aligned with tabs": CLEAN.replace(",", "\t").replace("size\t", "size\t\t"),
    "padded": CLEAN.replace(",", " ,\xa0"),
    "titles": "Study 7, plate B\nThreshold,200\nOperator:,Smith,\n\n" + CLEAN,
    "titles with semicolons": "Prüfung, Teil 2;;\nSchwelle;0,5;\n;;\n" + SEMICOLONS,
    "empty rows and columns": "\n" + "".join(f",{line},,\n,,,,,\n" for line in CLEAN.split()),
    "ruled header": CLEAN.replace(",", " | ").replace("hit\n", "hit\n---|---|---\n"),
    "semicolons in notes": "size,hit,note\n0.5,0,a;1\n1.25,1,b;2\n2,0,c;3\n3.75,1,d;4",
    "labels like statistics": "id,size,hit\nSD-1,0.5,0\nSD-2,1.25,1\nSD-3,2,0\nSD-4,3.75,1",
    "upper case": CLEAN.upper(),
    "two-row header": "id,size,Result\n,,hit\n" + CLEAN.partition("\n")[2],
    "units row": CLEAN.replace("hit\n", "hit\n-,[mm],1/0\n"),
    "unit in cells": "size,hit\n0.5 mm,miss\n1.25 mm,HIT\n2 mm,No\n3.75mm,True",
    "exponents": "size,hit\n5E-01,0.0\n+1.25,1.0\n2.,n\n0.375D1,y",
    "remarks dropped": "size,hit,note\n0.5,0\n1.25,1,fine\n2,0\n3.75,1",
    "note of two lines": 'size,hit,note\n0.5,0,"a,\nb"\n1.25,1,\n2,0,\n3.75,1,',
    "misnamed grades": "grade,size,hit\naverage,0.5,0\ngood,1.25,1\nok,2,0\naverage,3.75,1",
}


@pytest.mark.parametrize("name", VARIATIONS)
def test_an_ordinary_variation_reads_as_the_clean_file(read, name):
    table = read(VARIATIONS[name])
    size, hit = table.column("size"), table.column("hit")
    assert_array_equal(size.numbers(), SIZES)
    assert_array_equal(hit.outcomes(), HITS)
    assert table.reading({"size": size, "hit": hit}).warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("size;hit\n1,234;1\n2,500;0", r"row 2, 'size'.*'1,234'.*--decimal"),
        ("size;hit\n1.234;1\n2.500;0", "decimal or may separate thousands"),
        ('size,hit\n950,1\n"1,234",0', r"row 3.*'1,234'"),
        ("size\thit\n950\t1\n1.234\t0", r"row 3.*'1.234'"),
        ("size\thit\n1.000\t1\n4.500\t0", r"row 2.*'1.000'"),
        ("size,hit\n0,5,1\n1,5,0", "row 2, has 3 cells, but the header has 2"),
        ("id,size,hit\n1,0.5,1\n2,1\n3,2,0", "row 3, has 2 cells"),
        (CLEAN + "Total,7.5,2", "row 6: 'Total'"),
        (CLEAN + "Mean:,1.9,0.5", "row 6: 'Mean:'"),
        (CLEAN + ",7.5,2", "row 6.*sum of the cells above"),
        (CLEAN.replace("\n2,", "\n#2,"), "row 3, starts with #"),
        (CLEAN.replace("0.5", "abc"), "row 2, 'size'.*'abc', which is not a number"),
        ("flaw,size\nF1,not measured\nF2,2\nF3,4", "row 2.*not a number"),
        ("size\nca. 3\n1\n2\n4", "row 2.*not a number"),
        ("Title\n\n" + CLEAN.replace("3.75", "#DIV/0!"), "row 7.*spreadsheet's error"),
        (CLEAN.replace("1.25", "01.02.2024"), "row 3.*date"),
        (CLEAN.replace("1.25", "inf"), "row 3.*not a number"),
        (CLEAN.replace("1.25", "1e999"), "row 3.*not a number"),
        (CLEAN.replace("1.25", "1_0"), "row 3.*not a number"),
        (CLEAN.replace("1.25", "<2"), "row 3.*Only a signal"),
        ("size\n1 mm\n2 mm\n3 in", "row 4.*'3 in'"),
        ("size (in)\n1 mm\n2 mm", "Units disagree"),
        ('size,hit,note\n1,0,"\n2,1,\n3,1,"\n4,1,', "line 2: a quote"),
        ("size,size\n1,2\n3,4", "several columns 'size'.*position"),
        ("sise,hit\n1,0", "Did you mean 'sise'"),
        ("0,1,2\n4,2.5,1\n5,3.5,0", "may number the columns"),
        ("size,hit\n", "no rows of data"),
        (" \n\n", "is empty"),
        ("<html><table>", "HTML"),
        (b"\x89PNG\x00\x01\x02binary", "not a text file"),
        (b"PK\x03\x04broken", "cannot be opened as a workbook"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}|{message}.*table.csv"):
        read(content).column("size").numbers()


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("size;n\n1,234;1\n2,500;1", {"decimal": ","}, [1.234, 2.5]),
        ("size;n\n1,234;1\n2,500;1", {"decimal": "."}, [1234, 2500]),
        ("size;n\n1,234;1\n2,5;1", {}, [1.234, 2.5]),
        ("size;n\n1.234;1\n2.500,5;1", {}, [1234, 2500.5]),
        ("size;depth\n1.234;0,5\n950;1,5", {}, [1234, 950]),
        ("size,n\n1.234,1\n2.500,1", {}, [1.234, 2.5]),
        ("size;n\n1 234,5;1\n−2;1", {}, [1234.5, -2]),
        ("size\n2,5\n3,1", {}, [2.5, 3.1]),
        ("size, mm\n2,5\n3,1", {}, [2.5, 3.1]),
        ("size,n\nNA,1\nn/a,1\n,1\n-,1\n#N/A,1\nNaN,1\n2,1", {}, [np.nan] * 6 + [2]),
    ],
)
def test_numbers_follow_the_evidence(read, content, options, expected):
    assert_array_equal(read(content, **options).column("size").numbers(), expected)


@pytest.mark.parametrize(
    ("content", "first_row"),
    [
        ("1,ND\n2,ND\n3,50\n4,60", 1),
        ("4,inf,3\n0,4,2\n2,3,1", 1),
        ("Title\nF1,unknown,0\nF2,2,1\nF3,3,1", 2),
        ("size,100\n1,200\n2,300", 2),
        ("Riss,1,2,3\n0.5,0,0,1\n2,1,1,1", 2),
        ("Study,2024\nsize,hit\n1,0\n2,1", 3),
    ],
)
def test_no_row_of_data_is_taken_for_a_header_or_a_title(read, content, first_row):
    table = read(content)
    assert table.rows[0] == first_row and len(table.columns) > 1


def test_whole_pairs_may_be_one_column_with_decimal_commas(read):
    table = read("2,5\n3,1\n4,4")
    with pytest.raises(InputError, match="one with decimal commas"):
        table.reading({"size": table.column(1)})
    assert_array_equal(read("2,5\n3,1\n4,4", decimal=",").column(1).numbers(), [2.5, 3.1, 4.4])


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("size (mm)", "size", "mm"),
        ("size [µm]", "size", "µm"),
        ("size（mm）", "size", "mm"),
        ("Depth_mm", "Depth", "mm"),
        ("length.inch", "length", "in"),
        ("length in mm", "length", "mm"),
        ("inches", "inches", "in"),
        ("echo / dB", "echo", "dB"),
        ("Test D", "Test D", None),
        ("probe (M)", "probe (M)", None),
        ("y", "y", None),
        ("hit (1/0)", "hit (1/0)", None),
    ],
)
def test_units_in_headers(read, header, name, unit):
    column = read(f"id;{header}\n1;2\n2;3").column(2)
    assert (column.name, column.unit) == (name, unit)


def test_a_stray_byte_does_not_garble_the_rest(read):
    assert read("size (µm),note\n1,".encode() + b"\xe9").column("size").unit == "µm"


def test_censored_cells(read):
    values, marks = read("a;b\n1;<50\n2;≥ 4095\n3;-7,5\n4;<NA>\n5;<=0,5").column("b").signals()
    assert_array_equal(values, [50, 4095, -7.5, np.nan, 0.5])
    assert_array_equal(marks, [-1, 1, 0, 0, -1])


@pytest.mark.parametrize("cell", ["ND", "2", "0.5", "x", "pass"])
def test_a_doubtful_outcome_is_not_guessed(read, cell):
    with pytest.raises(InputError, match=f"row 3.*{cell}"):
        read(f"size,hit\n1,1\n2,{cell}\n3,0\n4,1").column("hit").outcomes()


def test_digits_are_a_header_first_and_a_position_when_marked(read):
    table = read("size,1,2\n0.5,0,1\n1.5,1,1")
    assert [table.column(key).position for key in ("1", "#1", 1, "3")] == [2, 1, 1, 3]
    assert "write #1" in table.reading({"hit": table.column("1")}).warnings[0]


def test_rows_left_out_are_counted_and_named(read):
    table = read(CLEAN.replace("1.25", "") + "id,size,hit\n5,4,1\n\nSource: plate B\n")
    size = table.column("size")
    reading = table.reading({"size": size}, kept=~np.isnan(size.numbers()))
    assert reading.rows_left_out == 3
    assert "row 3." in reading.warnings[0] and "rows 6, 9." in reading.warnings[1]
    assert ("Rows", "4 used, 3 left out") in reading.facts


@pytest.mark.parametrize(("content", "left_out"), [("size\n\n2\n3\n\n", 1), ("size\n\n2\n\n3", 0)])
def test_an_empty_row_of_a_single_column_is_a_missing_value(read, content, left_out):
    table = read(content)
    assert table.reading({"size": table.column(1)}).rows_left_out == left_out


def test_a_code_page_is_asked_for_only_where_it_matters(read):
    content = "глубина (мм);hit\n1;0\n2;1".encode("cp1251")
    table = read(content)
    assert table.reading({"hit": table.column("hit")}).warnings == ()
    with pytest.raises(InputError, match="--encoding"):
        table.reading({"size": table.column(1)})
    assert read(content, encoding="cp1251").column("глубина").unit == "mm"


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_workbooks(tmp_path, suffix):
    shifted = [[], [None, "Study 7"], *([None, *row] for row in ROWS), [None, 5, 1.234, 1]]
    sheets = {"Notes": [["Read me"]], "Data": shifted}
    table = read_table(write_workbook(tmp_path / f"book{suffix}", sheets))
    assert_array_equal(table.column("size").numbers(), [*SIZES, 1.234])
    assert_array_equal(table.rows, [4, 5, 6, 7, 8])
    assert table.column("size").position == 3


def test_several_sheets_need_a_choice(tmp_path):
    path = write_workbook(tmp_path / "book.xlsx", {"A": ROWS, "Plate B": ROWS[:3]})
    with pytest.raises(InputError, match="several sheets: 'A', 'Plate B'"):
        read_table(path)
    with pytest.raises(InputError, match="Did you mean 'Plate B'"):
        read_table(path, sheet="plateB")
    assert len(read_table(path, sheet="plate b")) == len(read_table(path, sheet=3)) == 2


@pytest.mark.parametrize(
    ("value", "message"),
    [(datetime.date(2024, 5, 1), "date"), ("#DIV/0!", "spreadsheet's error"), ("1,234", "decimal")],
)
def test_workbook_cells_that_are_not_numbers(tmp_path, value, message):
    path = write_workbook(tmp_path / "book.xlsx", {"A": [*ROWS, [5, value, 1]]})
    with pytest.raises(InputError, match=f"sheet 'A', row 6, 'size'.*{message}"):
        read_table(path).column("size").numbers()


def test_error_cells_in_older_formats(tmp_path):
    sheets = {"Notes": [["Read me"]], "A": [*ROWS, [5, 0, 1]]}
    xls = as_xls({**sheets, "A": ROWS})
    xls.get_sheet(1).row(5).set_cell_error(1, "#DIV/0!")
    ods = as_ods(sheets)  # OpenOffice keeps the value 0 under the error's text
    ods.getElementsByType(odf.table.TableCell)[-2].addElement(odf.text.P(text="#DIV/0!"))
    for book, name in ((xls, "book.xls"), (ods, "book.ods")):
        book.save(str(tmp_path / name))
        with pytest.raises(InputError, match=r"row 6, 'size'.*#DIV/0!"):
            read_table(tmp_path / name).column("size").numbers()


def test_limits_are_refused_before_reading(tmp_path, read, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(500_000_001)
    with pytest.raises(InputError, match="over the limit of 500,000,000"):
        read_table(tmp_path / "huge.csv")
    monkeypatch.setattr("ndtstats.tables.grid.MAX_ROWS", 3)
    with pytest.raises(InputError, match=r"Rows in .* over the limit of 3"):
        read(CLEAN)


def test_a_missing_file_gets_a_hint(tmp_path, read):
    read(CLEAN)
    with pytest.raises(InputError, match=r"Did you mean 'table\.csv'"):
        read_table(tmp_path / "tabel.csv")
