"""The tables in the docs that come from stored counts. Run this file to write them anew."""

import contextlib
import inspect
import io
import re
import tempfile
import textwrap
from functools import cache
from importlib import import_module
from pathlib import Path

from scipy.stats import spearmanr
from tabulate import tabulate

import validation
from spa_elc.basics import DATA
from spa_elc.cli.main import main
from spa_elc.experiments import survey
from spa_elc.experiments.comparison import TOO_FEW
from spa_elc.experiments.figures import FIGURE_DECODERS
from spa_elc.formats.results import read_results

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- table: ([\w. ]+) -->\n)(.*?)(<!-- end -->)", re.DOTALL)
EXAMPLE_PAGE = ROOT / "docs" / "examples" / "walk.html"
CODES = ("golay24", "eqr48", "eqr104")


@cache
def points(name):
    return read_results(DATA / "results" / f"{name}.csv")


def curve(code, decoder, name="figures"):
    wanted = {"ml", "osd"} if decoder == "ml" else {decoder}
    return [
        p
        for p in points(name)
        if code in (p.code, p.code.partition(":")[0]) and p.setup.decoder in wanted
    ]


def find(name, code, decoder, ebn0_db, **settings):
    (point,) = [
        p
        for p in curve(code, decoder, name)
        if p.ebn0_db == ebn0_db and settings.items() <= p.setup.settings.items()
    ]
    return point


def rate(fer):
    return f"{fer:.1e}".replace("e-0", "e-").replace("e+00", "")


def cell(point):
    counts = point.counts
    text = rate(counts.fer)
    text += f" ({counts.frame_errors} errors)" * (counts.frame_errors < 100)
    return text + f" / {float(f'{counts.mean_messages:.3g}'):,.0f}" * bool(counts.messages)


def timed_cell(point):
    milliseconds = float(f"{1000 * point.seconds / point.counts.frames:.2g}")
    return f"{cell(point)} / {milliseconds:g} ms"


def table(headers, rows):
    return tabulate(rows, headers, "github", disable_numparse=True) + "\n"


def printed(*argv):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        main(list(argv))
    return out.getvalue()


def table1(part=0):
    return printed("table1", "--format", "github").split("\n\n")[part].replace("*", r"\*") + "\n"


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


def decoders():
    names = ("spa", "spa-pd", "spa-elc", "spa-elc-undamped")
    rows = [[d, *(cell(find("figures", code, d, 4)) for code in CODES)] for d in names]
    return table(["4 dB", *CODES], rows)


def needs():
    def at_each_rate(one):
        levels = (survey.crossing(one, fer) for fer in (1e-3, 1e-4, 1e-5))
        return " / ".join(f"{level:.1f}" for level in levels).replace("nan", "-")

    rows = [[d, *(at_each_rate(curve(code, d)) for code in CODES)] for d in FIGURE_DECODERS]
    return table(["dB at a FER of 1e-3 / 1e-4 / 1e-5", *CODES], rows)


def lead():
    levels = (2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5)
    rows = []
    for code in CODES:
        pd, chosen = ({p.ebn0_db: p.counts.fer for p in curve(code, d)} for d in EXTENDED[1:3])
        rows.append(
            [code, *(f"{chosen[x] / pd[x]:.2f}" if x in chosen and x in pd else "" for x in levels)]
        )
    return table(["FER of selective ELC / SPA-PD", *(f"{x} dB" for x in levels)], rows)


def families():
    with tempfile.TemporaryDirectory() as folder:
        return printed("figures", "--families", "-o", folder).partition("\n\n")[0] + "\n"


def correlations():
    rows = survey.read_survey()
    gap = [needs["spa-elc"] - needs["osd"] for _, needs in rows]
    predictors = {
        "the walk's weight": lambda w: w.walk,
        "the walk's weight / n": lambda w: w.walk / w.n,
        "the walk's weight / the least weight": lambda w: w.walk / w.least,
        "the least weight": lambda w: w.least,
        "n - k": lambda w: w.n - w.k,
        "n": lambda w: w.n,
    }
    found = [
        [name, f"{spearmanr([of(w) for w, _ in rows], gap)[0]:.2f}"]
        for name, of in predictors.items()
    ]
    return table(
        [f"over {len(rows)} codes", "rank correlation with SPA-ELC's distance from OSD"], found
    )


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


