"""Workbooks, R files, compressed files and open files."""

import gzip
import io
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import annuli as an
from annuli._tables.files import limits
from annuli._tables.files.read import open_table

SAVED = Path(__file__).parent / "saved"
TEXT = "age,length\n1,20\n2,30\n"


def xlsx(rows, merged=()):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(stream)
    return stream


def edited(stream, part, old, new):
    changed = io.BytesIO()
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(changed, "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return changed


@pytest.mark.parametrize("name", ["old_workbook.xls", "open_document.ods", "space_aligned.txt"])
def test_field_files_give_the_independent_fit(field, name):
    fit = an.fit_growth(field(name))
    assert fit.n == 64
    estimates = fit.params["estimate"][["linf", "k", "t0"]]
    np.testing.assert_allclose(estimates, [47.407, 0.25726, -1.0439], rtol=1e-4)


def test_xls_with_dates_an_error_and_a_merged_label():
    table = an.read_table(SAVED / "merged.xls")
    assert table["lake"].tolist() == ["Érié", "Érié", "Léman"]
    assert table["date"].tolist() == list(pd.date_range("2020-03-04", periods=3))
    np.testing.assert_array_equal(table["length"], [228.5, 1.234, np.nan])
    assert "'lake' has merged cells in rows 3-4" in table.attrs["notes"][-1]


def test_merged_labels_hold_for_their_rows_and_blank_ones_stay_missing():
    rows = [["Lake", "Fish", None], [None, "age", "length"], ["A", 1, 20], [None, 2, 30]]
    table = an.read_table(xlsx([*rows, [None, 3, 40]], ["A1:A2", "B1:C1", "A3:A4"]))
    assert list(table) == ["Lake", "age", "length"]
    assert table["Lake"].fillna("").tolist() == ["A", "A", ""]
    assert "'Lake' has merged cells in rows 3-4" in table.attrs["notes"][-1]


def test_a_merged_number_may_be_a_total_so_it_warns():
    stream = xlsx([["age", "weight"], [1, 50], [1, None], [2, 90]], ["B2:B3"])
    with pytest.warns(UserWarning, match="'weight' has numbers in merged cells.*rows 2, 3"):
        assert an.read_table(stream)["weight"].tolist() == [50, 50, 90]


def test_a_formula_with_no_stored_value_is_named():
    stream = xlsx([["age", "cm", "length"], [1, 2, "=B2*10"], [2, 3, "=B3*10"], [3, 4, "=B4*10"]])
    part = "xl/worksheets/sheet1.xml"
    with zipfile.ZipFile(stream) as archive:
        xml = archive.read(part)
    cell = xml[xml.index(b'<c r="C2"') : xml.index(b"</row>", xml.index(b'<c r="C2"'))]
    stream = edited(stream, part, cell, b'<c r="C2"><f>B2*10</f><v>20</v></c>')
    message = "'length' has formulas with no stored value in rows 3, 4"
    with pytest.raises(an.DataError, match=message):
        open_table(stream).cells(2)
    with pytest.warns(UserWarning, match=message):
        np.testing.assert_array_equal(an.read_table(stream)["length"], [20, np.nan, np.nan])


def test_ods_merges_and_formulas_are_named(field):
    def cell(value):
        text = f'office:value="{value}"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" {text}'.encode()

    formula = b'<table:table-cell table:formula="of:=2*9"/>'
    stream = edited(field("open_document.ods"), "content.xml", cell(18), formula)
    spanning = cell(1).replace(b"cell ", b'cell table:number-rows-spanned="2" ', 1)
    stream = edited(stream, "content.xml", cell(1), spanning)
    stream = edited(stream, "content.xml", cell(1), b"<table:covered-table-cell/>")
    with pytest.warns(UserWarning, match="merged|formulas") as caught:
        table = an.read_table(stream)
    assert "merged cells, which were repeated in rows 2, 3" in str(caught[0].message)
    assert "'length' has formulas with no stored value in row 2" in str(caught[1].message)
    assert table["age"].notna().all()


def test_a_cell_in_the_far_corner_is_refused():
    stream = edited(xlsx([["a", "b"], [1, 2]]), "xl/worksheets/sheet1.xml", b'"B2"', b'"XFD999999"')
    with pytest.raises(an.DataError, match=r"stray cell.*row 999,999 and column 16,384"):
        an.read_table(stream)


def test_a_panic_in_the_parser_is_a_data_error(field, monkeypatch):
    class PanicException(BaseException):
        pass

    class Panicking:
        def from_filelike(self):
            raise PanicException("index out of bounds")

    monkeypatch.setattr("python_calamine.CalamineWorkbook", Panicking)
    with pytest.raises(an.DataError, match=r"not a readable.*out of bounds"):
        an.read_table(field("old_workbook.xls"))


@pytest.mark.parametrize(
    ("name", "sheet"),
    [("fish.rds", None), ("fish_text.rds", None), ("one_table.rda", None), ("several.rda", "Fish")],
)
def test_r_tables_keep_their_factors_dates_and_missing_values(name, sheet):
    expected = {
        "lake": ["Léman", None, "Erie"],
        "tag": ["007", "012", None],
        "date": np.array(["2020-03-04", "NaT", "1969-12-31"], "M8[us]"),
        "age": [1, np.nan, 3],
        "length": [228.5, 1.234, np.nan],
        "mature": ["TRUE", "FALSE", None],
        "time": np.array(["2020-07-01T23:30", "NaT", "2020-01-01T00:15"], "M8[us]"),
        "liberty": [10, 20, 30],
        "number": [1, 2, 3],
    }
    table = an.read_table(SAVED / name, sheet=sheet)
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected), check_exact=True)
    assert open_table(SAVED / name, sheet=sheet).grid.units[-2:] == ["weeks", ""]


