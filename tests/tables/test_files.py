import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import annuli as an
from annuli._tables.files import limits

CLEAN = """lake,date,age,length
Érié,2020-03-04,1,228.5
Érié,2020-03-14,2,460.25
Léman,2020-04-24,3,
Léman,2020-05-04,8,1120.5
Léman,2020-05-09,9,1190
"""
EXPECTED = pd.DataFrame(
    {
        "lake": ["Érié", "Érié", "Léman", "Léman", "Léman"],
        "date": np.array(
            ["2020-03-04", "2020-03-14", "2020-04-24", "2020-05-04", "2020-05-09"], "M8[us]"
        ),
        "age": [1, 2, 3, 8, 9],
        "length": [228.5, 460.25, np.nan, 1120.5, 1190],
    }
)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def dated(style):
    text = CLEAN
    for day in EXPECTED["date"]:
        text = text.replace(f"{day:%Y-%m-%d}", f'"{day:{style}}"')
    return text


SAVED = {
    "plain": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "bare CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "decimal commas": EUROPEAN,
    "declared separator": "sep=;\n" + EUROPEAN,
    "title rows": "Autumn survey, 2020\nGillnets,,,\n\n" + CLEAN,
    "units row": CLEAN.replace("length\n", "length\n,,(years),mm\n"),
    "row of dashes": CLEAN.replace("length\n", "length\n-,-,-,-\n"),
    "total row": CLEAN + "Total,,,2999.25\n",
    "empty rows and columns": "".join(f",{row},,\n,,,,,,\n" for row in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", " ,\xa0 "),
    "label case": CLEAN.replace("Léman", "LÉMAN ", 1),
    "thousands": CLEAN.replace("1120.5", '"1,120.5"').replace("1190", '"1,190"'),
    "thousands with dots": EUROPEAN.replace("1120", "1.120").replace("1190", "1.190"),
    "thousands with spaces": EUROPEAN.replace("1120", "1\u202f120"),
    **{f"missing {m}": CLEAN.replace("3,\n", f"3,{m}\n") for m in ["NA", "n/a", ".", "#N/A", "-"]},
    **{
        s: dated(s) for s in ["%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]
    },
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "survey.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        file = openpyxl.Workbook()
        file.remove(file.active)
        for name, rows in sheets.items():
            sheet = file.create_sheet(name)
            for row in rows:
                sheet.append(row)
        file.save(tmp_path / "survey.xlsx")
        return tmp_path / "survey.xlsx"

    return save


@pytest.mark.parametrize("how", SAVED)
def test_every_way_of_saving_gives_the_clean_table(saved, how):
    pd.testing.assert_frame_equal(an.read_table(saved(SAVED[how])), EXPECTED)


def test_workbook_with_titles_blanks_and_numbers_stored_as_text(book):
    rows = [[None, *row] for row in EXPECTED.astype(object).replace({np.nan: None}).to_numpy()]
    rows[0][4], rows[1][2] = "228.5", datetime(2020, 3, 14)
    path = book(About=[["Collected in 2020"]], Fish=[["Survey"], [], [None, *EXPECTED], *rows])
    table = an.read_table(path)
    pd.testing.assert_frame_equal(table, EXPECTED)
    assert "Sheet 'Fish' was read" in table.attrs["notes"][0]


def test_two_sheets_of_data_need_a_choice(book):
    path = book(North=[["a", "b"], [1, 2], [3, 4]], South=[["a", "b"], [5, 6], [7, 8]])
    with pytest.raises(an.DataError, match=r"'North', 'South'.*sheet="):
        an.read_table(path)
    assert an.read_table(path, sheet=" south")["a"].tolist() == [5, 7]
    with pytest.raises(an.DataError, match="no sheet 'East'"):
        an.read_table(path, sheet="East")


@pytest.mark.parametrize(
    ("content", "message", "keyword", "value"),
    [
        ("x,n\n03/04/2020,1\n", "either way.*dayfirst=", {"dayfirst": True}, datetime(2020, 4, 3)),
        ("x,n\n03/04/2020,1\n", "row 2", {"dayfirst": False}, datetime(2020, 3, 4)),
        ("x\tn\n1,234\t1\n2,345\t2\n", "two ways.*decimal=", {"decimal": ","}, 1.234),
        ("x\tn\n1,234\t1\n2,345\t2\n", "two ways.*decimal=", {"decimal": "."}, 1234),
        (
            "x,n\nСудак,1\nЛещ,2\nОкунь,3\nЩука,4\n".encode("cp1251"),
            "encoding=",
            {"encoding": "cp1251"},
            "Судак",
        ),
    ],
)
def test_ambiguity_names_the_keyword_that_settles_it(saved, content, message, keyword, value):
    with pytest.raises(an.DataError, match=message):
        an.read_table(saved(content))
    assert an.read_table(saved(content), **keyword)["x"][0] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1,20\n2,30\n", "no column names"),
        ('a,b\n1,"2\n3,4\n', "Row 2.*quotation mark"),
        ("a,b\n1,2\n3,4\n5,6,7\n8,9\n", "More cells.*row 4"),
        ("a;b\n1.5;1\n2,5;2\n3,5;3\n", r"'1\.5' in row 2"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "not a readable xlsx, xls or ods"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (bytes(range(1, 200)), "not text"),
    ],
)
def test_damaged_files_are_refused_with_the_cause(saved, content, message):
    with pytest.raises(an.DataError, match=message):
        an.read_table(saved(content))


def test_rows_that_are_not_data_are_noted(saved):
    notes = an.read_table(saved("Survey\nage,length\nyr,mm\n1,20\n2,30\nMean,25\n")).attrs["notes"]
    assert [note.split(" was")[0] for note in notes[1:]] == ["Row 3", "Row 6"]
    assert "1 title row" in notes[0]


def test_text_among_numbers_is_named_by_row_and_can_be_declared_missing(saved):
    path = saved("Survey\n\nage,length\n1,20\n2,lost\n3,40\n4,-999\n")
    with pytest.warns(UserWarning, match="'lost' in row 5"):
        assert an.read_table(path)["length"][1] == "lost"
    with pytest.raises(an.DataError, match="'lost' in row 5"):
        an.fit_growth(path)
    table = an.read_table(path, missing=["lost", -999])
    assert table["length"].isna().tolist() == [False, True, False, True]


def test_tag_numbers_keep_their_leading_zeros(saved):
    assert an.read_table(saved("tag,age\n007,1\n07,2\n"))["tag"].tolist() == ["007", "07"]


def test_oversized_file_is_refused_before_it_is_read(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as stream:
        stream.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(an.DataError, match="limit is 100 MB"):
        an.read_table(path)


def test_workbook_is_refused_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(2_000_000))
    with pytest.raises(an.DataError, match="holds 2 MB"):
        an.read_table(tmp_path / "big.xlsx")


def test_a_code_page_that_was_guessed_is_noted(saved):
    assert "code page 1252" in an.read_table(saved(CLEAN.encode("cp1252"))).attrs["notes"][0]


@pytest.mark.parametrize("how", ["plain", "decimal commas", "padding", "units row", "%d.%m.%Y"])
def test_a_long_file_is_read_as_a_short_one_is(saved, how):
    """Only the top and the foot of a long file are looked at row by row."""
    *top, a, b, c, d, e = SAVED[how].splitlines()
    rows = [a, b, c, d, e] * 200
    separator = ";" if how == "decimal commas" else ","
    rows[502] = rows[502].rstrip(f"{separator}\xa0 ")  # a short row
    rows[700:700] = ["", top[0]]
    table = an.read_table(saved("\n".join(["Survey", *top, *rows, f"Total{separator * 3}9"])))
    pd.testing.assert_frame_equal(table, pd.concat([EXPECTED] * 200, ignore_index=True))
    rows[300] = rows[300].replace("228", "2z8")
    with pytest.raises(an.DataError, match=f"row {len(top) + 301} of the file"):
        an.fit_growth(saved("\n".join([*top, *rows])))


def test_a_fit_reads_a_path_as_read_table_does(saved, fish):
    text = "Survey\n" + fish.rename(columns=str.upper).to_csv(sep=";", decimal=",", index=False)
    fit = an.fit_growth(saved(text.encode("utf-16")))
    pd.testing.assert_frame_equal(fit.params, an.fit_growth(fish).params)
    assert "title row" in fit.notes[0]