def neural():
    pairs = validation.stored()[validation.NEURAL]["points"]
    pairs = [pair for pair in pairs if pair["ebn0_db"] % 1 == 0 and pair["ours"][0] >= 20]
    rows = [
        [name, *(rate(pair[side][0] / pair[side][1]) for pair in pairs)]
        for name, side in (("the neural decoder", "theirs"), ("selective-elc-list", "ours"))
    ]
    rows.append(["our frame errors", *(pair["ours"][0] for pair in pairs)])
    return table(["FER on BCH(63, 45)", *(f"{pair['ebn0_db']:g} dB" for pair in pairs)], rows)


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
            usual = find("figures", name, point.setup.decoder, point.ebn0_db)
            what = f"`{' '.join(change) or point.code.removeprefix(name)}`"
            rows.append(
                [what, name, point.setup.decoder, f"{point.ebn0_db:g}", cell(point), cell(usual)]
            )
    return table(["change", "code", "decoder", "dB", "with it", "without"], rows)


def high_snr():
    rows = [
        [
            p.code,
            p.setup.decoder,
            f"{p.counts.iterations / p.counts.frames:.3f}",
            f"{p.counts.mean_messages:.1f}",
        ]
        for p in points("claims")
        if p.ebn0_db == 12
    ]
    return table(["12 dB", "decoder", "mean iterations", "mean messages"], rows)


EXTENDED = ("spa-elc", "spa-pd", "selective-elc", "selective-elc-list", "ml")


def selective():
    rows = [[d, *(timed_cell(find("figures", code, d, 3)) for code in CODES)] for d in EXTENDED]
    return table(["3 dB", *CODES], rows)


def relatives():
    names = {name: name for name in ("spa-pd", "spa-elc", "selective-elc", "ml")}
    names |= {"adaptive BP": "adaptive_bp.py:decode"}
    names |= {"multiple-bases BP": "multiple_bases_bp.py:decode"}
    rows = [
        [label, *(timed_cell(find("relatives", code, name, 3)) for code in CODES)]
        for label, name in names.items()
    ]
    return table(["3 dB: FER / messages / time a frame", *CODES], rows)


def ratios():
    rows = []
    for code in CODES:
        pd, chosen, listed = (find("figures", code, d, 3).counts for d in EXTENDED[1:4])
        ml = find("same_frames", code, "ml", 3).counts
        assert ml.frames == listed.frames
        row = [code, f"{chosen.fer / pd.fer:.3f}", f"{chosen.mean_messages / pd.mean_messages:.2f}"]
        errors = listed.frame_errors, ml.frame_errors
        rows.append([*row, "{} / {} = {:.2f}".format(*errors, errors[0] / errors[1])])
    return table(
        ["3 dB", "selective / SPA-PD: FER", "messages", "list / ML: errors on the same frames"],
        rows,
    )


def sparse():
    rows = []
    for code in CODES[1:]:
        bounded = [
            p for p in points("claims") if p.setup.decoder == "sparse-elc" and code in p.code
        ]
        for p in [*bounded, find("figures", code, "spa-elc", 3)]:
            mean_weight = f"{p.counts.messages / p.counts.iterations:.0f}"
            rows.append(
                [code, p.setup.settings.get("max_weight", "none"), mean_weight, timed_cell(p)]
            )
    return table(["3 dB", "bound", "mean weight", "FER / messages / time"], rows)


def other_codes():
    columns = (("bch63-45", 4), ("random_48_24.alist", 3))
    rows = [
        [d, *(timed_cell(find("claims", code, d, db)) for code, db in columns)]
        for d in ("spa", *EXTENDED)
    ]
    return table(["decoder", "BCH(63, 45), 4 dB", "random [48, 24], 3 dB"], rows)


def refreshed(text):
    def anew(block):
        function, *arguments = block[2].split()
        return block[1] + globals()[function](*arguments) + block[4]

    return BLOCK.sub(anew, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page.read_text("utf-8")), "utf-8")
    EXAMPLE_PAGE.write_text(example_page(), "utf-8")
