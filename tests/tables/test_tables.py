"""Tables as people save them give the same sites, or one message that names the cause."""

import io
import math
import random
import unicodedata

import openpyxl
import pytest

from oirp_simpy.files.scenario.sites import read_site_table
from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import InputWarning
from oirp_simpy.tables.numerals import decimal_mark, to_number
from oirp_simpy.tables.source import Source

PLAIN = "name,x,y,mean_size\nCafé Nord,1.5,-2,1200.25\nEast,3,4,7\n"
EXPECTED = {"Café Nord": {"x": 1.5, "y": -2, "mean_size": 1200.25}, "East": {"x": 3, "y": 4, "mean_size": 7}}
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


def sites_in(path, **options):
    return {site.name: site.values for site in read_site_table(Source(path, **options))[0]}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "separate accents": unicodedata.normalize("NFD", PLAIN),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1200", "1.200"),
    "thousands spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "thousands commas": PLAIN.replace("1200.25", '"1,200.25"'),
    "titles as words": PLAIN.replace("name,x,y,mean_size", " NAME ,X,Y,Mean Size"),
    "stray spaces": PLAIN.replace(",", " , ").replace("é N", "é\xa0N"),
    "empty rows": PLAIN.replace("\n", "\n\n,,,\n  \n"),
    "a title above": "Sites, as of March\nName:,export 7\n\n" + PLAIN,
    "a separator line": "sep=;\n" + SEMICOLONS,
    "extra columns": 'note,name,x,y,mean_size,\n"a;b\nc",Café Nord,1.5,-2,1200.25,\n,East,3,4,7,\n',
    "a code fence": f"```csv\n{PLAIN}```\n",
    "a workbook": workbook(
        Notes=[["About this file"]],
        Data=[
            [],
            [None, "Name", "x", "y", "Mean size"],
            [None, "Café Nord", 1.5, -2, "1,200.25"],
            [None, "East", 3, 4, 7],
        ],
    ),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.usefixtures("unused_columns")
def test_an_ordinary_form_reads_the_same(write, form):
    assert sites_in(write("sites.csv", SAVED[form])) == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Café Größe", "cp1252"),
        ("Москва Юг", "cp1251"),
        ("東京スタンド", "cp932"),
        ("서울 주유소", "euc_kr"),
        ("上海站", "gbk"),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_reported(write, name, page):
    with pytest.warns(InputWarning, match=f"read as {page}.*line 2"):
        assert list(sites_in(write("sites.csv", f"name,x\n{name},1\n".encode(page)))) == [name]


def test_a_given_code_page_is_obeyed(write):
    assert list(sites_in(write("sites.csv", "name,x\nŁódź,1\n".encode("cp1250")), encoding="cp1250")) == [
        "Łódź"
    ]


def test_a_row_of_totals_is_left_out_aloud(write):
    with pytest.warns(InputWarning, match="row 4: left out as a row of totals"):
        assert sites_in(write("sites.csv", PLAIN + "Total,4.5,2,1207.25\n")) == EXPECTED


@pytest.mark.usefixtures("unused_columns")
def test_longer_titles_are_taken_aloud_but_not_a_trucks(write):
    table = "Station No,Station Name,Station Latitude,Truck Capacity,Tank capacity (l)\n7,A,43.125,9,500\n"
    with pytest.warns(InputWarning, match="'Station Latitude' as lat"):
        assert sites_in(write("sites.csv", table)) == {"A": {"lat": 43.125, "capacity": 500}}


def test_a_misspelt_optional_column_is_not_dropped_in_silence(write):
    with pytest.warns(InputWarning, match="'capacty' is not used; if 'capacty' is capacity"):
        sites_in(write("sites.csv", "name,capacty\nA,5\n"))


def test_a_second_sheet_of_the_same_kind_is_mentioned_and_can_be_chosen(write):
    path = write("sites.xlsx", workbook(Old=[["name", "x"], ["A", 1]], New=[["name", "x"], [7, 2]]))
    with pytest.warns(InputWarning, match="read sheet 'Old' and not 'New'"):
        sites_in(path)
    assert sites_in(path, sheet="new") == {"7": {"x": 2}}


