"""The tables in the docs that come from stored counts. Run this file to write them anew."""

import contextlib
import inspect
import io
import math
import re
import tempfile
import textwrap
from functools import cache
from importlib import import_module
from pathlib import Path

from tabulate import tabulate

import readings
import validation
from spa_elc.basics import DATA
from spa_elc.cli.main import main
from spa_elc.experiments.comparison import TOO_FEW
from spa_elc.experiments.gaps import Z_95, LogOdds, Polyline
from spa_elc.formats.results import merge, read_results

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- table: ([\w. ]+) -->\n)(.*?)(<!-- end -->)", re.DOTALL)
EXAMPLE_PAGE = ROOT / "docs" / "examples" / "walk.html"
CODES = ("golay24", "eqr48", "eqr104")


@cache
def points(*names):
    return merge(p for name in names for p in read_results(DATA / "results" / f"{name}.csv"))


def curve(code, decoder, *names):
    """Without a suffix, the code has the decoder's default matrix."""
    if code in CODES and decoder == "spa":
        code += ":reduced"
    wanted = {"ml", "osd"} if decoder == "ml" else {decoder}
    return [
        p
        for p in points(*(names or ["figures"]))
        if code in (p.code, p.code.partition(":")[0]) and p.setup.decoder in wanted
    ]


def find(code, decoder, ebn0_db, *names):
    (point,) = [p for p in curve(code, decoder, *names) if p.ebn0_db == ebn0_db]
    return point


def rate(fer):
    return f"{fer:.1e}".replace("e-0", "e-").replace("e+00", "")


def two_digits(value):
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def cell(point):
    counts = point.counts
    assert counts.frame_errors >= 100, "too few errors for two digits"
    if not counts.messages:
        return rate(counts.fer)
    return f"{rate(counts.fer)} / {two_digits(counts.mean_messages)}"


def fer_ratio(this, other):
    """With Katz's 95% interval. It is on the safe side, since the two runs share frames."""
    a, b = this.counts, other.counts
    ratio = a.fer / b.fer
    spread = math.sqrt(sum(1 / one.frame_errors - 1 / one.frames for one in (a, b)))
    decimals = max(0, -math.floor(math.log10(ratio * spread)))
    low, high = (ratio * math.exp(side * Z_95 * spread) for side in (-1, 1))
    return f"{ratio:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"


def message_ratio(this, other):
    return two_digits(this.counts.mean_messages / other.counts.mean_messages)


def both_ratios(this, other):
    return [fer_ratio(this, other), message_ratio(this, other)]


def table(headers, rows):
    return tabulate(rows, headers, "github", disable_numparse=True) + "\n"


def printed(*argv):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        main(list(argv))
    return out.getvalue()


def table1(part=0):
    return printed("table1", "--format", "github").split("\n\n")[part] + "\n"


def best_matrices():
    return table1(part=2)


def excerpt(name):
    """The body of a function of `spa_elc.paper`, without its docstring."""
    module, function = name.split(".")
    source = inspect.getsource(getattr(import_module(f"spa_elc.paper.{module}"), function))
    code = textwrap.dedent(source.rpartition('"""\n')[2]).rstrip()
    return f"```py\n# paper/{module}.py: {function}\n{code}\n```\n"


def trace(*flags):
    files = (str(EXAMPLE_PAGE.with_name(name)) for name in ("toy.txt", "frame.txt"))
    return f"```text\n{printed('trace', *files, '--alpha0', '0.5', '--seed', '1', *flags)}```\n"


def example_page():
    with tempfile.TemporaryDirectory() as folder:
        trace("-o", str(path := Path(folder, "walk.html")))
        return path.read_text("utf-8")


PAPERS_CURVES = {
    "SPA on `:reduced`": (":reduced", "spa"),
    "SPA on `:reduced-ip`": (":reduced-ip", "spa"),
    "SPA-PD": ("", "spa-pd"),
    "SPA-ELC": ("", "spa-elc"),
    "SPA-ELC, undamped": ("", "spa-elc-undamped"),
    "ML or OSD": ("", "ml"),
}
EXTENSIONS = {"selective ELC": ("", "selective-elc"), "with a list": ("", "selective-elc-list")}


