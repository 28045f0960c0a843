"""What source code does with a list of numbers. It is never run, so a change cannot be followed."""

import re
from typing import NamedTuple

from spa_elc.basics import InputError
from spa_elc.formats.roles import name_says, says

_KEEPS = re.compile(
    r"(?i)(as|nd)?arr(ay)?\d?|(\w+_)?(mat(rix)?|array)|\w*(tensor|space|code)|constant|vector|list|"
    r"tuple|gf\d?|finitefield|sparse|full|logical|bool_?|u?int\d*|double|single|float\d*|mod|copy|"
    r"astype|to\w*|cuda|long|dataframe|dtype|from_numpy|freeze|change_ring|one"
)
_GIVES_THE_DUAL = "2par|2gen|null|kernel|dual"
_CHANGES = re.compile(
    rf"(?i){_GIVES_THE_DUAL}|flip|revers|transpos|^T$|shape|kron|stack|cat(enate)?$|"
    r"augment|append|insert|delete|block|tile|rep(mat|eat)|roll|shift|rot90|permut|toeplitz|"
    r"circul|hankel|not$|invert|dot$|matmul"
)
_ONLY_TURNS = re.compile(r"(?i)\.?'|\.T\b|transpose|reshape")
_HARMLESS = re.compile(
    r"\w+ *= *[\w.\"']+|(%|==|[!~]=|>) *[012]\b|[&*] *1\b|(\b1|One\(GF\(2\)\)) *\*|<[^<>]*>|"
    r"\w!(?= *$)|\) *!|(?<=\()&|\[(?=.*\bfor\b)"
)
_INDEX = r"(\(([^()]|\([^()]*\))*\)|\[([^\[\]]|\[[^\[\]]*\])*\])"
_IN_PLACE = (  # with {0} for the variable
    "{0} *" + _INDEX + r"+ *([-+*^|&:]?=(?![=>])|\+\+|--)|{0} *[-+*^|&]=|"
    r"{0}(\[\w+\])?\.(append|extend|insert|pop|push|remove|reverse|sort|swap_col|resize|fill|add_)\w*\(|"
    r"\bdel {0}|\(~{0},|\b(fill_diagonal|swap|shuffle|Add|Append|Remove)\({0}"
)
_OPERATOR = re.compile(r"[-+*/@~!^&']|\[(?! *\])|\bnot\b")


class Effect(NamedTuple):
    line: int
    name: str
    """A call or an operator, as the file has it."""
    is_change: bool
    """Otherwise we cannot tell what it does."""

    @property
    def only_turns(self) -> bool:
        return bool(_ONLY_TURNS.search(self.name))

    def __str__(self) -> str:
        return f"{self.name} in line {self.line}"


def _effects_around(before: str, after: str, line: int, is_matrix: bool) -> list[Effect]:
    """In an expression that has these words before and after the numbers."""
    after = re.split(r"[;\n]", after)[0]
    words = _HARMLESS.sub(" ", before) + " " + _HARMLESS.sub(" ", after)
    if not is_matrix:  # the length of a frame tells which way the numbers run
        words = _ONLY_TURNS.sub("", words)
    calls = re.findall(r"[A-Za-z_]\w*(?= *\()|(?<=\.)T\b", words)
    is_change = {call: bool(_CHANGES.search(call)) for call in calls}
    found = [
        Effect(line, ".T" if call == "T" else f"{call}()", True)
        for call in calls
        if is_change[call]
    ]
    # Operators in another argument, such as a size, do not touch the numbers.
    own = _HARMLESS.sub(" ", before).rpartition(",")[2] + " " + _HARMLESS.sub(" ", after)
    own = own.partition(",")[0] if is_matrix else _ONLY_TURNS.sub("", own).partition(",")[0]
    found += [Effect(line, f"the {sign}", True) for sign in _OPERATOR.findall(own)]
    unknown = [call for call in calls if not is_change[call] and not _KEEPS.fullmatch(call)]
    return found + [Effect(line, f"{call}()", False) for call in unknown]


