"""The table inside a .gz or .zip file."""

import gzip
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import listed, quoted
from oirp_simpy.tables.formats import GZIP, ZIP, binary_format, first_bytes

XLSX, ODS = "an .xlsx workbook", "an .ods workbook"
# Documents that are zip files, by a part that each has.
_DOCUMENTS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint presentation",
    "[Content_Types].xml": XLSX,
    "content.xml": ODS,
    "Index/Document.iwa": "an Apple Numbers or Pages document",
    "doc.kml": "KMZ",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".geojson")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, OSError, RuntimeError, ValueError)


def too_large(path: Path, limit: int) -> InputError:
    return InputError(f"{path}: unpacks to more than the limit of {limit / 1e6:,.0f} MB; split it")


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[Path, str | None]]:
    """The file itself or a passing copy of what it packs, and the format of that unless it is text."""
    packing = _format(path, path)
    if packing not in (GZIP, ZIP):
        yield path, packing
        return
    with tempfile.TemporaryDirectory() as folder:
        content = Path(folder) / "table"
        try:
            _unpack(path, packing, content)
        except InputError:
            raise
        except _ZIP_FAULTS as error:
            raise InputError(f"{path}: is {packing} that cannot be unpacked; unpack it yourself") from error
        if not content.stat().st_size:
            raise InputError(f"{path}: the file in it is empty; save or export it again")
        if (inner := _format(path, content)) in (GZIP, ZIP):
            raise InputError(f"{path}: holds another archive; unpack it")
        yield content, inner


def _format(path: Path, content: Path) -> str | None:
    if (found := binary_format(first_bytes(content, limits.TABLE_BYTES))) != ZIP:
        return found
    try:
        with zipfile.ZipFile(content) as archive:
            names, size = archive.namelist(), sum(entry.file_size for entry in archive.infolist())
    except _ZIP_FAULTS as error:
        raise InputError(f"{path}: is not a readable .xlsx, .ods or zip file; save it again") from error
    document = next((name for part, name in _DOCUMENTS.items() if part in names), None)
    if document and size > limits.TABLE_BYTES:
        raise too_large(path, limits.TABLE_BYTES)
    return document or ZIP


def _unpack(path: Path, packing: str, content: Path) -> None:
    with ExitStack() as stack:
        packed: IO[bytes] | gzip.GzipFile
        if packing == ZIP:
            archive = stack.enter_context(zipfile.ZipFile(path))
            packed = stack.enter_context(archive.open(_only_table(path, archive)))
        else:
            packed = stack.enter_context(gzip.open(path))
        copy = stack.enter_context(content.open("wb"))
        while block := packed.read(1 << 20):
            if copy.tell() + len(block) > limits.TABLE_BYTES:
                raise too_large(path, limits.TABLE_BYTES)
            copy.write(block)


def _only_table(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = [
        entry
        for entry in archive.infolist()
        if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith(".")
    ]
    tables = [entry for entry in files if entry.filename.lower().endswith(_TABLE_SUFFIXES)] or files
    if len(tables) != 1:
        held = listed([quoted(entry.filename) for entry in tables]) or "nothing"
        raise InputError(f"{path}: is a zip archive of {held}, not of one table; unpack it and give one")
    if tables[0].flag_bits & 1:
        raise InputError(f"{path}: is a zip archive with a password; unpack it")
    return tables[0]
