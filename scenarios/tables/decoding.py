"""Read a file as text, however it was saved."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from ...solvers.contract.errors import InputError

MOST_TABLE_MEGABYTES = 100
BINARY_STARTS = (b"PK\3\4", b"PAR1", b"\xd0\xcf\x11\xe0")  # xlsx, Parquet and xls.

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def shown(path: Path) -> str:
    """A path as a message should name it: relative, if that is shorter."""
    try:
        return min(os.path.relpath(path), str(path), key=len)
    except ValueError:  # On another drive.
        return str(path)


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_megabytes * 2**20 + 1)
    except OSError as error:
        raise InputError(
            f"{shown(path)}: cannot be read ({error.strerror}). Check the path."
        ) from None
    if len(data) > most_megabytes * 2**20:
        raise InputError(
            f"{shown(path)}: is larger than the limit of {most_megabytes} MB. Is it the right file?"
        )
    return data


def decode(data: bytes, name: str, warnings: list[str]) -> str:
    """The text, with plain line ends and with accents in one form."""
    encoding = unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = (
            _decode_code_page(data, name, error, warnings)
            if encoding == "utf-8"
            else "\0"
        )
    if "\0" in text or data.startswith(BINARY_STARTS):
        raise InputError(f"{name}: is not a text file. Save it as text in UTF-8.")
    text = (
        text.replace("\ufeff", "")
        .rstrip("\x1a")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
    )
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


def unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


def _decode_code_page(
    data: bytes, name: str, error: UnicodeDecodeError, warnings: list[str]
) -> str:
    """A file does not say which code page it has, so the guess is shown."""
    if b"\0" in data:
        return "\0"
    line = data.count(b"\n", 0, error.start) + 1
    if not data[: error.start].isascii():
        raise InputError(
            f"{name}, line {line}: UTF-8 gives way to another encoding here. Save it all as UTF-8."
        )
    page = _code_page(data)
    try:
        text = data.decode(f"cp{page}")
    except UnicodeDecodeError:
        raise InputError(
            f"{name}, line {line}: the encoding is not known. Save the file as UTF-8."
        ) from None
    sample = text[max(0, error.start - 15) : error.start + 15].split("\n")
    word = next(part for part in sample if text[error.start] in part).strip()
    warnings.append(
        f'{name}, line {line}: the file is not UTF-8, and was read as Windows-{page} ("{word}"). '
        "If that looks wrong, save it as UTF-8."
    )
    return text


def _code_page(data: bytes) -> str:
    """Western European, unless that gives what no Western word has. Detectors misjudge a few short names."""
    words = re.findall(rb"[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*+", data[: 2**20]) or [
        b""
    ]
    if (
        sum(bool(re.search(rb"[\x80-\xff]{4}", word)) for word in words)
        > len(words) / 4
    ):
        from charset_normalizer import from_bytes

        other_scripts = [
            "cp1251",
            "cp1253",
            "cp1255",
            "cp1256",
            "cp932",
            "cp936",
            "cp949",
            "cp950",
            "cp874",
        ]
        best = from_bytes(b" ".join(words), cp_isolation=other_scripts).best()
        return (
            {"gbk": "936"}.get(best.encoding, best.encoding.removeprefix("cp"))
            if best
            else "1251"
        )
    # In Windows-1250 these are letters such as ł, ą and ż. In 1252 they are signs, or nothing.
    signs = rb"[\x8d\x8f\x9d\xa3\xa5\xaf\xb3\xb9\xbc\xbe\xbf]"
    return (
        "1250"
        if any(
            re.search(signs + rb"[a-z\xe0-\xff]|[a-z]{3}" + signs, word)
            for word in words
        )
        else "1252"
    )
