import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from solar_dsl import DataError, SolarWarning, read
from tests.data.clean import CLEAN, assert_clean
from tests.support import python, write

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


def test_a_workbook_s_notes_are_passed_over():
    rows = [
        ["date", "H", "n"],
        *(
            [datetime.date(2021, 3, 12 + i), *row]
            for i, row in enumerate([[18.5, 6.5], [20, None], [9.25, 0]])
        ),
    ]
    with pytest.warns(SolarWarning, match="read 'Data' but not 'Notes'"):
        assert_clean(read(workbook(Notes=[["Ask at the office"]], Data=[["A title"], [], *rows])))


def test_parquet_and_standard_input():
    pl.read_csv(io.StringIO(CLEAN), try_parse_dates=True).write_parquet("x.parquet")
    assert_clean(read("x.parquet"))
    assert (
        "3 daily rows"
        in python("-c", "import solar_dsl; print(solar_dsl.read('-'))", input=CLEAN).stdout
    )


@pytest.mark.parametrize(
    "make",
    [
        lambda text: pd.read_csv(text),
        lambda text: pd.read_csv(text, index_col=0, parse_dates=True).rename_axis(None),
        lambda text: pd.read_csv(text).convert_dtypes(),
        lambda text: pd.read_csv(text).astype(object),
        lambda text: pd.read_csv(text).to_dict("list"),
        lambda text: pl.read_csv(text).lazy(),
    ],
)
def test_frames_and_mappings(make):
    assert_clean(read(make(io.StringIO(CLEAN))))


def test_several_files_are_sites_with_their_own_units():
    data = read(write("kano.csv", "month,H (kWh/m2)\n1,5\n"), write("jos.csv", "month,Rs\n1,20\n"))
    assert (list(data["site"]), list(data["H"])) == (["kano", "jos"], [18, 20])


def test_years_down_and_months_across_with_one_quantity_a_file():
    radiation = write(
        "a.csv",
        f"Mean solar radiation (ml)\nYEAR,{MONTHS},MEAN\n2001{',10' * 13}\n2002{',20' * 13}\n"
        f"Mean{',15' * 13}\n",
    )
    sunshine = write("sunshine.csv", f",{MONTHS}\n2002,{','.join(map(str, range(12)))}\n")
    data = read(radiation, sunshine)
    np.testing.assert_allclose(
        [data["H"], data["n"]], [[11.364] * 12 + [22.728] * 12, [np.nan] * 12 + [*range(12)]]
    )


def test_sites_down_and_months_across_with_one_quantity_a_sheet():
    header = ["Station", "Lat", *range(1, 13)]
    data = read(
        workbook(
            H=[header, ["A", 5, *[10] * 12], ["B", 7, *[20] * 12]],
            n=[header, ["B", 7, *[8] * 12], ["A", 5, *[4] * 12]],
        )
    )
    assert set(zip(data["site"], data["lat"], data["H"], data["n"], strict=True)) == {
        ("A", 5, 10, 4),
        ("B", 7, 20, 8),
    }


def test_wide_files_of_several_stations_pair_up_by_name():
    values = {"kano_H": 20, "jos_H": 18, "kano_sunshine": 8, "jos_sunshine": 6}
    data = read(
        *(
            write(f"{name}.csv", f"Year,{MONTHS}\n2001{f',{value}' * 12}\n")
            for name, value in values.items()
        )
    )
    assert set(zip(data["site"], data["H"], data["n"], strict=True)) == {
        ("kano", 20, 8),
        ("jos", 18, 6),
    }


def test_monthly_totals_are_divided_by_the_month_s_own_days():
    assert list(read({"year": [2024, 2024], "month": [1, 2], "n (h/month)": [62, 58]})["n"]) == [
        2,
        2,
    ]


@pytest.mark.parametrize(
    ("member", "words"),
    [
        (b" " * 200_000_001, "unpacks to more"),
        (b'<sheetData><row r="1048576"><c r="XFD1048576"/>', "spans more"),
        (b"", "cannot be read"),
    ],
    ids=["bomb", "far cell", "not a workbook"],
)
def test_workbooks_past_the_limits_are_refused(member, words):
    with zipfile.ZipFile("x.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", member)
    with pytest.raises(DataError, match=words):
        read("x.xlsx")


def test_text_past_the_limits_is_refused():
    with write("huge.csv", "").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(DataError, match="larger than the limit"):
        read("huge.csv")
    with pytest.raises(DataError, match="5,000 columns"):
        read(write("x.csv", "a," * 6000 + "\n" + "1," * 6000))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('[{"H": 18.5, "n": 6.5}]', "JSON"),
        ("\n<TABLE>\n<tr><td>18.5</td></tr></TABLE>", "a web page"),
        ("%PDF-1.4\n1 0 obj", "a PDF"),
    ],
)
def test_a_document_of_another_kind_is_named(text, kind):
    with pytest.raises(DataError, match=f"export.xls is {kind}"):
        read(write("export.xls", text))
