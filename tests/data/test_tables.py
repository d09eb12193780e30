import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import solar_dsl
from solar_dsl import DataError, SolarWarning, read
from tests.support import python, write

CLEAN = "date,H,n\n2021-03-12,18.5,6.5\n2021-03-13,20,\n2021-03-14,9.25,0\n"
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def assert_clean(data):
    np.testing.assert_allclose(
        [data["doy"], data["H"], data["n"]], [[71, 72, 73], [18.5, 20, 9.25], [6.5, np.nan, 0]]
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", ",,\n,,,,\n"),
        CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
        CLEAN.replace(",\n", ",-999\n"),
        CLEAN.replace(",\n", ",99.9\n"),
        CLEAN.replace(",\n", ",#N/A\n").replace("18.5", '"18.5E"'),
        CLEAN.replace("18.5", '"18,5"').replace("9.25", '"9,25"').replace("6.5", "6:30"),
        "Sokoto, daily record, 2021\nStation,65010\n\n"
        + CLEAN
        + "Mean,15.9,3.2\n\nSource: the station's register\n",
        CLEAN.replace("n\n", "n\n,MJ/m2,h\n", 1),
        CLEAN.replace("2021-03-14", "date,H,n\n# A comment\n2021-03-14"),
        CLEAN.replace("date,H,n", "DATUM, Rs ,Sunshine hours"),
        CLEAN.replace("date,H,n", "Date,Rayonnement global,Insolation (h)").replace("6.5", "6h30"),
        CLEAN.replace("date,H,n", "date,Gunn-Bellani (MJ/m2),n"),
        "date        H     n\n2021-03-12  18.5  6.5\n2021-03-13  20\n2021-03-14  9.25  0\n",
        "Year,Month,Day,H,n\n2021,March,12,18.5,6.5\n2021,mar,13,20,\n2021,3,14,9.25,0\n",
    ],
)
def test_the_ways_that_people_lay_out_a_table(text):
    assert_clean(read(write("x.csv", text)))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(encoding):
    data = read(write("x.csv", "T max (°F),H (MJ/m2)\n86,20\n", encoding))
    assert data["Tmax"] == pytest.approx([30])


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%Y%m%d",
        "%Y/%m/%d 00:00:00",
        "%Y-%m-%dT09:00Z",
        "%d-%b-%y",
        "%a %B %d %Y",
        "%Y%j",
        "442{}",
    ],
)
def test_date_spellings(form):
    text = CLEAN
    for day in (12, 13, 14):
        text = text.replace(
            f"2021-03-{day}", datetime.date(2021, 3, day).strftime(form).format(55 + day)
        )
    assert_clean(read(write("x.csv", text)))


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("S", 7, "n", 7),
        ("sunshine_duration [s]", 9000, "n", 2.5),
        ("Day length", 12, "N", 12),
        ("T max (°C)", 31, "Tmax", 31),
        ("Minimum Temperature (K)", 293.15, "Tmin", 20),
        ("Temperature (max)", 31, "Tmax", 31),
        ("tmax_f", 86, "Tmax", 30),
        ("dT (°F)", 18, "dT", 10),
        ("Rel. Hum.", "45%", "RH", 45),
        ("GHI [kWh/m²/day]", 5, "H", 18),
        ("Solar radiation (MJ m-2 d-1)", 18, "H", 18),
        ("Rs (W/m^2)", 200, "H", 17.28),
        ("Global radiation in J/cm2", 1800, "H", 18),
        ("H (ml)", 10, "H", 11.364),
        ("Radiation (cal/cm2/day)", 500, "H", 20.92),
        ("Rainfall (in)", 1, "P", 25.4),
        ("rain", "TR", "P", 0),
        ("Cloud cover (%)", 50, "CC", 4),
        ("Wind speed (knots)", 10, "wind", 18.52 / 3.6),
        ("Latitude", "7°30'S", "lat", -7.5),
    ],
)
def test_headers_and_units(header, cell, name, value):
    assert read(write("x.csv", f"id;{header}\n1;{cell}\n"))[name] == pytest.approx([value])


