"""In a fresh process: load the function that a flag names, and keep the user's files that it needs.

Those files are compiled from their text, and never taken from a .pyc. The process of a worker is
given the texts, so it needs no file, and an edit during the run changes nothing.
"""

import hashlib
import importlib
import importlib.util
import inspect
import linecache
import os
import sys
import types
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from typing import NamedTuple

from spa_elc.basics import InputError
from spa_elc.formats.results import digest
from spa_elc.registry.user_code.functions import GivenFunction
from spa_elc.registry.user_code.supervision import blamed, is_library

SCRIPT = "_spa_elc_script"
"""What a FILE.py is filed under among the sources. It runs under `_own_name`."""


class Text(NamedTuple):
    path: str
    source: str


def _own_name(script: Text) -> str:
    """The name under which its owner imports it, and so not `__main__`; unless that is taken."""
    name = Path(script.path).name.removesuffix(".py")
    is_taken = name in sys.modules or name in sys.stdlib_module_names
    return SCRIPT if is_taken or "." in name else name


def hash_of_data(path: str) -> str | None:
    """None for a cache, and for what has no size, such as a device or the state of the system."""
    try:
        if "__pycache__" in path or not os.path.isfile(path) or not os.path.getsize(path):
            return None
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


@dataclass
class Sources:
    """The code that was loaded, by the name of each module."""

    texts: dict[str, Text] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    """Of what cannot be sent to a worker: a compiled module, or an installed package's."""
    read: set[str] = field(default_factory=set)
    """The paths of all the user's files that were opened for reading, data too."""

    def __len__(self) -> int:
        return len(self.texts) + len(self.hashes) + len(self.read)

    def data(self) -> list[str]:
        """The files that every process reads for itself."""
        return sorted(self.read - {text.path for text in self.texts.values()})

    def fingerprint(self) -> str:
        texts = [self.texts[name].source for name in sorted(self.texts)]
        hashes = [self.hashes[name] for name in sorted(self.hashes)]
        data = sorted(filter(None, map(hash_of_data, self.data())))
        return digest("\0".join(texts + hashes + data).encode(errors="backslashreplace"))


class _TextLoader(SourceFileLoader):
    def __init__(self, name: str, text: Text) -> None:
        super().__init__(name, text.path)
        self.source = text.source

    def get_code(self, fullname: str | None) -> types.CodeType:
        lines = self.source.splitlines(keepends=True)
        linecache.cache[self.path] = len(self.source), None, lines, self.path
        return compile(self.source, self.path, "exec", dont_inherit=True)


@dataclass
class Importer:
    """For `sys.meta_path`. A module beside the user's file comes before an installed one."""

    sources: Sources
    folder: str | None
    package: str | None
    """That of MODULE:NAME, which is the user's also if it is installed."""
    script_name: str | None = None

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        key = SCRIPT if name == self.script_name else name
        if key not in self.sources.texts:
            spec = self._usual_spec(name, path)
            if not (spec and spec.origin and spec.has_location):
                return spec
            if is_library(spec.origin) or not isinstance(spec.loader, SourceFileLoader):
                self._note_hash(name, spec.origin)
                return spec
            source = importlib.util.decode_source(Path(spec.origin).read_bytes())
            self.sources.texts[name] = Text(spec.origin, source)
        text = self.sources.texts[key]
        loader = _TextLoader(name, text)
        return importlib.util.spec_from_file_location(name, text.path, loader=loader)

    def _usual_spec(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        if self.folder and path is None and name not in sys.stdlib_module_names:
            beside = PathFinder.find_spec(name, [self.folder])
            if beside and beside.has_location:
                return beside
        specs = (finder.find_spec(name, path) for finder in sys.meta_path if finder is not self)
        return next(filter(None, specs), None)

    def _note_hash(self, name: str, file: str) -> None:
        is_the_users = not is_library(file) or name.partition(".")[0] == self.package
        if is_the_users and os.path.isfile(file):
            found = digest(Path(file).read_bytes())
            if self.sources.hashes.setdefault(name, found) != found:
                raise InputError(f"this copy of {name} is not the one that the run began with")

    def note_opening(self, event: str, arguments: tuple[object, ...]) -> None:
        """An audit hook. A library that is loaded through ctypes is a file that is read."""
        if event == "ctypes.dlopen" and isinstance(arguments[0], str | os.PathLike):
            self._note_reading(_library_file(os.fspath(arguments[0])))
        if event == "open":
            path, _, flags = arguments
            only_reads = isinstance(flags, int) and not flags & (os.O_WRONLY | os.O_RDWR)
            if only_reads and isinstance(path, str | os.PathLike):
                self._note_reading(os.fspath(path))

    def _note_reading(self, path: str) -> None:
        if is_library(path):
            return
        if path.endswith(f".{sys.implementation.cache_tag}.pyc"):
            raise FileNotFoundError(path)  # So a helper that is loaded by its path reads its text.
        self.sources.read.add(os.path.abspath(path))


def _library_file(name: str) -> str:
    """A name with no folder is looked for in the folders that the environment gives."""
    folders = os.environ.get("LD_LIBRARY_PATH") or os.environ.get("DYLD_LIBRARY_PATH") or ""
    paths = [os.path.join(folder, name) for folder in folders.split(os.pathsep)]
    return name if os.path.dirname(name) else next(filter(os.path.isfile, paths), name)


def load(module_name: str, name: str, sources: Sources) -> GivenFunction:
    home = sources.texts[SCRIPT].path if module_name == SCRIPT else module_name
    module = import_anew(module_name, sources)
    function: object = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if inspect.isclass(function):
        raise InputError(f"{home}: {name} is a class; name a function, or an instance to call")
    if not callable(function):
        lack = f"has no function {name!r}" if name else "needs :NAME after it"
        known = ", ".join(functions_of(module)) or "none"
        raise InputError(f"{home} {lack}; its functions are: {known}")
    return GivenFunction(function)


def functions_of(module: types.ModuleType) -> list[str]:
    """Those that it defines itself."""
    return [
        name
        for name, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__
    ]


def import_anew(module: str, sources: Sources) -> types.ModuleType:
    """`sources` has the texts to use, and gains those of whatever else is loaded."""
    if module == SCRIPT:
        home, module = sources.texts[SCRIPT].path, _own_name(sources.texts[SCRIPT])
        importer = Importer(sources, os.path.dirname(home), None, module)
    else:
        home = module
        importer = Importer(sources, None, module.partition(".")[0])
    sys.path.append(importer.folder or os.getcwd())
    sys.meta_path.insert(0, importer)
    sys.addaudithook(importer.note_opening)
    with blamed(home, home):
        return importlib.import_module(module)
