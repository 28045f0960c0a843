"""Published error rates against ours: the counts and the picture of docs/simulation.md.

python spec_tests/scripts/validation.py [FOLDER [TABLE ...]]

With a folder that holds the published files, it compares anew (all tables, or those named).
Without, it only draws.
"""

import contextlib
import io
import json
import sys
from pathlib import Path

from spa_elc.basics import DATA
from spa_elc.cli.main import main
from spa_elc.experiments.plotting import new_figure, save_figure

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"
STORED = DATA / "results" / "validation.json"
KAISERSLAUTERN = "Kaiserslautern"
NEURAL = "BCH(63, 45), neural decoder / our list"
TABLES = {
    "Golay, ML": (KAISERSLAUTERN, "KL_Golay_N24_K12_ML.txt golay24 --decoder ml"),
    "EQR48, ML": (KAISERSLAUTERN, "KL_Cyclic_N48_K24_ML.txt eqr48 --decoder ml"),
    "BCH(63, 45), ML": (KAISERSLAUTERN, "KL_BCH_N63_K45_ML.txt bch63-45 --decoder ml"),
    "RM(3, 7), ML": (KAISERSLAUTERN, "KL_RM_3_7__ML.txt rm3-7 --decoder ml"),
    "BCH(63, 45), 10 iterations of SPA": (
        "Sionna",
        "sionna_BCH_63_45_flooding_SPA_i10.txt lugosch_BCH_63_45.alist"
        " --decoder spa --iterations 10 --no-early-stop --errors 600",
    ),
    "WiMAX (576, 288), SPA": (
        "AFF3CT",
        "aff3ct_LDPC_N576_K288_flooding_SPA_i100_WiMAX.txt aff3ct_WIMAX_288_576.alist"
        " --decoder spa --iterations 100 --float32",
    ),
    "CCSDS (128, 64), layered SPA": (
        "AFF3CT",
        "aff3ct_LDPC_N128_K64_hlayered_SPA_i50_CCSDS.txt aff3ct_CCSDS_64_128.alist"
        " --decoder layered_spa:decode --set iterations=50 --max-seconds 60",
    ),
    NEURAL: (
        "sbnd",
        "sbnd_recurrent_ECCT_BCH_63_45.csv bch63-45 --decoder selective-elc-list --errors 300",
    ),
}
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#777777", "#56B4E9")


def compared(name, folder):
    source, arguments = TABLES[name]
    command = f"compare {arguments} --workers 1 --json"
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as out:
        main(command.split())
    points = [
        {"ebn0_db": pair["ebn0_db"], "p": round(pair["p"], 4), "verdict": pair["verdict"]}
        | {side: [pair[side]["errors"], pair[side]["frames"]] for side in ("theirs", "ours")}
        for pair in json.loads(out.getvalue())["pairs"]
    ]
    return {"source": source, "command": f"spa-elc {command}", "points": points}


def store(tables):
    document = {"format": "spa-elc-validation", "version": 1, "tables": tables}
    STORED.write_text(json.dumps(document).replace('{"ebn0_db"', '\n{"ebn0_db"') + "\n")


def stored():
    """By name: the source, the command, and each point's [frame errors, frames] on both sides."""
    return json.loads(STORED.read_text())["tables"]


def draw(path):
    figure = new_figure(9, 5.2)
    axes = figure.subplots()
    tables = {name: table for name, table in stored().items() if name != NEURAL}
    for (name, table), colour in zip(tables.items(), COLOURS, strict=True):
        for side, style in (("theirs", "-"), ("ours", "o")):
            points = [p for p in table["points"] if side == "theirs" or p[side][0] >= 20]
            x, fer = [p["ebn0_db"] for p in points], [p[side][0] / p[side][1] for p in points]
            axes.semilogy(x, fer, style, color=colour, ms=4.5, label=name * (side == "theirs"))
    axes.set(xlabel="$E_b/N_0$ (dB)", ylabel="frame error rate")
    axes.legend(title="lines: published; dots: ours, from 20 errors on")
    axes.grid(alpha=0.25)
    save_figure(figure, path)


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.path.append(str(EXAMPLES))
        anew = {name: compared(name, Path(sys.argv[1])) for name in sys.argv[2:] or TABLES}
        store({name: (stored() | anew)[name] for name in TABLES})
    draw(ROOT / "docs" / "figures" / "validation.png")
