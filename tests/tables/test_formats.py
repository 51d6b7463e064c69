"""Every format gives the same table, or is refused by its name."""

import bz2
import gzip
import io
import json
import lzma
import random
import sqlite3
import sys
import tarfile
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
import xlwt

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.tables.columns import Role
from oirp_simpy.tables.reading import read_table
from oirp_simpy.tables.source import Source

ROLES = {key: Role((key,)) for key in ("name", "size", "lat", "lon")}
ROWS = [["name", "size"], ["Café", 12.5], ["Mill", 7]]
CSV = "name,size\nCafé,12.5\nMill,7\n".encode()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def xlsx(rows, merged=(), formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows, merged=(), number_format="General"):
    book = xlwt.Workbook()
    sheet, style = book.add_sheet("Sites"), xlwt.easyxf(num_format_str=number_format)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value, style)
    for area in merged:
        sheet.merge(*area)
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods(*sizes):
    """The sites A, B and so on with these cells as their sizes, in a sheet padded as LibreOffice pads it."""

    def row(*cells):
        rest = '<table:table-cell table:number-columns-repeated="16000"/>'
        return f"<table:table-row>{''.join(cells)}{rest}</table:table-row>"

    def text(words):
        return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'

    rows = [row(text("name"), text("size"))]
    rows += [row(text(name), f"<table:{size}/>") for name, size in zip("ABC", sizes, strict=False)]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    padding = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    sheet = f'<table:table table:name="Sites">{"".join(rows)}{padding}</table:table>'
    return zipped({"content.xml": f"<office:document-content {spaces}>{sheet}</office:document-content>"})


def number(value, kind="float", more=""):
    return f'table-cell office:value-type="{kind}" office:value="{value}" {more}'


def parquet(rows):
    arrow = pytest.importorskip("pyarrow")
    columns = {title: list(cells) for title, *cells in zip(*rows, strict=True)}
    pytest.importorskip("pyarrow.parquet").write_table(arrow.table(columns), content := io.BytesIO())
    return content.getvalue()


def geojson(*geometries):
    features = [
        {"type": "Feature", "properties": {"name": name, "size": size}, "geometry": geometry}
        for (name, size), geometry in zip(ROWS[1:], geometries, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1).encode()


def point(lon, lat):
    return {"type": "Point", "coordinates": [lon, lat, 30.0]}


def tarred():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("sites.csv"))
    return content.getvalue()


def database():
    (connection := sqlite3.connect(":memory:")).execute("create table sites (name)")
    content = connection.serialize()
    connection.close()
    return content


@pytest.fixture
def read(write):
    return lambda content: read_table(Source(write("table.dat", content)), ROLES, ["name"])