def cells_at(curves, ebn0_db):
    rows = [
        [label, *(cell(find(code + suffix, decoder, ebn0_db)) for code in CODES)]
        for label, (suffix, decoder) in curves.items()
    ]
    return table([f"FER / messages at {ebn0_db} dB", *CODES], rows)


def decoders():
    return cells_at(PAPERS_CURVES, 3)


def extensions():
    return cells_at(EXTENSIONS, 3)


def needed(code, decoder, fer):
    return Polyline.of(curve(code, decoder)).crossing(LogOdds.exact(fer))


def needs(which="paper"):
    def at_each_rate(code, decoder):
        levels = [needed(code, decoder, fer) for fer in (1e-3, 1e-4, 1e-5)]
        for value, low, high in filter(None, levels):
            assert max(value - low, high - value) <= 0.15, "the page promises less"
        return " / ".join(f"{level.value:.1f}" if level else "-" for level in levels)

    rows = [
        [label, *(at_each_rate(code + suffix, decoder) for code in CODES)]
        for label, (suffix, decoder) in (PAPERS_CURVES if which == "paper" else EXTENSIONS).items()
    ]
    return table(["dB at a FER of 1e-3 / 1e-4 / 1e-5", *CODES], rows)


def gains():
    def gain(code, fer):
        spa = min(needed(code + suffix, "spa", fer) for suffix in (":reduced", ":reduced-ip"))
        return "{:.1f} ({:.1f} to {:.1f})".format(*spa.minus(needed(code, "spa-elc", fer)))

    rows = [
        [rate(fer).replace(".0", ""), *(gain(code, fer) for code in CODES)]
        for fer in (5e-2, 1e-2, 1e-3, 1e-4)
    ]
    return table(["gain in dB, at a FER of", *CODES], rows)


def message_ratios(code, which=""):
    """At each Eb/N0: SPA-ELC's messages over those of SPA on its cheaper matrix."""
    any_form, standard = f"{code}:{which}reduced", f"{code}:{which}reduced-ip"
    if code == "golay24":  # Its best matrix in standard form has the paper's figures.
        standard = f"{code}:reduced-ip"
    curves = [(standard, "spa-elc"), (any_form, "spa"), (standard, "spa")]
    elc, *spa = (
        {p.ebn0_db: p.counts.mean_messages for p in curve(*one, "figures", "messages")}
        for one in curves
    )
    levels = sorted(set(elc).intersection(*spa))
    return {x: elc[x] / min(messages[x] for messages in spa) for x in levels}


def crossing_of_messages():
    levels = (4, 5, 6, 6.5, 7, 8, 10)
    rows = [
        [f"{code}, {words}", *(two_digits(message_ratios(code, which)[x]) for x in levels)]
        for which, words in (("", "our best matrices"), ("paper-", "the paper's figures"))
        for code in CODES
    ]
    return table(["messages of SPA-ELC / SPA", *(f"{x} dB" for x in levels)], rows)


def undamped():
    rows = [
        [
            code,
            ebn0_db,
            *(
                text
                for other in ("spa-pd", "spa-elc")
                for text in both_ratios(
                    find(code, "spa-elc-undamped", ebn0_db), find(code, other, ebn0_db)
                )
            ),
        ]
        for code in CODES
        for ebn0_db in ((3, 4, 5, 6) if code == "golay24" else (3, 4, 5))
    ]
    columns = ["FER / SPA-PD's", "messages / SPA-PD's", "FER / damped", "messages / damped"]
    return table(["undamped SPA-ELC", "dB", *columns], rows)


def lead():
    def ratio(code, ebn0_db):
        selective = [p for p in curve(code, "selective-elc") if p.ebn0_db == ebn0_db]
        chosen = selective[0] if selective else find(code, "selective-elc", ebn0_db, "claims")
        return fer_ratio(chosen, find(code, "spa-pd", ebn0_db))

    rows = [[f"{x} dB", *(ratio(code, x) for code in CODES)] for x in (2, 3, 4, 5)]
    return table(["FER of selective ELC / SPA-PD", *CODES], rows)


def list_over_ml():
    ratios = (fer_ratio(find(c, "selective-elc-list", 3), find(c, "ml", 3)) for c in CODES)
    return table(["3 dB", *CODES], [["FER of the list / ML or OSD", *ratios]])


