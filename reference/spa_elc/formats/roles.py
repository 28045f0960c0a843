"""G or H: what a title, a variable's name or a file's name says that a matrix is."""

import re
from pathlib import Path

from spa_elc.formats.picking import member_name

_SAYS_G = re.compile(
    r"(?i:(generat(or|ing)|encod(er|ing))[ _-]*mat|^\W*generators?\b(?! *pol|: *[a-z]{2})"
    r"|g[eé]n[eé]ratrice|ge(ne)?radora|порождающ|生成(矩[阵陣]|行列))"
    r"|^\W*(?i:matrix )?G\b(?![.-])|(?i:matrix) G\b|\bLinearCode\b"
)
_ITS_ORIGIN = re.compile(r"(?i)\b(from|dual of|null ?space of) (\w+ )?generator matrix( G)?")
_SAYS_H = re.compile(r"(?i:parity|check[ _-]*mat|\bpcm\b)|^\W*H\b|(?i:matrix) H\b")
_G_MATRIX = re.compile(
    r"(?i)((?<!ei)gen(erator|erating)?|encod(er|ing)|(?<![a-z\d])g)[ _.-]*mat(?!lab|h)"
    r"|mat(rix)?[ _.-]*g$"
)
_JUST_G = ("g", "gm", "gmat", "gen", "genmat", "generator")
_G_WORDS = {"G", "Gs", "Gsys", "Gstd"}
_H_WORDS = {"H", "h", "Hx", "Hz", "Hs", "Hsys", "Hstd"}


def role_in_title(title: str) -> str:
    """Whichever of "G" and "H" the title names first, or "" if it names neither.

    >>> titles = "Generator matrix:", "By the PEG generator", "H, of generator matrix G"
    >>> [role_in_title(title) for title in titles]
    ['G', '', 'H']
    """
    title = _ITS_ORIGIN.sub("", title)
    G, H = _SAYS_G.search(title), _SAYS_H.search(title)
    if G and (not H or G.start() <= H.start()):
        return "G"
    return "H" if H else ""


def _words(name: str) -> list[str]:
    """The words of a name, without the G of 5G."""
    return re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", re.sub(r"\d[GH]|(?<!\d)[2-6]g", "", name))


def role_in_name(name: str) -> str:
    """The same for a name such as G_golay, generatorMatrix or ParityCode::G."""
    member = member_name(name)
    if member != name and role_in_name(member):
        return role_in_name(member)
    if _H_WORDS & set(_words(name)) or re.search(r"(?i)parity|check|pcm", name):
        return "H"
    return "G" if _names_G(name) else ""


def _names_G(name: str) -> bool:
    is_G = _G_WORDS & set(_words(name)) or name.lower() in _JUST_G or _G_MATRIX.search(name)
    return bool(is_G) or "generator" in name.lower()


def leaves_role_open(variable: str, is_called_H: bool = False) -> bool:
    """Does a variable's name say neither G nor H, or both? Its title or use may have called it H.

    >>> [leaves_role_open(name) for name in ("H_ext", "pcm", "G", "Gext", "A", "G_from_H")]
    [False, False, False, True, True, True]
    """
    role, member = role_in_name(variable), member_name(variable)
    if role == "G":
        return False
    begins_with_G = member.startswith(("G", "g")) and not _H_WORDS & set(_words(member))
    return begins_with_G or _names_G(member) or not (role or is_called_H)


def is_named_G(path: Path, *, dense: bool) -> bool:
    """Sparse forms are made for parity checks, so it takes a clearer name to outweigh them.

    >>> [is_named_G(Path(name), dense=False) for name in ("g.txt", "a.gmat", "G.hn_1920.alist")]
    [True, True, False]
    """
    if role_in_name(path.stem) == "H":
        return False
    is_gap_source = path.suffix == ".g"
    if (path.suffix.lower()[1:] in _JUST_G and not is_gap_source) or path.stem.lower() in _JUST_G:
        return True
    return role_in_name(path.stem) == "G" if dense else bool(_G_MATRIX.search(path.stem))


def hints_at_G(path: Path, shape: tuple[int, int], *, dense: bool) -> bool:
    """Is there a weaker sign in the name or the folder, or does the name give the rows as k?"""
    words = {word.lower() for word in _words(path.name)}
    if role_in_name(path.stem) == "H":
        return path.suffix.lower()[1:] in _JUST_G
    is_among_G = path.parent.name == "G" or _G_MATRIX.search(path.parent.name)
    if role_in_name(path.stem) == "G" or words & {*_JUST_G} or is_among_G:
        return True
    rows, n = shape
    rows_are_k = re.search(rf"(?<!\d){n}([_,-]|[_,-]?[kK]){rows}(?!\d)", path.stem)
    return dense and 2 * rows != n and bool(rows_are_k)