SAME = {
    "gzip": lambda: gzip.compress(CSV),
    "gzip of UTF-16": lambda: gzip.compress(CSV.decode().encode("utf-16")),
    "zip with a Mac's extras": lambda: zipped(
        {"x/a.csv": CSV, "__MACOSX/x/._a.csv": "\0", "README.txt": "Hi"}
    ),
    "zip of a workbook": lambda: zipped({"a.xlsx": xlsx(ROWS)}),
    "xls": lambda: xls(ROWS),
    "Parquet": lambda: parquet(ROWS),
    "GeoJSON": lambda: geojson(point(1, 2), None),
    "a title merged across": lambda: xlsx([["Site name"], *ROWS], ["A1:B1"]),
    "every row two high": lambda: xlsx(
        [ROWS[0], [], ROWS[1], [], ROWS[2]], [f"{c}{r}:{c}{r + 1}" for c in "AB" for r in (1, 3, 5)]
    ),
    "an unsaved formula in a spare column": lambda: xlsx([[*row, "=1+1"] for row in ROWS]),
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.usefixtures("unused_columns")
def test_a_format_reads_as_its_csv_does_whatever_the_files_name(read, form):
    table = read(SAME[form]())
    assert (table.names("name"), table.checked("size")) == (["Café", "Mill"], [12.5, 7])


def test_geojson_has_the_longitude_first(read):
    table = read(geojson(point(-1.5, 52.25), point(3, 4)))
    assert (table.cells["lat"], table.cells["lon"], table.rows) == ([52.25, 4], [-1.5, 3], [1, 2])


@pytest.mark.parametrize(
    "content",
    [
        xlsx([ROWS[0], ["A", 60], ["B"], ["C", 5]], ["B2:B3"]),
        xls([ROWS[0], ["A", 60], ["B"], ["C", 5]], [(1, 2, 1, 1)]),
        ods(number(60, more='table:number-rows-spanned="2"'), "covered-table-cell", number(5)),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_merged_cell_holds_in_all_its_rows(read, content):
    assert read(content).checked("size") == [60, 60, 5]


@pytest.mark.parametrize(
    "content",
    [
        "name;size\nA;12,5 %\n",
        "name,Size (%)\nA,12.5\n",
        xlsx([ROWS[0], ["A", 0.125]], formats={"B2": "0.0%"}),
        xlsx([ROWS[0], ["A", 12.5]], formats={"B2": '0.0"%"'}),
        xls([ROWS[0], ["A", 0.125]], number_format="0.00%"),
        ods(number(0.125, "percentage")),
    ],
    ids=["sign", "title", "xlsx", "xlsx with a shown sign", "xls", "ods"],
)
def test_a_percentage_is_a_share_of_a_whole_and_never_an_amount(read, content):
    assert read(content).amounts("size", [80]) == [10]
    with pytest.raises(InputError, match="row 2, column .* is a percentage"):
        read(content).checked("size")


def test_dates_and_durations_are_alike_in_every_format(read):
    moment = datetime(2024, 3, 4, 13, 5)
    cells = [["A", moment], ["B", time(0, 20)], ["C", timedelta(hours=26)]]
    assert read(xlsx([ROWS[0], *cells])).cells["size"] == ["2024-03-04T13:05:00", "00:20:00", "26:00:00"]
    for content in (
        xls([ROWS[0], cells[0]], number_format="D/M/YY h:mm"),
        parquet([ROWS[0], cells[0]]),
        ods('table-cell office:value-type="date" office:date-value="2024-03-04T13:05:00"'),
    ):
        assert read(content).cells["size"] == ["2024-03-04T13:05:00"]


def with_saved_value(value):
    with zipfile.ZipFile(io.BytesIO(xlsx([ROWS[0], ["A", "=2*30"]]))) as book:
        return zipped({name: book.read(name).replace(b"<v />", value) for name in book.namelist()})


def test_a_formula_counts_by_its_saved_value(read):
    assert read(with_saved_value(b"<v>60</v>")).checked("size") == [60]


REFUSED = {
    "cell B2: is a formula with no saved value; open the workbook": lambda: with_saved_value(b""),
    "cell B2: is a formula with no saved": lambda: with_saved_value(b"<v>0</v>"),
    "cell B2: is a formula": lambda: ods('table-cell table:formula="of:=2*30"'),
    "'#DIV/0!' is not a number": lambda: xlsx([ROWS[0], ["A", "#DIV/0!"]]),
    "is a bzip2 file": lambda: bz2.compress(CSV),
    "is an xz file": lambda: lzma.compress(CSV),
    "is a tar archive": lambda: gzip.compress(tarred()),
    "is an SQLite database": database,
    "is a PDF document": lambda: b"%PDF-1.7\n\xe2\xe3\xcf\xd3\n",
    "is a Word document": lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "is an HTML page": lambda: "\n<table><tr><th>name</th></tr></table>".encode("utf-16"),
    "is XML": lambda: '<?xml version="1.0"?>\n<Workbook/>',
    "is JSON other than GeoJSON": lambda: '[{"name": "A"}]',
    "is JSON Lines": lambda: '{"name": "A"}\n{"name": "B"}\n',
    "feature 2: its GeoJSON geometry 'Polygon'": lambda: geojson(point(1, 2), {"type": "Polygon"}),
    "zip archive of 'a.csv', 'b.csv', not of one table": lambda: zipped({"a.csv": CSV, "b.csv": CSV}),
    "holds another archive": lambda: gzip.compress(gzip.compress(CSV)),
    "gzip file that cannot be unpacked": lambda: gzip.compress(CSV)[:-12],
    "not a readable Parquet file": lambda: parquet(ROWS)[:-20],
    "not a text file": lambda: random.Random(1).randbytes(3000),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_named_in_plain_text(read, message):
    with pytest.raises(InputError, match=f"table.dat.*{message}") as refusal:
        read(REFUSED[message]()).checked("size")
    assert str(refusal.value).isascii()


def test_without_its_extra_parquet_names_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"is Parquet.*parquet extra.*pip install pyarrow"):
        read(b"PAR1\x15\x04")


@pytest.mark.parametrize(
    "packed",
    [
        lambda: gzip.compress(CSV * 9000),
        lambda: zipped({"a.csv": CSV * 9000}),
        lambda: xlsx([ROWS[0], *[["A" * 900, 1]] * 900]),
        lambda: parquet([ROWS[0], *[["A" * 900, 1]] * 900]),
        lambda: ods(number(1, more='table:number-columns-repeated="2000000000"')),
    ],
)
def test_the_limits_hold_after_unpacking(read, monkeypatch, packed):
    monkeypatch.setattr(limits, "TABLE_BYTES", 20_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(packed())
