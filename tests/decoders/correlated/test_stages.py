"""Which stages a model gets, and that each earns its place."""

import dataclasses
import json

import numpy as np
import pytest
import stim

import foreign
import sweep_sinter
from helpers import assert_better, assert_no_worse, circuit, decode, sample, wrong_shots
from studies.tools import other_codes
from sweep_sinter._decoders.correlated.bp.sum_product_kernel import Rule
from sweep_sinter._decoders.correlated.ensemble import Solver
from sweep_sinter._decoders.correlated.plan import Stage, plan
from sweep_sinter._sinter import correlated
from sweep_sinter._sinter.report import report

OURS = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)
SOLVING = ["belief propagation", "second opinion", "more opinions", "clusters"]


def switch_off(monkeypatch, *stages):
    def without(*args, **options):
        return [
            dataclasses.replace(part, stages=tuple(stage for stage in part.stages if stage not in stages))
            for part in plan(*args, **options)
        ]

    monkeypatch.setattr(correlated, "plan", without)


def stages_of(source):
    return [part["stages"] for part in report(foreign.model(source))["stages"]]


def test_the_stages_depend_on_neither_noise_nor_size_nor_rounds():
    for size, rounds, p in (3, 0, 0.2), (3, 40, 1e-6), (7, 3, 0.0399), (7, 3, 0.0401):
        assert stages_of(circuit("cubic", "periodic", size, rounds, p)) == [["sweep rule", *SOLVING]]


def test_inspect_prints_them(command, tmp_path):
    circuit("cubic", "open", 3, 3, 0.001, noise="circuit", basis="both").to_file(tmp_path / "c.stim")
    assert json.loads(command("inspect", "--json", tmp_path / "c.stim")[1])["stages"] == [
        {
            "observables": ["L0"],
            "stages": ["sweep rule", "other detectors", *SOLVING[:-1], Stage.POOL.value, "clusters"],
        },
        {"observables": ["L1"], "stages": ["other detectors", "matching"]},
    ]
    COLOUR.to_file(tmp_path / "c.stim")
    assert f"for L0: {', '.join(SOLVING)}" in command("inspect", tmp_path / "c.stim")[1]


def test_the_sweep_stage_keeps_easy_shots_from_the_mechanisms(monkeypatch):
    source = circuit("cubic", "periodic", 6, 40, 0.0003, noise="circuit")
    events, actual = sample(source, 64)

    def graphs_built():
        compiled = OURS.compile_decoder_for_dem(dem=source.detector_error_model())
        assert np.array_equal(
            compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events), actual
        )
        return len(compiled._engine._parts[0]._built)

    assert actual.any() and not graphs_built()
    switch_off(monkeypatch, Stage.SWEEP)
    assert graphs_built()


def test_the_sweep_stage_measures_each_of_several_codes_by_itself():
    def limit(source):
        return (
            OURS.compile_decoder_for_dem(dem=source.detector_error_model())._engine._parts[0]._sweeper._limit
        )

    one, both = (
        circuit("hypercubic", "periodic", 3, 1, 0.01, noise="depolarizing", basis=b) for b in ("X", "both")
    )
    assert limit(one) == limit(both) == 3**2


def surface_code(kind="rotated", distance=5, rounds=5, p=0.008):
    return stim.Circuit.generated(
        f"surface_code:{kind}_memory_z", distance=distance, rounds=rounds, after_clifford_depolarization=p
    )


def both_bases_in_2d():
    """A 2D toric code whose only noise is depolarizing, with observables in both bases."""
    ring, eye = other_codes.cyclic(7), np.eye(7, dtype=np.uint8)
    x, z = (
        np.hstack([np.kron(ring, eye), np.kron(eye, ring)]),
        np.hstack([np.kron(eye, ring.T), np.kron(ring.T, eye)]),
    )
    text = str(other_codes.memory((x, z), rounds=0, p=0.1, q=0, bases="XZ"))
    return stim.Circuit(text.replace("Z_ERROR(0.1)", "I_ERROR").replace("X_ERROR", "DEPOLARIZE1"))


