"""Workbooks that count from 1904 or keep formulas, and tables that are too large."""

import gzip
import io
import re
import tempfile
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from oirp_simpy.files.logs.reader import read_log
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.source import Source


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def column(path):
    return read_table(Source(path), {"value": Role(("value",))}, ["value"]).cells["value"]


def test_serial_dates_count_from_the_workbooks_own_first_day(write):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["site", "date", "qty"])
    book.active.append(["A", (date(2025, 7, 14) - date(1904, 1, 1)).days, 5])
    assert read_log(Source(write("log.xlsx", saved(book)))).first == date(2025, 7, 14)


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_duration_of_over_a_day_is_no_date(write, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("legs")
    sheet.write(0, 0, "value")
    sheet.write(1, 0, 27.5 / 24, xlwt.easyxf(num_format_str="[h]:mm"))
    assert column(write("legs.xls", saved(book))) == ["27:30:00"]


def test_a_formula_of_zero_is_a_value_unless_the_workbook_is_to_be_worked_out_again(write):
    def with_setting(setting):
        book = openpyxl.Workbook()
        book.calculation.fullCalcOnLoad = setting
        book.active["A1"], book.active["A2"] = "value", "=1-1"
        with (
            zipfile.ZipFile(io.BytesIO(saved(book))) as old,
            zipfile.ZipFile(path := write("f.xlsx", ""), "w") as new,
        ):
            for name in old.namelist():
                new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name)))
        return path

    assert column(with_setting(False)) == [0]
    with pytest.raises(InputError, match="formula with no saved value"):
        column(with_setting(True))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"1\n" * (limits.ROWS + 100), "past the limit of 1,000,000 rows"),
        (lambda: b"1\n" * (limits.LOG_ROWS + 100), "past the limit of 10,000,000 rows"),
        (lambda: b"1," * 5_000_000, "a line is millions of characters long"),
    ],
    ids=["rows", "a log's rows", "one line"],
)
def test_a_table_past_a_limit_is_refused_unread_and_leaves_no_copy(write, monkeypatch, content, message):
    monkeypatch.setattr(tempfile, "tempdir", str(write("temporary/empty", "").parent))
    monkeypatch.setattr("oirp_simpy.tables.reading._fill", None)
    path = write("large.csv.gz", gzip.compress(b"value\n" + content(), 1))
    with pytest.raises(InputError, match=message):
        column(path)
    assert [each.name for each in (path.parent / "temporary").iterdir()] == ["empty"]
