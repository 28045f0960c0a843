"""The one place that reads files and decodes text."""

import codecs
import contextlib
import gzip
import io
import json
import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from spa_elc.basics import InputError, LimitError
from spa_elc.formats.writing import FileInUse, PathLike

MAX_FILE_BYTES = 2**30
PIECE_BYTES = 2**20
ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
NOT_TEXT = "this is neither text nor a binary format that spa-elc reads"


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any error in reading it."""
    try:
        yield
    except InputError as error:
        name = "standard input" if path == "-" else os.fspath(path)
        raise type(error)(f"{name}: {error}") from None


def _read_all(file: io.BufferedIOBase | IO[bytes], expected: int = 0) -> bytes:
    """The whole file, unless it is past the limit. Its size is likely to be the `expected` one."""
    content = io.BytesIO()
    while max(expected, content.tell()) <= MAX_FILE_BYTES:
        if not content.write(file.read(PIECE_BYTES)):
            return content.getvalue()
    raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")


def standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise InputError("cannot be read: it is closed")
    return sys.stdin.buffer


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if path == "-":
            return _read_all(standard_input())
        with open(path, "rb") as file:
            return _read_all(file, os.path.getsize(path))
    except OSError as error:
        kind = FileInUse if isinstance(error, PermissionError) and os.name == "nt" else InputError
        raise kind(f"cannot be read: {error.strerror}") from None


def read_unzipped(path: PathLike) -> tuple[bytes, Path]:
    """The content and the name of a file, as they are after gunzip if it is compressed."""
    content, name = read_bytes(path), Path(path)
    if not content.startswith(b"\x1f\x8b\x08"):
        return content, name
    if name.suffix.lower() == ".gz":
        name = name.with_suffix("")
    try:
        with gzip.open(io.BytesIO(content)) as file:
            return _read_all(file), name
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"a damaged or truncated gzip file ({error})") from None


def decode_verbatim(content: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with every character that it has."""
    start = content[:200]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) // 3:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:  # a wrong code page can garble a title, but no number
        encodings = ["utf-8", "cp1252", "latin-1"]
    if content.startswith(ARCHIVES):
        raise InputError("this is a workbook or an archive; unpack it, or save it as CSV")
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            return content.decode(encoding).removeprefix("\ufeff").rstrip("\x1a")
    raise InputError(NOT_TEXT)


def decode_text(content: bytes) -> str:
    """The same, with "\\n" for every line end."""
    text = decode_verbatim(content)
    if "\0" in text:
        raise InputError(NOT_TEXT)
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: PathLike) -> str:
    return decode_text(read_bytes(path))


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None


def check_version(document: object, name: str, newest: int) -> None:
    """Verify the head that every JSON format of ours has."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f'expected a JSON object with "format": "{name}"')
    if document.get("version") not in range(1, newest + 1):
        raise InputError(
            f"{name} version {document.get('version')!r} is unknown to this release, "
            f"which reads up to version {newest}"
        )


@contextlib.contextmanager
def blaming(where: str) -> Iterator[None]:
    """Turn what goes wrong with a malformed part of a JSON file into a message that names it."""
    try:
        yield
    except KeyError as error:
        raise InputError(f'{where} has no "{error.args[0]}"') from None
    except (TypeError, AttributeError, ValueError) as error:
        raise InputError(f"{where}: {error}") from None


@contextlib.contextmanager
def document_in(path: PathLike, name: str, newest: int) -> Iterator[Any]:
    """A JSON file of ours. A field that turns out to be missing or wrong is blamed on it."""
    with naming(path):
        document = parse_json(read_text(path))
        check_version(document, name, newest)
    with blaming(os.fspath(path)):
        yield document
