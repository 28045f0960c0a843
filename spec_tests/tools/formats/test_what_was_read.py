"""A file is read rightly and the reading is said, or it is refused as what it seems to be."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from spa_elc import InputError, load_code, write_matrix
from spa_elc.codes import gf2
from spa_elc.codes.matrix import as_sparse
from spa_elc.formats.alist import format_alist
from spa_elc.formats.curves import Measurement, read_curve
from spa_elc.formats.frames import format_frames, read_frames, write_frames
from spa_elc.formats.matrices import EXTENSIONS
from spa_elc.formats.permutations import read_permutations, write_permutations
from support import HAMMING, matrix, noisy_frames, saved

pytestmark = pytest.mark.usefixtures("scratch")
G = matrix("1000110", "0100101", "0010011", "0001111")
H_ROWS, G_ROWS = format_frames(HAMMING), format_frames(G)
G_ALIST = format_alist(as_sparse(G))
H_PAIRS = format_frames(np.argwhere(HAMMING))
STRINGS = ['"' + "".join(map(str, row)) + '"' for row in HAMMING]
WORD = "1 0 0 0 1 1 0\n"
LLR = 9 - 18 * G[0].astype(int)


def is_hamming(name, **options):
    return gf2.same_row_space(load_code(name, **options).H, HAMMING)


def test_one_line_says_the_form_the_role_the_size_and_the_code(cli):
    redundant = saved(H_ROWS + H_ROWS[:14], "a.txt")
    assert cli("export -o b.alist", redundant).err == (
        "note: a.txt: read as dense text: the parity-check matrix H, 4 x 7, of a [7, 4] code\n"
    )
    assert cli("export b.alist --generator -o c.alist").err == (
        "note: b.alist: read as an alist: the generator matrix G, 4 x 7, of a [7, 3] code\n"
    )


@pytest.mark.parametrize("text", [G_ROWS, G_ALIST, format_frames(np.argwhere(G))])
def test_a_name_that_clearly_says_G_is_believed_in_every_form(text):
    for name in ("a.gmat", "a.gen", "g.txt", "a_gen_matrix.txt", "Gmatrix.dat", "generator.txt"):
        assert is_hamming(saved(text, name)), name
        assert load_code(name, generator=False).k == 3


@pytest.mark.parametrize(
    ("name", "text", "warns"),
    [
        ("a_gen.txt", G_ROWS, True),
        ("hamming_7_4.txt", G_ROWS, True),
        ("a_G.alist", G_ALIST, True),
        ("gap.g", G_ROWS, True),
        ("generated_matrix.txt", G_ROWS, False),
        ("5g_matrix.txt", G_ROWS, False),
        ("g.txt", f"Parity checks\n{G_ROWS}", False),
    ],
)
def test_another_name_gives_H_and_perhaps_a_warning(cli, name, text, warns):
    err = cli("export -o out.txt", saved(text, name)).err
    assert "[7, 3]" in err and ("--generator" in err) == warns


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_H_under_the_name_of_G_reads_back_or_the_writer_says_how(cli, extension):
    for name in (f"G23{extension}", f"g{extension}"):
        err = cli("export", saved(H_ROWS), "-o", name).err
        assert ("--no-generator" in err) == (extension == ".npy")
        assert is_hamming(name, generator=False if extension == ".npy" else None)


@pytest.mark.parametrize(
    "text",
    [
        "const char *rows[3] = {" + ", ".join(STRINGS) + "};",
        "char H[3][8] = {\n" + ",\n".join(STRINGS) + "\n};",
        "[" + ", ".join(STRINGS) + "]",
        f"int Parity::m_G[7*4] = {{\n{G_ROWS}}};\nint Parity::m_H[7*3] = {{\n{H_ROWS}}};",
        f"nc: 7\nmc: 3\nnnz: 12\npuncture [2]: 5 6\nshorten [0]:\n{H_PAIRS}",
        f"{G_ROWS}\nParity-check matrix\n{H_ROWS}",
        f"7 4 3\nH =\n{H_ROWS}",
        f"Weights:\n1 0 0 7 7 0 0 1\nParity-check matrix\n{H_ROWS}",
        f"H = [{H_ROWS}];\n\n{G_ROWS}",
        f"From the polynomial 1+x+x^3\n{H_ROWS}",
    ],
)
def test_a_file_whose_numbers_are_all_accounted_for(text):
    assert load_code(saved(text)).H.tolist() == HAMMING.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("generator polynomial:\n1 1 0 1\nparity polynomial:\n1 0 1 1 1\n", "a polynomial"),
        ("generator:\n1 1 0 1\nparity check:\n1 0 1 1 1\n", "a polynomial"),
        ("h = [1 0 1 1 1];", "a polynomial"),
        ("# two polynomials\n1 1 0 1\n1 0 1 1\n", "a polynomial"),
        ("g(x) = 1 + x + x^3", "a polynomial"),
        (json.dumps({"n": 7, "check_poly": [1, 0, 1, 1, 1]}), "a polynomial"),
        (f"{G_ROWS}\n{H_ROWS}", "line 6: the 4 rows above and the 3 from here .* G and H"),
        (f"{HAMMING}\n{G}", "G and H"),
        (f"1 1 1 1 1 0 0\n0 0 0 0 0 1 1\nH =\n{H_ROWS}", "line 1: these numbers belong neither"),
        (f"P = [1 1 0; 0 1 1]\n{H_ROWS}", "line 2: these numbers belong neither"),
        (f"{H_ROWS}Syndromes\n0 0 1\n", "line 4: 'Syndromes'"),
        ("H: 1101100\n1011010\n0111001\n", "line 1: a row stands behind words"),
        ("int H[3] = {0x6c, 0x5a, 0x39};", "packed into integers"),
        ("6c\n5a\n39\n", "packed into integers"),
        ("H = [108, 90, 57]", "packed into integers"),
        ("int H[7*3] = {" + ", ".join(map(str, HAMMING.flat)) + "};", r"\[rows\]\[columns\]"),
        (f"columns: 7\nones: 13\n{H_PAIRS}", "the header says ones: 13"),
        (f"N = 7\nM = 3\n{H_ROWS}", "found no matrix"),
    ],
)
def test_what_is_no_single_matrix_is_refused_as_what_it_seems(text, cause):
    with pytest.raises(InputError, match=cause):
        load_code(saved(text))


def test_doubts_about_the_rest_of_a_file_are_noted(cli):
    other = format_frames(G[:, ::-1])
    assert "another code" in cli("export -o a.txt", saved(f"G:\n{other}H:\n{H_ROWS}")).err
    assert "2 blocks" in cli("export -o a.txt", saved(f"{H_ROWS}\n{H_ROWS[:28]}")).err
    assert "puncturing in line 1" in cli("export -o a.txt", saved(f"puncture: 6\n{H_ROWS}")).err
    assert load_code(saved("h = [1 0 1 1 1]"), form="dense").n == 5


def test_matlab_structs_and_cell_arrays():
    sparse, cells = scipy.sparse.csc_array(1.0 * HAMMING), np.array([[1, 2], [3]], object)
    scipy.io.savemat("a.mat", {"code": {"G": G, "H": sparse, "n": 7, "name": "x", "more": {}}})
    scipy.io.savemat("b.mat", {"A": HAMMING, "settings": {"ebn0": [1, 2, 3]}})
    scipy.io.savemat("c.mat", {"run": {"code": {"G": G}, "llr": LLR}})
    scipy.io.savemat("d.mat", {"code": {"lists": cells, "n": 3}})
    assert is_hamming("a.mat") and is_hamming("a.mat", variable="code.G") and is_hamming("b.mat")
    assert is_hamming("c.mat", variable="G") and read_frames("c.mat", 7).tolist() == [list(LLR)]
    with pytest.raises(InputError, match=r"cell arrays \(code.lists\)"):
        load_code("d.mat")


def test_more_batch_axes_and_raw_values():
    frames = np.arange(-21, 21).reshape(6, 7)
    np.save("last.npy", frames.reshape(2, 3, 7))
    np.save("spare.npy", frames[..., None])
    scipy.io.savemat("first.mat", {"y": frames.T.reshape(7, 2, 3, order="F")})
    for name in ("a.s8", "a.s16", "a.f32"):
        write_frames(name, frames, "llr")
    for path in Path().iterdir():
        assert read_frames(path, 7).tolist() == frames.tolist(), path
    assert Path("a.s8").read_bytes() == frames.astype(np.int8).tobytes()
    with pytest.raises(InputError, match=r"binary; .* \.s8"):
        read_frames(Path("a.s8").rename("a.bin"), 7)
    with pytest.raises(InputError, match="whole numbers"):
        write_frames("a.s8", frames / 2, "llr")


def test_the_flag_that_a_refusal_names_picks_the_frames(cli):
    arrays = f"float soft[] = {{{', '.join(map(str, LLR))}}};\nint sent[] = {{1, 0}};"
    job = f"decode {saved(H_ROWS, 'H.txt')} {saved(arrays)}"
    assert "with --frames-variable" in cli(job, status=2).err
    assert cli(f"{job} --frames-variable soft").out == WORD


@pytest.mark.parametrize(
    ("values", "note"),
    [(0.1 + 0.8 * G[0], "probabilities"), (128 - LLR, "unsigned"), (-abs(LLR), "no value is pos")],
)
def test_values_of_one_sign_get_a_note(cli, values, note):
    np.save("y.npy", values)
    assert note in cli("decode", saved(H_ROWS), "y.npy").err


@pytest.mark.parametrize(("ebn0_db", "count"), [(30, 1), (1, 400)])
def test_frames_that_fit_only_reversed_get_a_note(cli, ebn0_db, count):
    llr = noisy_frames(load_code("bch31-16"), ebn0_db, count)[1]
    np.save("right.npy", llr)
    np.save("wrong.npy", llr[:, ::-1])
    job = "decode bch31-16:initial --iterations 1"
    assert "reversed" in cli(job, "wrong.npy").err and "reversed" not in cli(job, "right.npy").err


@pytest.mark.parametrize("decoder", ["spa", "ml"])
def test_bits_that_stay_erased_are_counted(cli, decoder):
    one_erased, word_erased = LLR * (np.arange(7) > 0), LLR * (G[1] == 0)
    np.save("y.npy", [one_erased, word_erased, 0 * LLR])
    run = cli(f"decode {saved(H_ROWS)} y.npy --decoder {decoder}")
    assert "10 bits in 2 of 3 frames were undecided" in run.err and "frame 1," in run.err
    assert run.out.startswith(WORD)


@pytest.mark.parametrize("line", ["answer", "decode file.txt -"])
def test_a_closed_standard_input_is_bad_input(cli, monkeypatch, line):
    saved(H_ROWS)
    monkeypatch.setattr(sys, "stdin", None)
    assert "standard input: cannot be read: it is closed" in cli(line, status=2).err


def test_permutations_from_mathematica_and_as_arrays():
    expected = [[1, 2, 0, 4, 3], [1, 0, 2, 3, 4]]
    text = "PermutationGroup[{Cycles[{{1, 2, 3},\n {4, 5}}], Cycles[{{1, 2}}]}]"
    write_permutations("p.npy", np.array(expected))
    assert np.load("p.npy").tolist() == expected
    for name in (saved(text), "p.npy"):
        assert read_permutations(name, 5).tolist() == expected
    for text, cause in (
        ("1,2,3;4,5", r"'1,2,3' is not a number; .* cycles, such as"),
        ("1 0 2 3 4 5", "6 positions.* extended code"),
        ("(1,6)", "6 positions.* extended code"),
    ):
        with pytest.raises(InputError, match=cause):
            read_permutations(saved(text), 5)


LONG = "decoder,T,ebn0,frames,errors\nbp,5,1,90,9\nbp,5,2,80,4\nbp,9,1,70,3\nosd,0,3,60,2\n"


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (LONG, ["decoder=BP", "T=5"]),
        (LONG, ["5"]),
        ("ebn0,frames,errors_osd,errors_bp\n1,90,1,9\n2,80,1,4\n3,70,1,\n", ["bp"]),
        ("Eb/N0  frames  BP FER  OSD FER\n1  90  0.1  0.01\n2  80  0.05  0.01\n", ["bp"]),
    ],
)
def test_one_curve_is_picked_from_several(text, wanted):
    expected = [Measurement(1, 9, 90), Measurement(2, 4, 80)]
    assert read_curve(saved(text), wanted).measurements == expected


def test_compare_picks_a_curve_on_either_side(cli):
    saved(LONG)
    assert "--curve (decoder is bp, osd" in cli("compare file.txt file.txt", status=2).err
    assert "--against-curve" in cli("compare file.txt file.txt --curve osd", status=2).err
    job = "compare file.txt file.txt --curve T=9 --against-curve T=9 --json"
    (pair,) = cli(job, status=1).json["pairs"]
    assert pair["theirs"]["errors"] == pair["ours"]["errors"] == 3
    job = "simulate qr7:initial --ebn0 0 --workers 1 --out r.csv"
    cli(f"{job} --decoder spa --max-frames 5")
    cli(f"{job} --decoder ml --max-frames 6")
    assert read_curve("r.csv", ["ml"]).measurements[0].frames == 6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("SNR = 1 dB: 9 / 9, FER = 0.1\nSNR = 2 dB: 9 / 9, FER = 0.01\n", "progress lines"),
        ("#  EP | FRA | FE\n 0.4 | 100 | 10\n", "erasure or crossover"),
        ("p,frames,errors\n0.1,100,10\n", "erasure or crossover"),
        ("# * Channel --\n#  ** Type = RAYLEIGH\nebn0,frames,errors\n1,90,9\n", "is RAYLEIGH"),
        ("decoder,ebn0,frames,errors\nbp,1,90,9\nosd,2,80,4\n", "one curve"),
    ],
)
def test_what_is_no_curve_of_ours_is_refused_as_what_it_seems(cli, text, cause):
    ours = saved("ebn0,frames,errors\n1,90,9\n", "ours.csv")
    assert cause in cli("compare", saved(text), "--against", ours, status=2).err


def test_an_input_that_holds_more_than_we_would_write_is_not_replaced(cli):
    for name, more in (("a", "text"), ("b", {"n": 7}), ("c", np.array([1, "x"], object)), ("d", 7)):
        scipy.io.savemat(f"{name}.mat", {"H": HAMMING, "more": more})
    scipy.io.savemat("struct.mat", {"code": {"H": HAMMING}})
    scipy.sparse.save_npz("e.npz", scipy.sparse.coo_array(HAMMING))
    np.savez("e.npz", **dict(np.load("e.npz")), seed=1)
    saved(f"{H_ROWS}# from my thesis\n", "comment.txt")
    saved(f"My code\n{H_ROWS}", "title.txt")
    saved("2 1 3\n0 1\n1 0\n", "punctured.txt")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for path in before:
        assert "would lose" in cli("reduce", path, "-o", path, status=2).err
    saved("# by hand\n0 1 2 3 4 5 6\n", "p.txt")
    assert "would lose" in cli("automorphisms qr7 --automorphisms p.txt -o p.txt", status=2).err
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("name", [*(f"H{one}" for one in EXTENSIONS), "g.alist", "g.mtx"])
def test_a_matrix_that_we_wrote_may_be_replaced(cli, name):
    write_matrix(name, HAMMING)
    cli(f"export {name}:initial -o {name}")
    assert load_code(name).H.tolist() == gf2.row_reduce(HAMMING).tolist()


def test_column_numbers_above_quantized_llrs_are_no_frame():
    assert read_frames(saved("0,1,2,3\n-3,3,3,-1\n"), 4).tolist() == [[-3, 3, 3, -1]]


def test_a_fer_in_per_cent_and_a_label_in_merged_cells():
    table = saved("decoder,Eb/N0,frames,FER [%]\nbp,2,1000,3\n,3,100000,0.15\nms,2,1000,4\n")
    expected = [Measurement(2, 30, 1000), Measurement(3, 150, 100_000)]
    assert read_curve(table, ["bp"]).measurements == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ebn0,frames,errors,ber\n1,1000,600,0.05\n2,10000,900,0.0075\n", "counts bits"),
        ("ebn0,frames,fer\n3,100000,0.00\n", "may be rounded"),
    ],
)
def test_a_table_that_does_not_give_the_frame_errors_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_curve(saved(text))


def test_a_title_within_a_curve_is_noted(cli):
    head = "ebn0 frames frame_errors\n"
    table = saved(f"# BP\n{head}1 1000 200\n\n# MS\n{head}3 100000 450\n")
    assert "goes on in line 7" in cli("compare", table, "--against", table).err
