"""The arguments that name a code and a decoder, which most commands share."""

import ast
import contextlib
from argparse import (
    ArgumentParser,
    ArgumentTypeError,
    BooleanOptionalAction,
    Namespace,
    _ArgumentGroup,
)
from pathlib import Path

from spa_elc.basics import InputError, log
from spa_elc.decoders.arguments import CHECK_RULES
from spa_elc.experiments.channel import CHANNELS
from spa_elc.formats.files import naming
from spa_elc.formats.matrices import FORMS
from spa_elc.formats.permutations import read_permutations
from spa_elc.formats.results import AWGN
from spa_elc.formats.writing import PathLike, check_folder
from spa_elc.registry.catalog import CODE_NAMES, Code, load_code
from spa_elc.registry.decoder import Decoder, DecoderLike, decoder_with
from spa_elc.registry.parameters import PARAMETERS as DESCRIPTIONS
from spa_elc.registry.parameters import Parameters
from spa_elc.registry.presets import DECODERS
from spa_elc.registry.user_code.functions import UserFunction, names_a_function
from spa_elc.registry.user_code.named import load_function
from spa_elc.registry.user_code.supervision import DEFAULT_TIMEOUT

OWN = "your own FILE.py:NAME or MODULE:NAME"
RULES = {
    "check_rule": f"{CHECK_RULES}, or {OWN}; default: sum-product",
    "select_edge": f"spa-elc: line 11, as {OWN}",
}
PARAMETERS: dict[str, tuple[type, str]] = {
    name: (one.type, one.meaning) for name, one in DESCRIPTIONS.items() if one.meaning
} | {name: (str, meaning) for name, meaning in RULES.items()}
"""Those that have a flag, with its type and its help."""
FILE_OPTIONS = ("generator", "form", "transpose", "variable", "lifting")


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def seed(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"a seed is an integer of at least 0, not {text.strip()!r}")
    return int(text)


def add_seed(parser: ArgumentParser, default: int = 0) -> None:
    parser.add_argument("--seed", type=seed, default=default, help="default: %(default)s")


