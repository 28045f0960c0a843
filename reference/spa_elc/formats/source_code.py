"""What source code does with a list of numbers. It is never run, so a change cannot be followed."""

import re
from typing import NamedTuple

from spa_elc.basics import InputError
from spa_elc.formats.roles import role_in_name, role_in_title


def _any_of(*parts: str) -> re.Pattern[str]:
    return re.compile("|".join(parts), re.IGNORECASE)


# Calls that leave the numbers as they are.
_KEEPS = _any_of(
    r"(as|nd)?arr(ay)?\d?|(\w+_)?(mat(rix)?|array)|\w*tensor|dataframe",  # np.asarray, csr_matrix
    r"constant|vector|list|tuple|\w*(space|code)",  # tf.constant, LinearCode
    r"gf\d?|finitefield|mod|change_ring|one",  # GF2, mod(H, 2)
    r"logical|bool_?|u?int\d*|double|single|float\d*|long|astype|dtype",  # uint8
    r"sparse|full|copy|to\w*|cuda|from_numpy|freeze",  # tolist
)
_GIVES_THE_DUAL = "2par|2gen|null|kernel|dual"  # gen2par, null_space
_CHANGES = _any_of(
    _GIVES_THE_DUAL,
    r"flip|revers|transpos|^T$|shape|roll|shift|rot90|permut",  # fliplr moves entries
    r"stack|cat(enate)?$|augment|append|insert|delete|block",  # hstack adds some
    r"kron|tile|rep(mat|eat)|toeplitz|circul|hankel",  # circulant builds a larger matrix
    r"not$|invert|dot$|matmul",  # logical_not computes other numbers
)
_ONLY_TURNS = _any_of(r"\.?'|\.T\b|transpose|reshape")  # H', H.T
# Signs that look like operators, but change no bit.
_HARMLESS_PARTS = (
    r"\w+ *= *[\w.\"']+",  # dtype="uint8"
    r"(%|==|[!~]=|>) *[012]\b|[&*] *1\b",  # % 2, == 1, & 1
    r"(\b1|One\(GF\(2\)\)) *\*",  # GAP's One(GF(2)) * [...]
    r"<[^<>]*>|\w!(?= *$)|\) *!|(?<=\()&",  # vector<int>, vec!, Magma's GF(2) !, f(&[...])
    r"\[(?=.*\bfor\b)",  # [row for row in ...]
)
_HARMLESS = re.compile("|".join(_HARMLESS_PARTS))
_INDEX = r"(\(([^()]|\([^()]*\))*\)|\[([^\[\]]|\[[^\[\]]*\])*\])"  # (1, :) or [0]
_METHODS = "append|extend|insert|pop|push|remove|reverse|sort|swap_col|resize|fill|add_"
# Statements that change the variable {0} where it stands.
_IN_PLACE_PARTS = (
    "{0} *" + _INDEX + r"+ *([-+*^|&:]?=(?![=>])|\+\+|--)",  # H[0][1] = 1
    r"{0} *[-+*^|&]=",  # H ^= 1
    r"{0}(\[\w+\])?\.(" + _METHODS + r")\w*\(",  # H[0].reverse()
    r"\bdel {0}|\(~{0},",  # del H[0], Magma's SwapRows(~H, 1, 2)
    r"\b(fill_diagonal|swap|shuffle|Add|Append|Remove)\({0}",  # shuffle(H)
)
_IN_PLACE = "|".join(_IN_PLACE_PARTS)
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
    """The effects of an expression that has these words before and after the numbers."""
    before = _HARMLESS.sub(" ", before)
    after = _HARMLESS.sub(" ", re.split(r"[;\n]", after)[0])
    expression = f"{before} {after}"
    # Operators in another argument, such as a size, do not touch the numbers.
    argument = f"{before.rpartition(',')[2]} {after}"
    if not is_matrix:  # the length of a frame tells which way the numbers run
        expression = _ONLY_TURNS.sub("", expression)
        argument = _ONLY_TURNS.sub("", argument)

    changes, unknown = [], []
    for call in re.findall(r"[A-Za-z_]\w*(?= *\()|(?<=\.)T\b", expression):
        if _CHANGES.search(call):
            changes.append(Effect(line, ".T" if call == "T" else f"{call}()", is_change=True))
        elif not _KEEPS.fullmatch(call):
            unknown.append(Effect(line, f"{call}()", is_change=False))
    for sign in _OPERATOR.findall(argument.partition(",")[0]):
        changes.append(Effect(line, f"the {sign}", is_change=True))
    return changes + unknown


def _variable_pattern(name: str) -> str:
    """Matches the name, but not as a part or a member of another."""
    return rf"(?<![\w.]){re.escape(name)}\b"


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
    line = _line_up_to(code, first)
    indent = line.removesuffix(line.lstrip(" \t"))
    leaves_the_block = indent and re.search(rf"\n(?!{indent}|\n)", code[first:later])
    begins_a_function = re.search(r"\n\s*function\b", code[first:later])
    is_alongside = re.fullmatch(rf"{indent}(\S[^{{]*; *)?", _line_up_to(code, later))
    return bool(is_alongside) and not leaves_the_block and not begins_a_function


def effects_on(name: str, code: str, span: tuple[int, int, int], is_matrix: bool) -> list[Effect]:
    """The effects on a variable of the statement that assigns it, and of later ones.

    `span` has three places in the code: where the assigned value begins, where its brackets open,
    and where they close.
    """
    value, start, end = span
    variable = _variable_pattern(name)
    after = code[end : end + 200]
    found = _effects_around(code[value:start], after, _line_at(code, end), is_matrix)
    assigned = rf"(?P<targets>{variable}(,[\w, ]+\]?|\])?) *:?=(?!=)(?P<value>.*)"
    for statement in re.compile(f"{_IN_PLACE.format(variable)}|{assigned}").finditer(code, end):
        place = statement.start()
        sides = re.split(variable, statement["value"] or "", maxsplit=1)
        line = _line_at(code, place)
        if statement["targets"] is None:
            effects = [Effect(line, "the statement", is_change=True)]
        elif _is_no_statement(code, place):
            continue
        elif len(sides) == 2 and statement["targets"] == name:
            effects = _effects_around(sides[0], sides[1], line, is_matrix)
        else:  # from here on, the name means something else
            return [*found, Effect(line, "the assignment", is_change=False)]
        is_sure = _follows_surely(code, value, place)
        found += [one._replace(is_change=one.is_change and is_sure) for one in effects]
    return found


def use_of(name: str, code: str, end: int) -> tuple[str, list[Effect]]:
    """The "G" or "H" that is first made from a variable, and what happens to it on the way."""
    variable = _variable_pattern(name)
    uses = re.compile(rf"(?m)(?:^|;)[ \t]*([\w.]+) *:?=(?!=)([^;\n]*?){variable}([^;\n]*)")
    for use in uses.finditer(code, end):
        target, before, after = use.groups()
        is_matrix = re.fullmatch(r"(?i)(\w+\.)?[GH](_?[a-z\d]{,3})?|.*(mat|matrix|pcm)", target)
        role = role_in_title(before) or (role_in_name(target) if is_matrix else "")
        if role:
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
    return [f"that {effects[0]} leaves the numbers as they are"] if effects else []