def test_a_doubtful_mark_is_settled_by_other_columns_or_by_the_option(write):
    assert sites_in(write("a.csv", "name;x;capacity\nA;1,5;1.200\n"))["A"]["capacity"] == 1200
    assert sites_in(write("a.csv", "name;x;capacity\nA;1.5;1.200\n"))["A"]["capacity"] == 1.2
    assert sites_in(write("a.csv", "name;capacity\nA;1.200\n"), decimal=",")["A"]["capacity"] == 1200


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "name,capacity\nA,1\n\nB,-5\n",
            r"sites.csv, row 4, column 'capacity': -5 is too small; give a number above 0",
        ),
        ("name,x\nA,1\nB,inf\n", r"row 3, column 'x': 'inf' is not a number"),
        ("name,x\nA,1e999\n", r"row 2, column 'x': inf is not a finite number"),
        ('name,x\nA,1.5\nB,2.5\nC,"3,5"\n', r"row 4, column 'x': '3,5' is not a number.*decimal mark"),
        ("name,x\n,km\nA,1\n", r"row 2, column 'x'.*if this row holds units, delete it"),
        ("name,lat\nA,143\n", r"row 2, column 'lat': 143 is outside -90 to 90"),
        ("name,x\nA,1\nA ,2\n", r"row 3, column 'name': duplicate name 'A', first used in .*row 2"),
        ("name,x\nA,1\n,2\n", r"row 3, column 'name': the name is blank"),
        ("x,y\n1,2\n", r"row 1: no name column among 'x', 'y'"),
        ("name,x,x\nA,1,2\n", r"columns 'x', 'x' could each be the x; rename"),
        ("name,x\nA,1,5\n", r"row 2: more cells than the header has titles"),
        ("name;capacity\nA;1.200\n", r"row 2, column 'capacity': nothing shows whether the mark in '1.200'"),
        ('name,x\n"A,1\nB,2\nC,3\n', r"line 2: a quotation mark is never closed"),
        ("name,x\n", r"no rows under the header"),
        ("", r"the file is empty"),
        (b"PK\x03\x04broken", r"not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0old", r"not a readable .xls workbook, but a locked"),
        (bytes(100), r"not a text file"),
    ],
)
def test_a_fault_is_named_with_its_place(write, content, message):
    with pytest.raises(InputError, match=message):
        sites_in(write("sites.csv", content))


def test_files_and_networks_past_the_limits_are_refused(write, monkeypatch):
    path = write("sites.csv", "name,x\n" + "".join(f"s{n},1\n" for n in range(limits.SITES + 1)))
    with pytest.raises(InputError, match="5,001 sites are past the limit"):
        sites_in(path)
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="MB is past the limit"):
        sites_in(path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(12.5)", -12.5),
        ("12.5-", -12.5),
        ("−3", -3),
        ("$1,234.50", 1234.5),
        ("12,34,567", 1234567),
        ("1'234", 1234),
        ("１２", 12),
        ("1E+3", 1000),
    ],
)
def test_numbers_in_other_spellings(text, value):
    assert to_number(text, ".") == value


@pytest.mark.parametrize("text", ["", ".", "1_000", "1,23", "1.2.3", "10²", "5%", "nan", "3 4", "()"])
def test_what_only_resembles_a_number_is_none(text):
    assert math.isnan(to_number(text, "."))


def test_any_column_of_grouped_numbers_reads_back():
    rng = random.Random(1)
    for _ in range(200):
        values = [round(rng.uniform(-1, 1) * 10 ** rng.randrange(9), 2) for _ in range(4)]
        group, decimal = rng.choice([",.", ".,", " ,", " .", "'."])
        cells = [f"{value:,.2f}".translate(str.maketrans(",.", group + decimal)) for value in values]
        assert [to_number(cell, decimal_mark(cells)) for cell in cells] == values


def test_a_damaged_table_is_read_or_refused_but_never_crashes(write, recwarn):
    rng, refused = random.Random(2), 0
    for _ in range(300):
        content = bytearray(PLAIN.encode())
        for _ in range(3):
            content[rng.randrange(len(content))] = rng.choice(b'\0\xff\xe9",;\n\r -.e9')
        try:
            sites_in(write("sites.csv", bytes(content)))
        except InputError as error:
            refused += 1
            assert "sites.csv" in str(error)
    assert 0 < refused < 300
