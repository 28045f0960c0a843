"""Tables and sentences as plain text, Markdown or LaTeX. In each, a user's text stays text."""

import re
from collections.abc import Iterable, Sequence

from spa_elc.cli.printing import tabulated

FORMATS = ("plain", "github", "latex", "csv", "json")
"""What `--format` takes. The first three are for people."""
Cell = str | tuple[str, str]
"""A number or some words; or the two ends of an interval."""
_MARKDOWN = str.maketrans({mark: "\\" + mark for mark in "\\`*_[]<>|&$~#!"})
_LATEX = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_LATEX_SIZES = (
    r"\noindent\footnotesize\setlength{\tabcolsep}{2.5pt}\renewcommand{\arraystretch}{1.3}"
)
_NUMBER = re.compile(r"([-+]?[\d.]+)(?:e([-+]\d+))?")


def escaped(text: str, style: str) -> str:
    r"""One line that shows as `text` does.

    >>> print(escaped("my_spa.py: 95% *", "latex"), escaped("my_spa.py: 95% *", "github"))
    my\_spa.py: 95\% * my\_spa.py: 95% \*
    """
    if style == "plain":
        return text
    line = " ".join(text.splitlines())
    if style == "latex":
        return re.sub("-(?=-)", "-{}", line.translate(_LATEX))  # two would make a dash
    return line.translate(_MARKDOWN)


def paragraphs(parts: Iterable[str], style: str) -> str:
    return ("\n\n\\medskip\n" if style == "latex" else "\n\n").join(parts)


def _cell(cell: Cell, style: str) -> str:
    if isinstance(cell, tuple):
        between = " " if style == "plain" else " to "
        return between.join(_cell(end, style) for end in cell)
    if style == "latex" and (number := _NUMBER.fullmatch(cell)):
        mantissa, exponent = number.groups()
        return rf"${mantissa}{{\cdot}}10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"
    return escaped(cell, style)


def table(headers: Sequence[str], rows: Sequence[Sequence[Cell]], style: str) -> str:
    """With its cells aligned to the right."""
    text = tabulated(
        [escaped(header, style) for header in headers],
        [[_cell(cell, style) for cell in row] for row in rows],
        {"plain": "simple", "github": "pipe", "latex": "latex_raw"}[style],
    )
    return f"{{{_LATEX_SIZES}\n{text}}}" if style == "latex" else text
