"""The tests of line 11's choices keep their level, and find what is not uniform."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from spa_elc import automorphism_group, load_code
from spa_elc.codes.groups import group_order
from spa_elc.codes.permutations import ProductReplacement
from spa_elc.codes.systematic import systematic_bits
from spa_elc.conformance import randomness
from spa_elc.conformance.judging.randomness import edge_finding, frame_finding, permutation_finding
from spa_elc.conformance.operations import light_edges_of_TG
from spa_elc.paper.spa_elc import edges_of_G, elc
from support import TOY, noisy_frames

GOLAY = load_code("golay24:reduced-ip")


def walks(H, pick, frames, steps, seed=0, drawn_from=edges_of_G):
    """`pick(edges, rng, step)` gives each frame's edge as its place among them, row by row."""
    rng, lists = np.random.default_rng(seed), []
    H, systematic = np.tile(H, (frames, 1, 1)), np.tile(systematic_bits(H), (frames, 1))
    for step in range(steps):
        edges = drawn_from(H, systematic)
        place = pick(edges, rng, step)
        flat = (edges.reshape(frames, -1).cumsum(axis=1) <= place[:, None]).sum(axis=1)
        lists.append(np.column_stack(np.divmod(flat, H.shape[2])))
        H, systematic, _ = elc(H, systematic, lists[-1])
    return list(np.swapaxes(lists, 0, 1))


def edges_of_TG(H, systematic):
    return H


either_graph = pytest.mark.parametrize("graph", [edges_of_G, edges_of_TG])


def count(edges):
    return edges.sum(axis=(1, 2), dtype=int)


def uniform(edges, rng, step):
    return rng.integers(count(edges))


def check_first(edges, rng, step):
    degrees, f = edges.sum(axis=2, dtype=int), np.arange(len(edges))
    u = rng.integers(edges.shape[1], size=len(edges))
    return degrees.cumsum(axis=1)[f, u] - 1 - rng.integers(degrees[f, u])


def seeded(seed, edges):
    return (
        np.random.default_rng(seed).random(len(edges) if np.ndim(seed) else 1) * count(edges)
    ).astype(int)


BIASED = {
    "a check first": check_first,
    "a byte modulo the count": lambda edges, rng, step: (
        rng.integers(256, size=len(edges)) % count(edges)
    ),
    "never the last": lambda edges, rng, step: rng.integers(count(edges) - 1),
    "never the first": lambda edges, rng, step: rng.integers(1, count(edges)),
    "the first graph's count": lambda edges, rng, step: rng.integers(84, size=len(edges)),
    "rounded, not floored": lambda edges, rng, step: np.rint(
        rng.random(len(edges)) * (count(edges) - 1)
    ),
    "one seed for all frames": lambda edges, rng, step: seeded(step, edges),
    "seeded again at a restart": lambda edges, rng, step: seeded([step % 30], edges),
    "in turn": lambda edges, rng, step: (np.arange(len(edges)) * 7 + step) % count(edges),
}


def edge_status(H, lists):
    return edge_finding(H == 1, systematic_bits(H), lists).status


@pytest.mark.long
@pytest.mark.parametrize("bias", BIASED)
@either_graph
def test_biased_edges_are_found_in_20000_draws(bias, graph):
    assert edge_status(GOLAY.H, walks(GOLAY.H, BIASED[bias], 200, 100, 0, graph)) == "failed"


@pytest.mark.long
@either_graph
def test_uniform_edges_pass_and_few_are_too_few(graph):
    for H, frames in ((TOY, 10), (GOLAY.H, 200)):
        assert edge_status(H, walks(H, uniform, frames, 100, 0, graph)) == "passed"
    for H in (TOY, GOLAY.H, load_code("eqr104:reduced-ip").H):
        for seed, (frames, steps) in enumerate([(3, 50), (2, 5), (1, 1)]):
            assert (
                edge_status(H, walks(H, uniform, frames, steps, seed, graph)) == "too few to tell"
            )


def test_idle_edges_that_are_drawn_too_seldom_are_found():
    lists = [walks(GOLAY.H, uniform, 20, 100, 0, graph) for graph in (edges_of_G, edges_of_TG)]
    finding = edge_finding(GOLAY.H == 1, systematic_bits(GOLAY.H), lists[0] + lists[1][:5])
    assert finding.status == "failed"


def test_a_sparse_walk_may_draw_idle_edges():
    def light(H, systematic):
        return light_edges_of_TG(H, 96)

    for pick, status in ((uniform, "passed"), (BIASED["never the last"], "failed")):
        lists = walks(GOLAY.H, pick, 60, 100, 0, light)
        assert edge_finding(GOLAY.H == 1, systematic_bits(GOLAY.H), lists, 96).status == status


