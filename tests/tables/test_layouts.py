"""Aligned text, comments, stacked tables, and what is said about stray text."""

import io
import tracemalloc

import numpy as np
import pytest

import annuli as an
from annuli._tables.files import limits
from annuli._tables.files.read import open_table

FISH = {"lake": ["Big Bay", "Erie", "Erie"], "age": [1, 2, 3], "length": [20.5, -1, 40]}


def read(text, **options):
    return an.read_table(io.StringIO(text), **options)


ALIGNED = {
    "quoted": 'lake age length\n"Big Bay" 1 20.5\nErie 2 NA\nErie 3 40\n',
    "write.table": '"lake" "age" "length"\n"a" "Big Bay" 1 20.5\n"b" "Erie" 2 NA\n"c" "Erie" 3 40',
    "tabs": '"lake"\t"age"\t"length"\n"1"\tBig Bay\t1\t20.5\n"2"\tErie\t2\tNA\n"3"\tErie\t3\t40',
    "one space": 'lake age length\n"Big Bay" 1 20.5\nErie 2 \nErie 3 40\n',
    "left": "lake     age  length\nBig Bay  1    20.5\nErie     2\nErie     3    40\n",
    "right": "   lake age length\nBig Bay   1   20.5\n   Erie   2       \n   Erie   3     40\n",
    "ragged": "lake  age  length\nBig Bay  1  20.5\nErie  2  NA\nErie  3  40\n",
    "commas": "lake     age  length\nBig Bay  1    20,5\nErie     2    NA\nErie     3    40,0\n",
    "titled": "Gill nets, autumn\n\nlake    age length\n------- --- ------\n"
    "Big Bay   1   20.5\nErie      2     NA\nErie      3     40\n",
    "commented": '# Gill nets\n# 2 of 3\nlake age length\n"Big Bay" 1 20.5\nErie 2 .\nErie 3 40\n',
}


@pytest.mark.parametrize("how", ALIGNED)
def test_aligned_text_and_row_names(how):
    table = read(ALIGNED[how]).drop(columns="column 1", errors="ignore")
    assert table.fillna(-1).to_dict("list") == FISH


def test_a_blank_in_aligned_text_shifts_nothing():
    table = read("id  age  length\n1        20\n2   2    30\n3   3\n4   4    50\n")
    assert table.fillna(0).to_numpy().tolist() == [[1, 0, 20], [2, 2, 30], [3, 3, 0], [4, 4, 50]]
    with pytest.raises(an.DataError, match=r"Row 3 does not have a cell for each.*Write NA"):
        read("id age length\n1 1 20\n2 30\n3 3 40\n")
    with pytest.raises(an.DataError, match="Row 4 does not have a cell for each"):
        read("sex age length\nF 1 20\nM 2 30\nF 30\nF 4 50\n")


def test_other_uses_of_spaces():
    assert read("Total length\n1 200\n1 300\n")["Total length"].tolist() == [1200, 1300]
    assert list(read("fish name,total length\nNo 1,20\nNo 2,30\n")) == ["fish name", "total length"]
    logged = read("time temp\n2020-01-01 06:00 4.5\n2020-01-02 07:00 4.6\n")
    assert logged["time"].dt.hour.tolist() == [6, 7]
    with pytest.raises(an.DataError, match="no column names"):
        read("52.5  52  11\n54.5 102  91\n")


def test_unquoted_decimal_commas_are_not_row_names():
    with pytest.raises(an.DataError, match="unquoted comma"):
        read("age,length\n1,15,4\n2,20,3\n3,25,1\n")


def test_usgs_comments_and_widths(field):
    comments = '# A 12" pipe, at 45.1, -80.2\n#\tTS\tparameter\n'.replace("#\t", "#  ") * 150
    table = read(comments + field("usgs_format_row.txt").read_text())
    assert (table["1_00010_00003"] - 5).sum() == pytest.approx(2083.9)  # degree-days above 5 °C
    assert "302 comment lines" in table.attrs["notes"][0]
    assert "Row 304 was taken for column formats" in table.attrs["notes"][1]


def test_a_name_may_start_with_a_hash():
    assert list(read("# Survey\n# caught,age\n5,1\n3,2\n")) == ["# caught", "age"]


def test_logger_titles(field):
    table = an.read_table(field("hourly_logger.csv"))
    assert list(table) == ["#", "Date Time, GMT-05:00", "Temp, °F"]
    assert (table.iloc[:, 1].diff().dropna() == np.timedelta64(1, "h")).all()
    campbell = '"TOA5","Creek","CR300"\n"TIMESTAMP","RECORD","T"\n"TS","RN","Deg C"\n"","","Avg"\n'
    grid = open_table(io.StringIO(campbell + '"2020-01-01 00:00:00",0,4.5\n' * 9)).grid
    assert (grid.names[2], grid.units[2], grid.rows[0]) == ("T", "Deg C", 5)


@pytest.mark.parametrize(
    "preamble",
    ["Logger,Creek\nSerial,1234\nInterval,60\nDepth,2\nHeight,1\n", "site,x,y\nA,45.1,80.2\n\n"],
)
def test_a_block_that_describes_the_table_is_a_title(preamble):
    assert read(preamble + "age,length\n" + "1,20\n2,30\n" * 3)["length"].tolist() == [20, 30] * 3


