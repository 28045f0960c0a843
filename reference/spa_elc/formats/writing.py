"""The one place that writes files, so that nothing is lost by writing them."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import IO, TypeAlias

from spa_elc.basics import InputError
from spa_elc.formats.containers import check_no_variable_is_lost, start_of

PathLike: TypeAlias = str | os.PathLike[str]
RESULTS_MARKS = ("spa-elc-results-", "spa-elc-pairs")
_protected: ContextVar[list[PathLike | int] | None] = ContextVar("protected", default=None)


class FileInUse(InputError):
    """Another program holds the file open, as Excel does on Windows."""


def same_file(a: PathLike | int, b: PathLike | int) -> bool:
    """Are these one file, under any spelling or link? It need not exist. An int is a descriptor."""
    try:
        return os.path.samestat(os.stat(a), os.stat(b))
    except OSError:
        if isinstance(a, int) or isinstance(b, int):
            return False
        return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


@contextlib.contextmanager
def protecting(inputs: Iterable[PathLike | int]) -> Iterator[None]:
    """Within this, none of these files is written."""
    token = _protected.set(list(inputs))
    try:
        yield
    finally:
        _protected.reset(token)


def protect(inputs: Iterable[PathLike]) -> None:
    """Within `protecting`: more files, which turned out to be inputs."""
    protected = _protected.get()
    if protected is not None:
        protected += inputs


def _holds_results(path: Path) -> bool:
    text = start_of(path).replace(b"\0", b"")  # UTF-16 too
    return any(mark.encode() in text for mark in RESULTS_MARKS) and b"experiment" in text.lower()


def _is_device(path: PathLike) -> bool:
    """A pipe or a device is written to, and never replaced."""
    return (os.path.exists(path) and not os.path.isfile(path)) or os.fspath(path) == "/dev/stdout"


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")


def check_folder(folder: Path, name: PathLike) -> None:
    """Only making a file shows whether one can be made."""
    probe = _draft_of(folder / "probe")
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror} in {folder}") from None


def _check_target(path: PathLike, results: bool, arrays: Collection[str]) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {Path(path).parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")
    if not _is_device(path):
        if any(same_file(target, other) for other in _protected.get() or ()):
            raise InputError(f"{path}: writing it would overwrite an input of this command")
        if not results and _holds_results(target):
            raise InputError(f"{path}: it holds simulation results, which would be lost")
        if not (results and _holds_results(target)):  # those are ours, under any name
            check_no_variable_is_lost(Path(path), arrays)
    return target


def check_writable(path: PathLike, *, results: bool = True, arrays: Collection[str] = ()) -> None:
    """Fail before a long job, not after it. Only `results` may go into a results file.

    A file of variables may be replaced only if its one variable is among the `arrays`.
    """
    target = _check_target(path, results, arrays)
    if not _is_device(path):
        check_folder(target.parent, path)


def _takes_owner(draft: Path, old: os.stat_result) -> bool:
    new = draft.stat()
    try:
        if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
    except OSError:
        return False
    return True


def _put_in_place(draft: Path, target: Path) -> None:
    if target.exists():
        old = target.stat()
        if not _takes_owner(draft, old):
            # Someone else's file stays theirs only if we write into it. Should that copy be cut
            # short, the spare file remains.
            spare = draft.replace(draft.with_suffix(".whole"))
            shutil.copyfile(spare, target)
            spare.unlink()
            return
        draft.chmod(old.st_mode)
    try:
        draft.replace(target)
    except PermissionError as error:
        raise FileInUse(f"{target}: cannot be replaced: {error.strerror}; is it open?") from None


@contextlib.contextmanager
def writing(
    path: PathLike, *, results: bool = False, arrays: Collection[str] = ()
) -> Iterator[IO[bytes]]:
    """After any failure the file is either as it was or complete. It keeps its owner and mode."""
    target = _check_target(path, results, arrays)
    draft = _draft_of(target)
    try:
        if _is_device(path):
            with open(path, "ab") as file:
                yield file
            return
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _check_target(path, results, arrays)  # a user's code may have read it meanwhile
        _put_in_place(draft, target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_atomically(
    path: PathLike, content: str | bytes, *, results: bool = False, arrays: Collection[str] = ()
) -> None:
    # A file's name that is not UTF-8 may be part of the text.
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with writing(path, results=results, arrays=arrays) as file:
        file.write(data)