def with_no_lattice():
    """A colour code's points, with one more check that spoils the colouring."""
    vertices, edges = other_codes.tetrahedral(7)
    return other_codes.memory(
        (np.vstack([vertices, vertices[18] ^ vertices[21]]), edges), rounds=0, p=0.012, q=0
    )


COLOUR = with_no_lattice()


@pytest.mark.parametrize(
    "stages, source, shots",
    [
        (
            [Stage.INFORM],
            lambda: circuit("cubic", "open", 4, 4, 0.02, noise="depolarizing", basis="both"),
            3000,
        ),
        ([Stage.INFORM], surface_code, 40_000),
        ([Stage.SECOND_OPINION, Stage.MORE_OPINIONS], lambda: COLOUR, 30_000),
        ([Stage.MORE_OPINIONS], lambda: COLOUR, 100_000),
        ([Stage.CLUSTERS], lambda: COLOUR, 3000),
        ([Stage.MATCH_AGAIN], both_bases_in_2d, 4000),
    ],
    ids=["informing in 3D", "informing in 2D", "opinions", "more opinions", "clusters", "second matching"],
)
def test_more_shots_fail_without(stages, source, shots, monkeypatch):
    source = source()
    with_them = wrong_shots(OURS, source, shots)
    switch_off(monkeypatch, *stages)
    assert_better(with_them, wrong_shots(OURS, source, shots))


@pytest.fixture
def formed(monkeypatch):
    """The opinions that are formed from here on."""
    found, form = [], Solver._form

    def noted(self, block, opinions, *rest):
        found.append(opinions)
        return form(self, block, opinions, *rest)

    monkeypatch.setattr(Solver, "_form", noted)
    return found


@pytest.mark.slow
def test_pooling_spares_the_clusters_that_would_sprawl(formed, monkeypatch):
    source = circuit("cubic", "periodic", 5, 22, 0.015, noise="circuit")
    pooled = wrong_shots(OURS, source, 64)
    reached = np.concatenate(formed)["reached"].sum()
    switch_off(monkeypatch, Stage.POOL, Stage.SECOND_OPINION, Stage.MORE_OPINIONS)
    formed.clear()
    assert_no_worse(pooled, wrong_shots(OURS, source, 64))
    assert pooled.mean() < 0.5 and reached < np.concatenate(formed)["reached"].sum() / 2


def test_the_second_opinion_keeps_most_shots_from_the_others(formed, monkeypatch):
    wrong_shots(OURS, COLOUR, 2000)
    with_it = sum(map(len, formed))
    switch_off(monkeypatch, Stage.SECOND_OPINION)
    formed.clear()
    wrong_shots(OURS, COLOUR, 2000)
    assert with_it < sum(map(len, formed)) / 2


def test_matching_beats_belief_propagation_on_points(monkeypatch):
    source = circuit("cubic", "periodic", 7, 7, 0.013, basis="Z")
    matched = wrong_shots(OURS, source, 1000)
    monkeypatch.setattr(correlated, "plan", lambda model, _, **options: plan(model, None, **options))
    assert_better(matched, wrong_shots(OURS, source, 1000))


def test_propagation_guides_the_clusters(monkeypatch):
    source = circuit("cubic", "periodic", 4, 4, 0.06)
    guided = wrong_shots(OURS, source, 500)
    monkeypatch.setattr("sweep_sinter._decoders.correlated.engine.rule_for", lambda part: Rule(cap=0))
    assert_better(guided, wrong_shots(OURS, source, 500))


def test_a_shot_gets_the_same_answer_in_any_company():
    """Only the sweep rule has tie-breaks, and on these codes it settles no shot that needs one."""
    for source in COLOUR, circuit("cubic", "periodic", 3, 25, 0.006, noise="circuit", basis="both"):
        events, _ = sample(source, 300)
        compiled = OURS.compile_decoder_for_dem(dem=source.detector_error_model())
        together = decode(source, events, OURS)
        order = np.random.default_rng(0).permutation(300)
        for part in order[:1], order[1:40], order[40:]:
            alone = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[part])
            assert np.array_equal(alone, together[part])
