"""The listings in mathematics, each line beside its Python from `spa_elc.paper`."""

import html
import inspect
import re
from collections.abc import Callable

from spa_elc.paper.harness.lines import NEW_EDGES, NEXT_ALPHA
from spa_elc.paper.harness.watching import MARGIN
from spa_elc.paper.spa import Output, flood
from spa_elc.registry.kinds import Listing
from spa_elc.registry.parameters import Parameters

SIGNS = {"<-": "&larr;", "-": "&minus;", "!=": "&ne;", "in": "&isin;", "...": "&hellip;"}
SIGNS |= {"sum": "&Sigma;", "product": "&Pi;", "to": "&rarr;"}
GREEK = ("alpha", "mu", "sigma", "Theta", "pi")
PRINTED_ALPHA = "alpha <- alpha_0 + (1 - alpha_0) I_3 / (I_3 - 1)"
REMARKS = {
    NEXT_ALPHA.formula: "'our correction: the paper prints' I_3 'for' i + 1",
    PRINTED_ALPHA: "'as printed, which we take for a misprint'",
}
AT_CHECKS = "r_{u to v} <- 2 'atanh' product_{w != v} 'tanh'(mu_{w to u} / 2)"
AT_BITS = "x_v <- L_v + sum_u r_{u to v},  mu_{v to u} <- x_v - r_{u to v}"


def _typeset(match: re.Match[str]) -> str:
    word = match[0]
    if word[0] in "_^":
        tag, inner = "sub" if word[0] == "_" else "sup", typeset(word[1:].strip("{}"))
        return f"<{tag}>{inner.replace(' ', '')}</{tag}>"
    if word[0] == "'":
        return word[1:-1]
    if word.isalpha() and word not in SIGNS:
        return f"<i>&{word};</i>" if word in GREEK else f"<i>{word}</i>"
    return SIGNS.get(word, html.escape(word))


def typeset(formula: str) -> str:
    """As plain HTML. MathML would need a maths font to place its subscripts.

    >>> typeset("alpha_0 <- I_{u to v}")
    '<i>&alpha;</i><sub>0</sub> &larr; <i>I</i><sub><i>u</i>&rarr;<i>v</i></sub>'
    """
    return re.sub(r"'[^']*'|[_^](\{.*?\}|\w)|[A-Za-z]+|<-|!=|\.{3}|\S", _typeset, formula)


def _as_run(formula: str, parameters: Parameters) -> str:
    """A variant has its own formula."""
    if formula == NEXT_ALPHA.formula and parameters.get("schedule") == "printed":
        return PRINTED_ALPHA
    if formula == NEW_EDGES.formula and parameters.get("new_edges") == "neutral":
        return "mu_{v to u} <- 0 'on new edges'"
    if formula == AT_CHECKS and "check_rule" in parameters:
        return "r_{u to v} <- 'the check rule on all' mu_{w to u}, w != v"
    return formula


def _numbered(listing: Callable[..., Output]) -> dict[int, list[str]]:
    """The statements of each line of the paper. One has the number in its margin; line 9 goes on
    after it, and any other line may begin before it."""
    body = inspect.getsource(listing).partition("    out = Output()\n")[2]
    found: dict[int, list[str]] = {}
    waiting: list[str] = []
    for statement in body.splitlines():
        if margin := MARGIN.search(statement):
            found[int(margin[1])] = [*waiting, statement[: margin.start()]]
            waiting = []
        elif max(found) != 9:
            waiting.append(statement)
        elif "=" in statement:
            found[9].append(statement.partition("#")[0])  # a comment would crowd out the pictures
    return found


def _row(label: str, depth: int, formula: str, statements: list[str]) -> str:
    remark = f"<small>{typeset(REMARKS[formula])}</small>" if formula in REMARKS else ""
    python = "<br>".join(html.escape(one.strip()) for one in statements)
    cells = f'<th>{label}</th><td class="formula">{typeset(formula)}{remark}</td>'
    cells += f"<td><code>{python}</code></td>"
    return f'<tr data-line="{label}" style="--depth: {depth}">{cells}</tr>'


def listing_rows(listing: Listing, parameters: Parameters) -> str:
    """A table row for each line with its number in the source's margin, and each half of line 8."""
    halves = re.findall(r".* = at_\w+\(.*", inspect.getsource(flood))
    rows = []
    for number, statements in _numbered(listing.function).items():
        depth = (len(statements[0]) - len(statements[0].lstrip())) // 4 - 1
        formula = _as_run(listing.lines[number].formula, parameters)
        rows.append(_row(str(number), depth, formula, statements))
        if number == 8:
            rows.append(_row("8a", depth + 1, _as_run(AT_CHECKS, parameters), halves[:1]))
            rows.append(_row("8b", depth + 1, AT_BITS, halves[1:]))
    return "\n".join(rows)
