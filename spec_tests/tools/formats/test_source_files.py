"""Source code is never run, so numbers that it changes are refused, and not taken as they stand."""

import numpy as np
import pytest

from spa_elc import InputError, load_code
from spa_elc.codes import gf2
from spa_elc.formats.frames import read_frames
from support import HAMMING, matrix, saved

pytestmark = pytest.mark.usefixtures("scratch")
H, G = HAMMING.tolist(), matrix("1000110", "0100101", "0010011", "0001111").tolist()
H_M = "[" + "; ".join(" ".join(map(str, row)) for row in H) + "]"
P = "[[1, 1, 0, 1], [1, 0, 1, 1], [0, 1, 1, 1]]"
OTHER = "[[1, 1, 1, 1, 0, 0], [0, 0, 1, 1, 1, 1]]"


@pytest.mark.parametrize(
    "text",
    [
        f"H = {H_M};\nH(1,3) = 1;",
        f"H = {H_M}; H(:,end) = [];",
        f"H = np.array({H})\nH[0, 2] ^= 1",
        f"H = {H}\nH.append([1] * 7)",
        f"int[][] H = {H};\nH[0][2]++;",
        f"H = fliplr({H_M});",
        f"H = gen2par({H_M});",
        f"H = kron({H_M}, eye(3));",
        f"H = ~{H_M};",
        f"H = np.array({H})[:, ::-1]",
        f"H = np.array({HAMMING.T.tolist()}, dtype=int).T",
        f"H = np.array({HAMMING.ravel().tolist()}).reshape(3, 7)",
        f"P = np.array({P})\nH = np.hstack((P, np.eye(3)))",
        f"A = np.array({P})\nG = np.concatenate((I, A.T), axis=1)",
        "P = [1 1 0 1; 1 0 1 1; 0 1 1 1];\nH = [P eye(3)];",
    ],
)
def test_a_matrix_that_is_changed_or_computed_is_refused(text):
    with pytest.raises(InputError, match="source code is not run"):
        load_code(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        f"H = np.array({H}, dtype='uint8') % 2",
        f"H = np.array({H}).astype(np.int8)\nH = csr_matrix(H)\ns = H @ x",
        f"H = logical({H_M}); % it's H\nH = sparse(H);",
        f"H = matrix(GF(2), 7 - 4, 7, {H})",
        f"A = {H}\nH = galois.GF2(A)",
        f"let h = vec!{H};",
        f"GENERATOR_MATRIX: np.ndarray = np.array({G})",
        f"G: list[list[int]] = {G}",
        f"const G: [[u8; 7]; 4] = {G};",
        f"const G: number[][] = {G};",
        f"Example: H = {H}",
        f"M = matrix(GF(2), {G})\nC = LinearCode(M)",
        f"M := {G}*Z(2); C := GeneratorMatCode(M, GF(2));",
        f"Gs = {G}",
        f"H = {H}\nif (H[i][j]) s[i] ^= x[j];",
        f"int[][] G = {G};",
        f"let h = arr2(&{H});",
        f"H := {H};\nH := H*Z(2);",
        f"H = {H}\ndecoder = Decoder(\n    H=H.T,\n    n=7)",
        f"const G = {G};",
        f"A = {H_M};\nG = gen2par(A);",
        f"Matrice génératrice\n{np.array(G)}",
        f"# Generator: hammgen\n{HAMMING}",
        f"# Computed from the generator matrix\n{HAMMING}",
        f"%{{\nH = {OTHER};\n%}}\nH2 = {H_M};",
        f'"""\nH = {OTHER}\n"""\npcm = {H}',
    ],
)
def test_a_matrix_that_stays_as_it_is_is_read_without_a_doubt(cli, text):
    assert gf2.same_row_space(load_code(name := saved(text)).H, HAMMING)
    assert "leaves the numbers" not in cli("export -o out.txt", name).err


@pytest.mark.parametrize(
    "text",
    [
        f"H = mine({H})",
        f"H = {H_M}';",
        f"H = {H_M};\n[H, pivots] = shorten(H);",
        f"H = {H}\nfor i in range(3): H[i][0] = 0",
        f"def a():\n    H = {H}\ndef eliminate(H):\n    H[0] ^= H[1]",
    ],
)
def test_what_may_or_may_not_change_it_is_noted(cli, text):
    assert "leaves the numbers as they are" in cli("export -o out.txt", saved(text)).err


def test_a_flag_takes_the_numbers_as_they_stand():
    assert load_code(saved(f"H = fliplr({H_M});"), form="dense").H.tolist() == H
    assert load_code(saved(f"H = np.array({HAMMING.T.tolist()}).T"), transpose=True).H.tolist() == H


def test_frames_may_be_turned_but_not_negated():
    assert read_frames(saved("llr = [-1 2 3]';"), 3).tolist() == [[-1, 2, 3]]
    with pytest.raises(InputError, match="the - in line 1 changes"):
        read_frames(saved("llr = -[-1 2 3];"), 3)


def test_index_lists_are_held_to_the_length_that_the_file_states():
    with pytest.raises(InputError, match="n = 8"):
        load_code(saved('{"n": 8, "checks": [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]}'))