def add_channel(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--channel", type=str.lower, choices=CHANNELS, default=AWGN, help=f"default: {AWGN}"
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_code(
    parser: ArgumentParser, *, optional: bool = False, flag: bool = False, many: bool = False
) -> None:
    parser.add_argument(
        "--code" if flag else "code",
        metavar="CODE",
        nargs="*" if many else "?" if optional else None,
        help=f"a matrix file, or {CODE_NAMES}; a suffix picks the matrix: "
        ":initial, :reduced, :reduced-ip, :paper-reduced, :paper-reduced-ip",
    )
    group = parser.add_argument_group("when CODE is a file")
    group.add_argument(
        "--generator", action=BooleanOptionalAction, help="it holds G, not H; default: as it says"
    )
    group.add_argument("--form", choices=FORMS, help="the form of a text file; default: inferred")
    group.add_argument("--transpose", action=BooleanOptionalAction, help="swap rows and columns")
    group.add_argument("--variable", metavar="NAME", help="which of its arrays; default: H")
    group.add_argument("--lifting", type=int, metavar="Z", help="it is a base matrix of shifts")
    group.add_argument("--automorphisms", metavar="FILE", help="generators, one per line")


def code_from(arguments: Namespace) -> Code:
    options = {name: getattr(arguments, name) for name in FILE_OPTIONS}
    code = load_code(arguments.code, **options)
    if arguments.automorphisms is None:
        return code
    generators = read_permutations(arguments.automorphisms, code.n)
    with naming(arguments.automorphisms):
        return code.with_automorphisms(generators)


def setting(text: str) -> tuple[str, object]:
    """
    >>> setting("alpha=0.5"), setting("mode=fast"), setting("max-weight=1e2")
    (('alpha', 0.5), ('mode', 'fast'), ('max_weight', 100.0))
    """
    name, equals, value = text.partition("=")
    name = name.strip().replace("-", "_")
    if not equals or not name.isidentifier():
        raise ArgumentTypeError(f"{text!r} is not like NAME=VALUE")
    return name, literal(value)


def literal(text: str) -> object:
    """A number, truth value, None or list as Python writes it; anything else stays text."""
    text = text.strip()
    if text in ("true", "false"):
        return text == "true"
    for parse in (int, float, ast.literal_eval):
        with contextlib.suppress(ValueError, SyntaxError, TypeError, RecursionError):
            return parse(text)
    return text


def add_settings(parser: ArgumentParser | _ArgumentGroup, flag: str, meaning: str) -> None:
    parser.add_argument(flag, type=setting, action="append", metavar="NAME=VALUE", help=meaning)


def add_timeout(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="S",
        help="after this, a call of your own code counts as hung; default: %(default)g",
    )


def add_decoder(
    parser: ArgumentParser,
    *,
    default: str | None = "spa",
    arithmetic: bool = True,
    own: bool = True,
) -> None:
    group = parser.add_argument_group("decoder (parameters default to the tuned ones)")
    ours = ", ".join(DECODERS)
    meaning = f"{ours}, or {OWN}; default: {default}" if own else f"the listing on CODE: {ours}"
    group.add_argument("--decoder", default=default, metavar="D", help=meaning)
    add_settings(group, "--set", "any parameter of the decoder; give the flag once for each")
    for name, (kind, meaning) in PARAMETERS.items():
        if kind is bool:
            group.add_argument(flag_of(name), action=BooleanOptionalAction, help=meaning)
        elif name not in RULES:
            group.add_argument(flag_of(name), type=kind, metavar="X", help=meaning)
        elif arithmetic:
            group.add_argument(flag_of(name), metavar="RULE", help=meaning)
    if arithmetic:
        group.add_argument("--float32", action="store_true", help="decode in single precision")


def loaded(text: str) -> str | UserFunction:
    """The function that a flag names as FILE.py:NAME or MODULE:NAME; any other text as it is."""
    if not names_a_function(text) or text.partition(":")[0] in ("normalized", "offset"):
        return text
    return load_function(text)


def with_rules_loaded(parameters: Parameters) -> Parameters:
    return {
        name: loaded(value) if name in RULES and isinstance(value, str) else value
        for name, value in parameters.items()
    }


def parameters_from(arguments: Namespace) -> Parameters:
    flags = {name: getattr(arguments, name, None) for name in PARAMETERS}
    values = {name: value for name, value in flags.items() if value is not None}
    return with_rules_loaded(values | dict(getattr(arguments, "set", None) or ()))


def decoder_named(arguments: Namespace) -> DecoderLike:
    """What `decoder_with` takes: a name, a function, or the words after `--`."""
    if getattr(arguments, "program", None):
        if "--decoder" in given_flags(arguments):
            raise InputError("give --decoder or -- PROGRAM, not both")
        return list(arguments.program)
    named = loaded(arguments.decoder)
    if isinstance(named, str) and named not in DECODERS:
        raise InputError(f"unknown decoder {named!r}; choose {', '.join(DECODERS)}, or {OWN}")
    return named


def decoder_from(arguments: Namespace, code: Code) -> Decoder:
    decoder = decoder_with(code, decoder_named(arguments), parameters_from(arguments))
    if decoder.generators is None:
        note_unused(arguments, f"on {decoder.name}; they are only verified", "automorphisms")
    return decoder


def make_folder(path: PathLike) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder: {error.strerror}") from None
    check_folder(folder, path)
    return folder


def given_flags(arguments: Namespace) -> set[str]:
    return {word.partition("=")[0] for word in getattr(arguments, "words", ())}


def note_unused(arguments: Namespace, reason: str, *names: str) -> None:
    """Say so if any of these flags was given, since it has no effect."""
    words = given_flags(arguments)
    for name in names:
        for flag in (flag_of(name), flag_of(f"no_{name}")):
            if flag in words:
                log.info("%s has no effect %s", flag, reason)
