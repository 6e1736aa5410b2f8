"""Read a file as text, however it was saved."""

import codecs
import os
import unicodedata
from pathlib import Path

from ..solvers.errors import InputError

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
        raise InputError(f"{shown(path)}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > most_megabytes * 2**20:
        raise InputError(f"{shown(path)}: is larger than the limit of {most_megabytes} MB. Is it the right file?")
    return data


def decode(data: bytes, name: str, warnings: list[str]) -> str:
    """The text, with plain line ends and with accents in one form."""
    encoding = _unicode_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        text = _decode_code_page(data, name, error, warnings) if encoding == "utf-8" else "\0"
    if "\0" in text or data.startswith((b"PK\3\4", b"PAR1", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}: is not a text file. Save it as text in UTF-8 (a table, as CSV).")
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r", "\n"))


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else "utf-8"


def _decode_code_page(data: bytes, name: str, error: UnicodeDecodeError, warnings: list[str]) -> str:
    """A file does not say which code page it has, so the guess is shown."""
    line = data.count(b"\n", 0, error.start) + 1
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        if b"\0" in data:
            return "\0"
        raise InputError(f"{name}, line {line}: the encoding is not known. Save the file as UTF-8.") from None
    sample = text[max(0, error.start - 15) : error.start + 15].split("\n")
    word = next(part for part in sample if text[error.start] in part).strip()
    warnings.append(
        f'{name}, line {line}: the file is not UTF-8, and was read as Windows-1252 ("{word}"). '
        "If that looks wrong, save it as UTF-8."
    )
    return text