@pytest.mark.parametrize("header", ["H/H0", "RH_min", "n/N", "Tdew"])
def test_look_alike_headers_feed_nothing(header):
    assert read({header: [1.0]}).columns == [header]


def test_an_exact_name_wins_and_options_override():
    columns = {"Rs": [1.0], "H": [2.0], "N": [12.0], "odd": [1800.0]}
    assert (read(columns)["H"], "n" in read(columns)) == ([2], False)
    assert read(columns, columns={"H": "ODD"}, units={"H": "J/cm2"})["H"] == [18]


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (
            "date,H\n01/02/2021,1\n02/02/2021,2\n",
            "doy",
            "line 2.*day or its month first.*--dates dmy or --dates mdy",
        ),
        ("date,H\n2023-02-28,1\n2023-02-29,2\n", "doy", "line 3: '2023-02-29'.*not a date"),
        ("year,month,day,H\n2023,2,29,1\n", "doy", "line 2: 2023-02 has no day 29"),
        ("month,H\n13,1\n", "month", "line 2: month cannot be 13"),
        ("Rs,GHI\n1,2\n", "H", "'Rs' and 'GHI' could each be H.*--column H=HEADER"),
        ("n,n\n1,2\n", "n", "rename"),
        (
            "id,H\n1,2\n2,about 6\n",
            "H",
            "line 3: 'about 6' in column 'H' is not a number.*--missing",
        ),
        ("id,H\n1,inf\n", "H", "not a number"),
        ('id,H\n1,"1,234"\n', "H", "--decimal"),
        ("id,H (furlongs)\n1,2\n", "H", "not known.*--unit H=UNIT"),
        ("id,n (%)\n1,2\n", "n", "cannot be converted"),
        ("id,lat\n1,130\n", "lat", "line 2: 130 is not a latitude"),
        ("id,H\n1,2\n2,3,5\n", "H", "line 3: the row has 3 cells"),
        ('id,H,n\n1,"2,3\n2,3,4\n', "H", "line 2: a quote is never closed"),
        ("id H n\n1 2 3\n22222 3\n", "H", "line 3: the row has 2 cells"),
        (CLEAN + "date,Tmax,Tmin\n2021-03-12,30,20\n", "H", "line 5: another table"),
        ("1,2\n3,4\n", "H", "no header"),
        ("date,H\n", "H", "no rows"),
        ("", "H", "is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_place_and_its_cure(text, name, words):
    with pytest.raises(DataError, match=f"(?s){words}"):
        read(write("x.csv", text))[name]


def test_options_settle_what_is_ambiguous():
    path = write("x.csv", 'date,H\n01/02/2021,"1,234"\n02/02/2021,broken\n')
    data = read(path, dates="mdy", decimal=",", missing=["broken"])
    np.testing.assert_array_equal([data["doy"], data["H"]], [[2, 33], [1.234, np.nan]])


@pytest.mark.parametrize(
    "options",
    [
        {"columns": {"H": "Hh"}},
        {"units": {"Hh": "W/m2"}},
        {"lat": 91},
        {"dates": "dym"},
        {"latitude": 9},
    ],
)
def test_an_option_that_cannot_apply_is_refused(options):
    with pytest.raises(solar_dsl.SolarError, match="hint"):
        read(write("x.csv", CLEAN), **options)


def test_a_fault_in_an_unused_column_does_no_harm():
    assert solar_dsl.parse("y ~ a*x").fit(
        write("x.csv", "x,y,H,date\n1,2,oops,1/2/21\n2,4,?,soon\n")
    ).coefficients == {"a": pytest.approx(2)}


@pytest.mark.parametrize(("rule", "kept"), [(None, [1, 2, 3]), ("first", [1, 3]), ("last", [2, 3])])
def test_repeated_dates(rule, kept):
    with pytest.warns(SolarWarning, match="the date is repeated"):
        assert (
            list(
                read(
                    {"date": ["2021-01-01", "2021-01-01", "2021-01-02"], "H": [1, 2, 3]},
                    repeats=rule,
                )["H"]
            )
            == kept
        )


def test_sites_spelled_two_ways_draw_a_warning():
    with pytest.warns(SolarWarning, match="'Awka' and 'AWKA.' count as different sites"):
        read(write("x.csv", "site,H\nAwka,1\nAWKA.,2\n"))


@pytest.mark.parametrize(
    "dates",
    [
        ["2021-01", "2021-02", "2021-03"],
        ["Jan 2021", "Feb 2021", "Mar 2021"],
        ["2021-01-01", "2021-02-01", "2021-03-01"],
    ],
)
def test_a_dated_month_has_klein_s_day(dates):
    data = read({"date": dates})
    assert (data.step, list(data["doy"])) == ("monthly", [17, 47, 75])


@pytest.mark.parametrize(
    "line",
    [
        "Latitude: 7.5 S",
        "Station Moshi, Lat. 7°30'S, Long. 37°E",
        "LAT,-7.5",
        "Name,Latitude\nMoshi,-7.5",
    ],
)
def test_the_latitude_comes_from_above_the_table(line):
    assert set(read(write("x.csv", f"{line}\n\n{CLEAN}"))["lat"]) == {-7.5}


def test_a_site_written_once_stands_for_its_block():
    data = read(write("x.csv", "City,lat,month,H\nA,5,1,9\n,,2,9\n,,3,9\nB,7,1,9\n,,2,9\n,,3,9\n"))
    assert ("".join(data["site"]), list(data["lat"])) == ("AAABBB", [5, 5, 5, 7, 7, 7])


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
    "header",
    [
        "Sunshine,Max,Min,Solar\nhours,Temp,Temp,Radiation",
        "Sunshine,Temperature,,Radiation\nhours,Max,Min,MJ/m2",
    ],
)
def test_names_may_take_two_rows(header):
    data = read(write("x.csv", f"{header}\n7,30,20,18\n"))
    assert [data[name][0] for name in ("n", "Tmax", "Tmin", "H")] == [7, 30, 20, 18]