def other_readings():
    ours = find("golay24", "spa-elc", 3)
    rows = [
        [readings.READINGS[p.setup.settings["reading"]], *both_ratios(p, ours)]
        for p in points("readings")
    ]
    return table(["reading", "FER / ours", "messages / ours"], rows)


def carried_graph():
    rows = []
    for code in CODES:
        carried = {p.ebn0_db: p for p in curve(code, "carried_graph.py:decode", "carried")}
        ours = {x: find(f"{code}:reduced-ip", "spa-elc", x, "figures", "messages") for x in carried}
        ratios = (message_ratio(carried[x], ours[x]) for x in (3, 7, 10))
        rows.append([code, fer_ratio(carried[3], ours[3]), *ratios])
    return table(
        ["carried / ours", "FER at 3 dB", *(f"messages at {x} dB" for x in (3, 7, 10))], rows
    )


def edits():
    unedited, *edited = points("edits")
    names = ("another line 13", "line 11 never undoes", "six bits")
    rows = [[name, *both_ratios(p, unedited)] for name, p in zip(names, edited, strict=True)]
    return table(["Golay, 3 dB", "FER / unedited", "messages / unedited"], rows)


def families():
    with tempfile.TemporaryDirectory() as folder:
        return printed("figures", "--families", "-o", folder).partition("\n\n")[0] + "\n"


def published():
    rows = []
    for name, one in validation.stored().items():
        verdicts = [point["verdict"] for point in one["points"]]
        agreeing = [
            p["theirs"][0] / p["theirs"][1] for p in one["points"] if p["verdict"] == "agrees"
        ]
        counts = [verdicts.count(verdict) for verdict in ("agrees", "differs", TOO_FEW)]
        if name != validation.NEURAL:
            rows.append([name, one["source"], *counts, rate(min(agreeing))])
    return table(
        ["table", "from", "points that agree", "differ", "too few errors", "agreed down to"], rows
    )


def variations():
    rows = []
    for point in points("claims"):
        name, flags = point.code.partition(":")[0], point.command.split()
        change = flags[5 : flags.index("--ebn0")]
        if (
            name in CODES
            and point.setup.decoder != "sparse-elc"
            and (change or "paper" in point.code)
        ):
            usual = find(name, point.setup.decoder, point.ebn0_db)
            what = f"`{' '.join(change) or point.code.removeprefix(name)}`"
            where = [name, point.setup.decoder, f"{point.ebn0_db:g}"]
            rows.append([what, *where, *both_ratios(point, usual)])
    return table(["change", "code", "decoder", "dB", "FER / default", "messages / default"], rows)


def relatives():
    rows = []
    for label, file in (("adaptive BP", "adaptive_bp"), ("multiple-bases BP", "multiple_bases_bp")):
        for code in CODES:
            point = find(code, f"{file}.py:decode", 3, "relatives")
            rows.append([label, code, cell(point), *both_ratios(point, find(code, "spa-elc", 3))])
    return table(
        ["3 dB", "code", "FER / messages", "FER / SPA-ELC's", "messages / SPA-ELC's"], rows
    )


def sparse():
    def mean_weight(point):
        return f"{point.counts.messages / point.counts.iterations:.0f}"

    rows = []
    for code in CODES[1:]:
        free = find(code, "spa-elc", 3)
        for p in curve(code, "sparse-elc", "claims"):
            weights = f"{mean_weight(p)} ({mean_weight(free)})"
            rows.append([code, p.setup.settings["max_weight"], weights, *both_ratios(p, free)])
    columns = ["bound", "mean weight (with no bound)", "FER / SPA-ELC's", "messages / SPA-ELC's"]
    return table(["3 dB", *columns], rows)


def other_codes():
    columns = (("bch63-45", 4), ("random_48_24.alist", 3))
    names = ("spa", "spa-elc", "spa-pd", "selective-elc", "selective-elc-list", "ml")
    rows = [[d, *(cell(find(code, d, db, "claims")) for code, db in columns)] for d in names]
    return table(["FER / messages", "BCH(63, 45), 4 dB", "random [48, 24], 3 dB"], rows)


def refreshed(text):
    def anew(block):
        function, *arguments = block[2].split()
        return block[1] + globals()[function](*arguments) + block[4]

    return BLOCK.sub(anew, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8")
    EXAMPLE_PAGE.write_text(example_page(), "utf-8")