@pytest.mark.long
def test_false_alarms_on_edges_stay_below_the_level_even_at_a_level_of_10_percent(monkeypatch):
    monkeypatch.setattr(randomness, "THRESHOLD", np.log(randomness.TESTS / 0.1))
    found = []
    for graph in (edges_of_G, edges_of_TG):
        lists = walks(TOY, uniform, 100 * 35, 10, 0, graph)
        found += [edge_status(TOY, lists[first::100]) for first in range(100)]
    assert found.count("failed") <= 20 and "too few to tell" not in found


@cache
def m24():
    return automorphism_group(GOLAY.H).generators


def drawn(generators, seed=0, count=600, chains=16):
    return ProductReplacement(generators, seed, chains).draw(count).astype(int)


def permutation_status(permutations, frames=10):
    return permutation_finding(GOLAY.H, np.split(np.array(permutations), frames)).status


def test_group_orders():
    assert [group_order(g) for g in (m24(), GOLAY.automorphisms, GOLAY.automorphisms[:2])] == [
        244_823_040,
        6072,
        253,
    ]


def celler(generators, rng, count):
    """The paper's sampler, with no accumulator."""
    slots = list(np.resize(generators, (10, 24)))
    for step in range(100 + count):
        i, j = rng.choice(10, 2, replace=False)
        slots[i] = slots[i][slots[j] if rng.integers(2) else np.argsort(slots[j])]
        if step >= 100:
            yield slots[i]


@pytest.mark.long
def test_any_large_group_passes_with_any_sound_sampler():
    rng = np.random.default_rng(0)
    m23 = (all_of := drawn(m24(), count=400))[all_of[:, 0] == 0]
    for generators in (GOLAY.automorphisms, m24(), m23):
        for seed in range(5):
            assert (
                permutation_status(drawn(generators, seed, chains=1 + 15 * (seed % 2))) == "passed"
            )
        assert permutation_status(list(celler(generators[:8], rng, 2000))) == "passed"
    assert permutation_status(drawn(m24(), count=20)) == "too few to tell"


def test_a_small_group_passes_if_the_code_has_no_more():
    group = automorphism_group(TOY).generators
    assert permutation_finding(TOY, [drawn(group)]).status == "passed"


@pytest.mark.long
def test_poor_permutations_are_found():
    rng, generators = np.random.default_rng(0), GOLAY.automorphisms
    picks, walk = generators[rng.integers(3, size=600)], [np.arange(24)]
    for g in picks[1:]:
        walk.append(walk[-1][g])
    for name, permutations in {
        "the generators": picks,
        "products of two": np.take_along_axis(picks, rng.permutation(picks), axis=1),
        "one generator further each time": walk,
        "the shifts": drawn(generators[:1]),
        "without the inversion": drawn(generators[:2]),
        "the identity": np.tile(np.arange(24), (600, 1)),
        "a table of 50": drawn(generators, count=50)[rng.integers(50, size=600)],
        "one seed for all frames": np.tile(drawn(generators, count=60), (10, 1)),
        "each twice": np.repeat(drawn(generators, count=300), 2, axis=0),
    }.items():
        assert permutation_status(permutations) == "failed", name


def test_frames_that_repeat_are_found_unless_chance_explains_them():
    llr = noisy_frames(GOLAY, 3, 50)[1]
    assert frame_finding(llr).status == frame_finding(np.sign(llr)).status == "passed"
    assert frame_finding(np.vstack([llr, llr[:1]])).status == "failed"


@pytest.mark.long
@pytest.mark.parametrize("decoder", ["spa-elc", "spa-pd", "sparse-elc"])
def test_replay_passes_our_own_draws_and_fails_a_log_that_repeats_them(cli, decoder):
    flags = "--ebn0 0 --errors 100 --I2 15 --I3 2 --no-early-stop --workers 1"
    cli(f"simulate golay24 --decoder {decoder} {flags} --save-failures log.json")
    assert {one["status"] for one in cli("replay log.json --json").json["randomness"]} == {"passed"}
    log = json.loads(Path("log.json").read_text())
    Path("log.json").write_text(json.dumps(log | {"frames": log["frames"][:2] * 10}))
    report = cli("replay log.json --json", status=1).json
    assert [one["status"] for one in report["randomness"]] == ["failed"] * 2
    assert report["cases"][-1]["divergence"]["line"] == 11
