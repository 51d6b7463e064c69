"""Bytes to text, whichever program saved them, and names as they are compared and written."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from oirp_simpy.model import limits
from oirp_simpy.model.errors import InputError
from oirp_simpy.model.messages import quoted, warn
from oirp_simpy.tables.formats import binary_format, first_bytes, is_binary

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What the non-ASCII words of each code page look like, the most telling first.
_SCRIPTS = {
    "cp1251": re.compile(r"[Ѐ-ЯҐ]?[а-џґ]+|[Ѐ-ЯҐ]+"),
    "cp932": re.compile(r"[\u3040-\u30ff\u4e00-\u9fff\uff10-\uff5aA-Za-z]+"),
    "euc_kr": re.compile(r"[가-힣A-Za-z]+"),
    "gbk": re.compile(r"[\u4e00-\u9fffA-Za-z]+"),
}
_WORD = re.compile(r"[^\W\d_]+")
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")
_FORMULA_STARTS = ("=", "+", "-", "@")
_WESTERN = "oirp-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_cp1252)


def open_text(
    path: Path, encoding: str | None = None, mend: str = "save the file as UTF-8", content: Path | None = None
) -> TextIO:
    """Open the file, or its unpacked `content`, with line ends as `\\n`.

    A code page is guessed, with a warning that ends in `mend`.
    """
    content = content or path
    start = first_bytes(content, limits.TABLE_BYTES)
    if form := binary_format(start):
        raise InputError(f"{path}: is {form}; give a text file (`oirp init` takes tables)")
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None) or _bare_utf16(start)
    if marked is None and not re.match(r"(?i)utf.?(16|32)", encoding or "") and is_binary(start):
        raise InputError(f"{path}: is not a text file, nor of a known format; save it as UTF-8 text")
    if chosen := marked or (None if start.startswith(codecs.BOM_UTF8) else encoding):
        _require_decodable(path, content, chosen)
        return content.open(encoding=chosen)
    if lines := _lines_not_utf8(content):
        page = _code_page(b"".join(line for _, line in lines))
        number, line = lines[0]
        words = _WORD.findall(text := line.decode(page, "replace"))
        example = next((word for word in words if not word.isascii()), text.strip())
        warn(
            f"{path}: not UTF-8, so read as {page}, which gives {quoted(example)} in line {number}; "
            f"if that is wrong, {mend}"
        )
        if page != "cp1252":
            return content.open(encoding=page, errors="replace")
    # Byte by byte, since files edited in two programs mix UTF-8 with cp1252.
    return content.open(encoding="utf-8-sig", errors=_WESTERN)


def read_document(path: Path) -> str:
    """A whole file, less what copying from a web page adds: code fences and no-break spaces."""
    first_bytes(path, limits.DOCUMENT_BYTES)
    with open_text(path) as file:
        return re.sub(r"(?m)^```\w*$", "", file.read()).replace("\xa0", " ")


def _bare_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _require_decodable(path: Path, content: Path, encoding: str) -> None:
    try:
        with content.open(encoding=encoding) as file:
            while file.read(1 << 20):
                pass
    except LookupError:
        raise InputError(f"{path}: {quoted(encoding)} is no encoding; give one such as cp1250") from None
    except UnicodeError:
        raise InputError(f"{path}: is not valid {encoding}; save it again as UTF-8") from None


def _lines_not_utf8(path: Path, most: int = 200) -> list[tuple[int, bytes]]:
    with suppress(UnicodeError), path.open(encoding="utf-8", newline="") as file:
        while file.read(1 << 20):
            pass
        return []
    lines = []
    with path.open(encoding="utf-8", errors="surrogateescape") as file:
        for number, line in enumerate(file, 1):
            if not line.isascii() and re.search("[\udc80-\udcff]", line):
                lines.append((number, line.encode("utf-8", "surrogateescape")))
                if len(lines) == most:
                    break
    return lines


def _code_page(sample: bytes) -> str:
    # Western text has its accents one or two at a time; other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs * 5 < len(re.findall(rb"[\x80-\xff]", sample)):
        return "cp1252"
    for page, script in _SCRIPTS.items():
        try:
            words = [word for word in _WORD.findall(sample.decode(page)) if not word.isascii()]
        except UnicodeDecodeError:
            continue
        if words and sum(bool(script.fullmatch(word)) for word in words) >= 0.9 * len(words):
            return page
    return "cp1252"


def clean_name(cell: str | float) -> str:
    """A cell as a name: single spaces, composed accents, and 12 for a spreadsheet's 12.0."""
    if not isinstance(cell, str):
        return str(int(cell)) if float(cell).is_integer() else str(cell)
    name = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    return name[1:] if name.startswith("'") and name[1:].startswith(_FORMULA_STARTS) else name


def name_key(name: str) -> str:
    """Equal for spellings of one name: any letter case, and 7, 007 and 7.0 alike."""
    number = re.fullmatch(r"0*(\d+)(?:[.,]0)?", name)
    return number[1] if number else name.casefold()


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula. `clean_name` undoes it."""
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text