def _line_at(code: str, place: int) -> int:
    return code.count("\n", 0, place) + 1


def _line_up_to(code: str, place: int) -> str:
    return code[code.rfind("\n", 0, place) + 1 : place]


def _is_no_statement(code: str, place: int) -> bool:
    """NAME = ... may also be a keyword argument, a string, or the head of a MATLAB function."""
    is_argument = code[max(0, place - 200) : place].rstrip().endswith(("(", ","))
    return is_argument or bool(
        re.search(r"""\(["'][^"']*$|\bfunction\b""", _line_up_to(code, place))
    )


def _follows_surely(code: str, first: int, later: int) -> bool:
    """A statement in a loop, a branch or another function may never reach the same variable."""
    indent, before = re.match(r"[ \t]*", _line_up_to(code, first)), _line_up_to(code, later)
    assert indent
    leaves_the_block = indent[0] and re.search(rf"\n(?!{indent[0]}|\n)", code[first:later])
    begins_a_function = re.search(r"\n\s*function\b", code[first:later])
    is_alongside = re.fullmatch(rf"{indent[0]}(\S[^{{]*; *)?", before)
    return bool(is_alongside) and not leaves_the_block and not begins_a_function


def effects_on(name: str, code: str, span: tuple[int, int, int], is_matrix: bool) -> list[Effect]:
    """Of its own statement and of later ones. `span` is where the value, then its brackets, begin,
    and where those end."""
    value, start, end = span
    own, after = rf"(?<![\w.]){re.escape(name)}\b", code[end : end + 200]
    found = _effects_around(code[value:start], after, _line_at(code, end), is_matrix)
    assigned = rf"(?P<targets>{own}(,[\w, ]+\]?|\])?) *:?=(?!=)(?P<value>.*)"
    for statement in re.compile(f"{_IN_PLACE.format(own)}|{assigned}").finditer(code, end):
        place, sides = statement.start(), re.split(own, statement["value"] or "", maxsplit=1)
        line = _line_at(code, place)
        if statement["targets"] is None:
            effects = [Effect(line, "the statement", True)]
        elif _is_no_statement(code, place):
            continue
        elif len(sides) == 2 and statement["targets"] == name:
            effects = _effects_around(sides[0], sides[1], line, is_matrix)
        else:  # from here on, the name means something else
            return [*found, Effect(line, "the assignment", False)]
        is_sure = _follows_surely(code, value, place)
        found += [one._replace(is_change=one.is_change and is_sure) for one in effects]
    return found


def use_of(name: str, code: str, end: int) -> tuple[str, list[Effect]]:
    """The "G" or "H" that is first made from a variable, and what happens to it on the way."""
    own = rf"(?<![\w.]){re.escape(name)}\b"
    uses = re.compile(rf"(?m)(?:^|;)[ \t]*([\w.]+) *:?=(?!=)([^;\n]*?){own}([^;\n]*)")
    for use in uses.finditer(code, end):
        target, before, after = use.groups()
        is_matrix = re.fullmatch(r"(?i)(\w+\.)?[GH](_?[a-z\d]{,3})?|.*(mat|matrix|pcm)", target)
        if role := says(before) or (name_says(target) if is_matrix else ""):
            if re.search(_GIVES_THE_DUAL, use[0], re.IGNORECASE):
                return "H" if role == "G" else "G", []
            return role, _effects_around(before, after, _line_at(code, use.start(1)), True)
    return "", []


def notes_on(effects: tuple[Effect, ...], way_out: str, *, is_wide: bool = False) -> list[str]:
    """What is assumed in taking the numbers as they stand; a refusal if they are changed.

    A matrix that `is_wide` already has the shape of an H, which a program may turn to multiply.
    """
    for one in effects:
        if one.is_change and not (is_wide and one.only_turns):
            raise InputError(f"{one} changes these numbers, and source code is not run; {way_out}")
    return [f"that {one} leaves the numbers as they are" for one in effects[:1]]