def test_a_site_may_be_called_like_a_summary():
    assert len(read(write("x.csv", "site,H\nMedia,1\nA,2\nB,3\nC,4\nTotal,10\n"))) == 4


def test_an_unlabelled_total_draws_a_warning():
    with pytest.warns(SolarWarning, match="1 row without a date, first at x.csv, line 4"):
        solar_dsl.parse("H ~ a").fit(write("x.csv", "month,H\n1,20\n2,22\n,21\n"))


def test_a_damaged_byte_is_reported_with_its_line():
    rows = "site,H\n" + 4 * "São Tomé,18\n"
    with pytest.warns(SolarWarning, match="line 6: a character is not utf-8"):
        read(write("d.csv", rows.encode() + b"S\xe3o Tom\xc3\xa9,19\n"))


def test_a_guessed_encoding_is_named():
    with pytest.warns(SolarWarning, match="was read as cp1252"):
        data = read(write("d.csv", "site,H\nSão Tomé,18\n", "cp1252"))
    assert data["site"].tolist() == ["São Tomé"]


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


@pytest.mark.parametrize("missing", ["-79", -79, [-79], ("-79", "gone")])
def test_missing_codes_may_be_one_or_many_and_text_or_numbers(missing):
    data = read(write("d.csv", "x\n7\n-79\n9\n"), missing=missing)
    np.testing.assert_array_equal(data["x"], [7, np.nan, 9])


@pytest.mark.parametrize(("frequency", "step", "months"), [("D", "daily", 1), ("M", "monthly", 3)])
def test_pandas_periods_are_dates(frequency, step, months):
    frame = pd.DataFrame({"H": 20.0}, pd.period_range("2021-01", periods=3, freq=frequency))
    for data in (read(frame), read(frame.rename_axis("date").reset_index())):
        assert (data.step, data["month"][-1]) == (step, months)


def test_months_follow_the_date_where_a_column_counts_crop_years():
    dates = pd.date_range("2020-09-01", "2020-10-31")
    frame = pd.DataFrame({"date": dates, "year": 2020 + (dates.month > 9), "H": dates.day * 1.0})
    assert read(frame, monthly=True)["H"].tolist() == [15.5, 16]


def test_rows_without_any_date_have_no_monthly_means():
    with pytest.raises(DataError, match="no row with a date"):
        read({"year": np.nan, "doy": [1, 2], "H": 20}, monthly=True)
