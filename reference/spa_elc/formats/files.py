"""Bytes in and out: the one place that decodes text, and the one that writes files."""

import codecs
import contextlib
import json
import os
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

from spa_elc.basics import InputError, LimitError

PathLike: TypeAlias = str | os.PathLike[str]
MAX_FILE_BYTES = 2**30


@contextlib.contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any error in reading it."""
    try:
        yield
    except InputError as error:
        name = "standard input" if path == "-" else os.fspath(path)
        raise type(error)(f"{name}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            too_large = path != "-" and os.path.getsize(path) > MAX_FILE_BYTES
            pieces = [] if too_large else [file.read(2**24)]
            while pieces and pieces[-1] and not too_large:
                pieces.append(file.read(2**24))
                too_large = sum(map(len, pieces)) > MAX_FILE_BYTES
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large:
        raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")
    return b"".join(pieces)


def decode_text(content: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with "\\n" for every line end."""
    start = content[:200]
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) // 3:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:  # a wrong code page can garble a title, but no number
        encodings = ["utf-8", "cp1252", "latin-1"]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("this is a workbook or an archive; unpack it, or save it as CSV")
    for encoding in encodings:
        with contextlib.suppress(UnicodeDecodeError):
            text = content.decode(encoding)
            if "\0" not in text:
                text = text.replace("\ufeff", "").rstrip("\x1a")
                return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is neither text nor a binary format that spa-elc reads")


def read_text(path: PathLike) -> str:
    return decode_text(read_bytes(path))


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None


def check_version(document: Any, name: str, newest: int) -> None:
    """Verify the head that every JSON format of ours has."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f'expected a JSON object with "format": "{name}"')
    if document.get("version") not in range(1, newest + 1):
        raise InputError(
            f"{name} version {document.get('version')!r} is unknown to this release, "
            f"which reads up to version {newest}"
        )


def check_writable(path: PathLike) -> None:
    """Fail before a long job, not after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {target.parent}")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """After any failure the file is either as it was or complete."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device: never replace it
            Path(path).write_bytes(data)
            return
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
