"""The names that `spa_elc` exports."""

from spa_elc.basics import InputError, LimitError
from spa_elc.codes.encoder import Encoder
from spa_elc.codes.matrix import SparseMatrix
from spa_elc.codes.systematic import is_standard_form
from spa_elc.decoders.frames import Result
from spa_elc.decoders.ml import decode_ml
from spa_elc.decoders.osd import decode_osd
from spa_elc.decoders.selective import decode_selective_elc, decode_sparse_elc
from spa_elc.decoders.selective_list import decode_selective_elc_list
from spa_elc.decoders.spa import decode_spa
from spa_elc.decoders.spa_elc import decode_spa_elc, decode_spa_elc_undamped
from spa_elc.decoders.spa_pd import decode_spa_pd
from spa_elc.experiments.channel import channel_llr, noise_sigma, transmit
from spa_elc.experiments.simulate_and_plot import ebn0_at_fer, plot, simulate
from spa_elc.formats.matrices import read_matrix, write_matrix
from spa_elc.graphs.automorphisms import automorphism_group
from spa_elc.graphs.cycle_bound import four_cycle_bound
from spa_elc.graphs.elc import elc, elc_on_graph
from spa_elc.graphs.metrics import four_cycles, girth, weight
from spa_elc.graphs.reduce import reduce_matrix
from spa_elc.graphs.reduce_standard import reduce_standard_form
from spa_elc.graphs.standard_form import standard_form
from spa_elc.paper.tanner import weight_bound
from spa_elc.registry.catalog import Code, load_code
from spa_elc.registry.decoder import make_decoder

__all__ = [
    "Code",
    "Encoder",
    "InputError",
    "LimitError",
    "Result",
    "SparseMatrix",
    "automorphism_group",
    "channel_llr",
    "decode_ml",
    "decode_osd",
    "decode_selective_elc",
    "decode_selective_elc_list",
    "decode_spa",
    "decode_spa_elc",
    "decode_spa_elc_undamped",
    "decode_spa_pd",
    "decode_sparse_elc",
    "ebn0_at_fer",
    "elc",
    "elc_on_graph",
    "four_cycle_bound",
    "four_cycles",
    "girth",
    "is_standard_form",
    "load_code",
    "make_decoder",
    "noise_sigma",
    "plot",
    "read_matrix",
    "reduce_matrix",
    "reduce_standard_form",
    "simulate",
    "standard_form",
    "transmit",
    "weight",
    "weight_bound",
    "write_matrix",
]
