"""A file's format, told by its first bytes whatever its name."""

import re
from pathlib import Path

from oirp_simpy.model.errors import InputError

GZIP, ZIP, OFFICE, PARQUET = "a gzip file", "a workbook or a zip archive", "an old Office file", "Parquet"
JSON = "JSON"
_SIGNATURES = {
    GZIP: rb"\x1f\x8b",
    ZIP: rb"PK(\x03\x04|\x05\x06)",
    OFFICE: rb"\xd0\xcf\x11\xe0",
    PARQUET: rb"PAR1[\x00-\x08\x15]",
    "a bzip2 file": rb"BZh[1-9]1AY",
    "an xz file": rb"\xfd7zXZ",
    "a Zstandard (.zst) file": rb"\x28\xb5\x2f\xfd",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\x00 ]",
    "a PDF document": rb"%PDF-",
    "an RTF document": rb"\{\\rtf",
    "a PNG image": rb"\x89PNG",
    "a JPEG image": rb"\xff\xd8\xff",
    "a GIF image": rb"GIF8[79]a",
    "a TIFF image": rb"II\*\x00|MM\x00\*",
    "an SQLite database or GeoPackage": rb"SQLite format 3",
    "an Access database": rb".{4}Standard (Jet|ACE) DB",
    "a dBase (.dbf) table": rb"[\x03\x30\x83].[\x01-\x0c][\x01-\x1f].{8}\x00\x00",
    "a shapefile": rb"\x00\x00\x27\x0a\x00",
    "an Arrow or Feather file": rb"ARROW1\x00|FEA1",
    "an Avro file": rb"Obj\x01",
    "an HDF5 file": rb"\x89HDF",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an R data file": rb"(RD[XA][23]\n)?X\n\x00\x00",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "an SPSS file": rb"\$FL[23]@",
    "a Stata file": rb"<stata_dta>",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60",
}
_MARKUP = {
    JSON: r'(//.*\s*)*\{\s*["}]|\[\s*[\[{]',
    "an HTML page": r"(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|table|meta|style|div)[\s>]",
    "an HTML archive (MHTML)": r"mime-version:",
    "KML": r"(<\?xml[^>]*>\s*)?<kml",
    "XML": r"<\?xml|<!--|<[\w:]+( [^>]*)?>\s*<",
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")


def first_bytes(path: Path, limit: int) -> bytes:
    """The start of a file, which must be readable, not empty and within the limit."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file; save the data in one and give its path")
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
    if size > limit:
        raise InputError(f"{path}: {size / 1e6:,.0f} MB is past the limit of {limit / 1e6:,.0f} MB; split it")
    if not size:
        raise InputError(f"{path}: the file is empty; save or export it again")
    return start


def binary_format(start: bytes) -> str | None:
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), None)


def is_binary(start: bytes) -> bool:
    """For a file that is not UTF-16 or UTF-32. A tenth of random bytes are control codes."""
    return start.count(0) > len(start) / 4 or len(_CONTROL.findall(start)) > max(3, len(start) / 25)


def markup_format(start: str) -> str | None:
    start = re.sub(r"^\s*(```\w*\s*)?", "", start)
    return next((name for name, mark in _MARKUP.items() if re.match(mark, start, re.IGNORECASE)), None)


def not_a_table(path: Path, name: str) -> InputError:
    packed = re.search("zip|xz|zst|archive$", name)
    mend = "unpack it" if packed else "save or export the table as CSV or .xlsx"
    return InputError(f"{path}: is {name}, which is not read; {mend}")