def test_units_are_kept_by_column():
    text = ",lake,age,length\n,,(years),mm\n,A,1,20\n"
    assert open_table(io.StringIO(text)).grid.units == ["", "years", "mm"]
    assert open_table(io.StringIO("age,length\n1,20\n")).grid.units == ["", ""]


def test_stacked_tables_are_named_and_each_can_be_read(field):
    path = field("stacked_tables.csv")
    with pytest.raises(an.DataError, match=r"3 tables.*row 1 .*row 10 .*row 36 .*AgeR.*header="):
        an.fit_growth(path, age="AgeRings", length="LngtClass")
    tables = [an.read_table(path, header=row) for row in (1, 10, 36)]
    assert [table.shape for table in tables] == [(8, 7), (25, 4), (64, 5)]
    fit = an.fit_growth(tables[2], age="AgeRings", length="LngtClass", as_is=True)
    assert fit.params.loc["linf", "estimate"] == pytest.approx(47.407, abs=1e-3)


@pytest.mark.parametrize("separator", [",", "\t", "  "])
def test_tables_under_their_own_titles_are_never_pooled(separator):
    block = "age,length\n" + "1,20\n2,30\n" * 150 + "Mean,25\n"
    text = f"Males\n{block}\nFemales,autumn\n{block.replace('30', '35')}".replace(",", separator)
    with pytest.raises(an.DataError, match=r"2 tables.*row 2 .*row 306 "):
        read(text)
    assert [read(text, header=row)["length"].mean() for row in (2, 306)] == [25, 27.5]


@pytest.mark.parametrize(
    "text",
    [
        "sex,length\nF,20\nM,30\nF,33\n\nhaul,depth,temp\n1,2,3\n",
        "length,38,51\n100,1,2\n120,2,3\n130,3,3\n\nlength,64,76\n100,1,2\n",
        "a,b,c\n1,2,3\n4,5,6\n7,8,9\n1,2,3\nx,y\n1,2\n",
    ],
)
def test_other_stacks(text):
    with pytest.raises(an.DataError, match=r"2 tables.*header=6"):
        read(text)
    assert len(read(text, header=6)) == 1


def test_names_that_are_only_repeated_are_skipped():
    table = read("age,length\nyr,mm\n1,20\n2,30\n" * 3)
    assert table["length"].tolist() == [20, 30] * 3
    assert "repeated in row 5, 9" in table.attrs["notes"][0]


@pytest.mark.parametrize("row", ["M,lost,torn", "M,YOY,18-20", "M,NA,NA", "M,,"])
def test_a_row_of_text_does_not_start_a_table(row):
    text = f"sex,age,length\nF,1,20\nF,2,30\nF,3,40\n{row}\nF,4,50\n"
    assert len(open_table(io.StringIO(text)).grid.rows) == 5


@pytest.mark.parametrize("age", ["YOY", "0+", "I", "NA", "lost"])
def test_rows_of_text_at_the_top_are_data(age):
    text = "tag,age\n" + "".join(f"T{i},{age if i < 4 else i}\n" for i in range(12))
    grid = open_table(io.StringIO(text)).grid
    assert (grid.names, len(grid.rows)) == (["tag", "age"], 12)


@pytest.mark.parametrize(
    "cell", ["3+", "YOY", "IV", "18-20", ">500", "350 mm", "12?", "~40", "II?", "three"]
)
def test_text_that_holds_a_measurement_is_never_called_missing(fish, cell, recwarn):
    table = fish.assign(weight=fish["length"].astype(object))
    table.loc[3, "weight"] = cell
    with pytest.raises(an.DataError, match="index 3") as caught:
        an.fit_weight_length(table)
    assert read(table.to_csv(index=False))["weight"][3] == cell
    assert len(recwarn) == (cell not in ["3+", "YOY", "IV", "18-20"])
    assert "missing" not in " ".join([str(caught.value), *(str(w.message) for w in recwarn)])


def test_only_the_words_among_typed_ages_are_called_missing():
    with pytest.warns(UserWarning, match=r"'lost' in row 4 of.*missing=\['lost'\]"):
        read("id,age\n1,1\n2,3+\n3,lost\n4,YOY\n")


@pytest.mark.parametrize(
    "text",
    ["a,b,c,d\n" + "1,2,3,4\n" * 300_000, "a,b\n" + "1,2\n" * 300_000 + "1,2,3,4\n"],
    ids=["even", "one wide row"],
)
def test_the_cell_limit_is_applied_before_the_text_is_split(text, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1_000_000)
    stream = io.BytesIO(text.encode())
    tracemalloc.start()
    with pytest.raises(an.DataError, match="limit of 1,000,000 cells"):
        an.read_table(stream)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * len(text)


def test_quoted_commas_and_empty_last_rows_do_not_count_toward_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    assert len(read("age,note\n" + '1,"a,b,c,d,e,f"\n' * 40 + ",\n" * 500)) == 40
