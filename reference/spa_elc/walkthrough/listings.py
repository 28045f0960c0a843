"""The listings in mathematics, each line beside its Python from `spa_elc.paper`."""

import html
import inspect
import re
from collections.abc import Callable
from typing import Any

from spa_elc.paper.harness.watching import MARGIN
from spa_elc.paper.spa import spa
from spa_elc.paper.spa_elc import spa_elc
from spa_elc.paper.spa_pd import spa_pd

SYMBOLS = {"<-": "&larr;", "-": "&minus;", "*": "&middot;", "in": "&isin;"}
LETTERS = {"alpha": "&alpha;", "mu": "&mu;", "sigma": "&sigma;", "Theta": "&Theta;", "pi": "&pi;"}
# Words are split by spaces. a_b is a subscript, a^b a superscript, and 'words' are text.
DAMPED = "( x - L ) alpha + L"
SHARED = {
    3: "alpha <- alpha_0",
    4: "'repeat' I_3 'times'",
    8: "x <- 'the APPs after' I_1 'iterations'",
    9: "c <- [ x < 0 ] 'and stop if' c H^T = 0",
}
SEND = "mu_vu <- L_v 'on every edge'"
CHANNEL = "L <- 2 y / sigma^2"
NEXT_ALPHA = "alpha <- alpha_0 + ( 1 - alpha_0 ) ( i + 1 ) / ( I_3 - 1 )"
FORMULAS: dict[Callable[..., Any], dict[int, str]] = {
    spa: {
        5: CHANNEL,
        6: SEND,
        7: "'repeat' T 'times'",
        8: "x <- 'the APPs after one iteration'",
        9: SHARED[9],
    },
    spa_pd: SHARED
    | {5: f"{CHANNEL} 'and' Theta <- 'identity'", 6: "'repeat' I_2 'times'", 7: SEND}
    | {10: f"L <- {DAMPED}", 11: "'draw' pi in Aut ( C )"}
    | {12: "L <- pi ( L ) 'and' Theta <- pi ( Theta )", 14: NEXT_ALPHA},
    spa_elc: SHARED
    | {5: CHANNEL, 6: SEND, 7: "'repeat' I_2 'times'", 10: "'repeat' p 'times'"}
    | {11: "'pick an edge' e = ( u , v )", 12: "H <- ELC ( H , e )"}
    | {13: "mu_vu <- ( x_v - L_v ) alpha + L_v 'on new edges'", 16: NEXT_ALPHA},
}


def _element(word: str) -> str:
    if word.startswith("'"):
        return f"<mtext>&nbsp;{word[1:-1]}&nbsp;</mtext>"
    for mark, tag in (("_", "msub"), ("^", "msup")):
        if mark in word:
            return f"<{tag}>{''.join(map(_element, word.split(mark)))}</{tag}>"
    if word == "vu":
        return "<mrow><mi>v</mi><mo>&rarr;</mo><mi>u</mi></mrow>"
    if word.isdecimal():
        return f"<mn>{word}</mn>"
    if word.isalpha() and word not in SYMBOLS:
        return f"<mi>{LETTERS.get(word, word)}</mi>"
    return f'<mo stretchy="false">{SYMBOLS.get(word, html.escape(word))}</mo>'


def mathml(formula: str) -> str:
    """
    >>> mathml("I_3")
    '<math><msub><mi>I</mi><mn>3</mn></msub></math>'
    """
    words = re.findall(r"'[^']*'|\S+", formula)
    markup = f"<math>{''.join(map(_element, words))}</math>"
    return markup.replace("<math><mtext>&nbsp;", "<math><mtext>")


def _numbered(listing: Callable[..., Any]) -> dict[int, list[str]]:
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
            found[9].append(statement)
    return found


def listing_rows(listing: Callable[..., Any]) -> str:
    """One table row for each line that has its number in the margin of the source."""
    rows = []
    for number, statements in _numbered(listing).items():
        indent = len(statements[0]) - len(statements[0].lstrip())
        depth = f'style="--depth: {indent // 4 - 1}"'
        formula = mathml(FORMULAS[listing][number])
        python = "<br>".join(html.escape(one.strip()) for one in statements)
        cells = f"<th>{number}</th><td>{formula}</td><td><code>{python}</code></td>"
        rows.append(f'<tr data-line="{number}" {depth}>{cells}</tr>')
    return "\n".join(rows)