def test_r_objects_are_chosen_as_sheets_are():
    path = SAVED / "several.rda"
    with pytest.raises(an.DataError, match=r"'fish', 'hauls', 'nets\$catch'.*sheet="):
        an.read_table(path)
    with pytest.raises(an.DataError, match="no table 'curve'"):
        an.read_table(path, sheet="curve")
    with pytest.raises(an.DataError, match="no data frame"):
        an.read_table(SAVED / "no_table.rds")
    catch = an.read_table(path, sheet="nets$catch")
    assert catch.to_dict("list") == {"small": [1, 2], "large": [3, 4]}
    hauls = an.read_table(path, sheet="hauls")
    assert hauls.to_dict("list") == {"row names": ["north", "south"], "depth": [5, 8]}
    assert "'gear' was left out" in hauls.attrs["notes"][0]


def test_a_compressed_file_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(an.DataError, match="limit is 1 MB"):
        an.read_table(io.BytesIO(gzip.compress(bytes(5_000_000))))


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_is_read_from_where_it_stands_and_can_be_read_again(tmp_path, mode):
    (tmp_path / "fish.csv").write_text("9,9,9\n" + TEXT)
    with (tmp_path / "fish.csv").open(mode) as stream:
        stream.readline()
        for _ in range(2):
            assert an.read_table(stream).to_dict("list") == {"age": [1, 2], "length": [20, 30]}
    with pytest.raises(an.DataError, match="closed file"):
        an.read_table(stream)


def test_a_workbook_opened_as_text_names_the_mode(field):
    with (
        field("old_workbook.xls").open(encoding="utf-8") as stream,
        pytest.raises(an.DataError, match="mode 'rb'"),
    ):
        an.read_table(stream)


@pytest.mark.parametrize("data", [3, None, TEXT.encode(), [[1, 20]], {"age": [1]}])
def test_other_things_are_not_files(data):
    with pytest.raises(TypeError, match=f"DataFrame or a file's path.*not {type(data).__name__}"):
        open_table(data)


def test_reading_text_loads_no_library_for_other_formats():
    code = f"""import io, sys, annuli
annuli.read_table(io.StringIO({TEXT!r}))
print(*sys.modules.keys() & {{"rdata", "python_calamine", "openpyxl", "xarray"}})"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
