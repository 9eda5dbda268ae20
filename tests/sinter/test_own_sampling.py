"""Each decoder samples for itself, and gives the rows that sinter would give for it."""

import warnings

import numpy as np
import pytest
import sinter
import stim

import sweep_sinter
from helpers import PLUGIN, assert_same_rate, circuit, pack, run, total_of
from sweep_sinter._sinter.internals import StimThenDecodeSampler, fill_in_task
from sweep_sinter._sinter.noise_sources import StimStock

OURS, PLAIN = sweep_sinter.sinter_decoders(), sweep_sinter.plain_sinter_decoders()


def torus(p, **more):
    return circuit("cubic", "periodic", 3, 3, p, **more)


def with_channel(source, name, arguments):
    """Each channel of noise on the data qubits becomes this one."""
    lines = str(source).splitlines()
    for number, line in enumerate(lines):
        if line.strip().startswith("Z_ERROR"):
            targets = line.split(")")[1].split()
            lines[number] = (
                f"{name}({', '.join(map(str, arguments))}) {' '.join(targets[: len(targets) & ~1])}"
            )
    return stim.Circuit("\n".join(lines))


NOISES = {
    "phase_flip": torus(0.075),
    "depolarizing": torus(0.1, noise="depolarizing"),
    "biased": torus(0.08, noise="depolarizing", bias=10),
    "correlated": torus(0.012, noise="correlated"),
    "circuit": torus(0.016, noise="circuit"),
    "disjoint": with_channel(torus(0.075), "PAULI_CHANNEL_2", [0, 0, 0.05, *[0] * 8, 0.05, 0, 0, 0.025]),
}


def assert_rows_agree(decoder, source, shots, **masks):
    task = fill_in_task(sinter.Task(circuit=source, decoder="any", **masks))
    sinters = StimThenDecodeSampler(
        decoder=decoder, count_observable_error_combos=False, count_detection_events=False, tmp_dir=None
    )
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ours, theirs = total_of(decoder, task, shots), total_of(sinters, task, shots)
    assert not ours.custom_counts and theirs.errors + theirs.discards > shots / 200
    assert_same_rate(ours.errors, shots, theirs.errors, shots)
    assert_same_rate(ours.discards, shots, theirs.discards, shots)
    return ours


def test_every_decoder_is_a_sampler_and_its_plain_form_is_not():
    assert PLAIN.keys() == {name for name in OURS if not name.endswith(("-fused", "-confidence"))}
    for name, plain in PLAIN.items():
        assert isinstance(OURS[name], sinter.Decoder) and isinstance(OURS[name], sinter.Sampler)
        assert isinstance(plain, sinter.Decoder) and not isinstance(plain, sinter.Sampler)


@pytest.mark.parametrize("p", [0.004, 0.1])
@pytest.mark.parametrize("name", OURS)
def test_every_name_runs_at_low_and_high_noise(name, p):
    """Common errors are drawn by other kernels than rare ones."""
    stats = total_of(OURS[name], sinter.Task(circuit=circuit("cubic", "periodic", 4, 4, p)), 600)
    assert (stats.errors > 30) == (p == 0.1)


@pytest.mark.parametrize("noise", NOISES)
def test_counts_agree_with_stims_samples(noise):
    assert_rows_agree(OURS["sweep"], NOISES[noise], 40_000)


@pytest.mark.slow
@pytest.mark.parametrize("is_postselected", [False, True])
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", PLAIN)
def test_every_decoders_counts_agree_with_stims_samples(name, noise, is_postselected):
    source, masks = NOISES[noise], {}
    if is_postselected:
        masks["postselection_mask"] = pack([np.arange(source.num_detectors) == 7])[0]
        masks["postselected_observables_mask"] = np.array([1], np.uint8)
    shots = 4000 if "correlated" in name else 20_000
    assert (assert_rows_agree(OURS[name], source, shots, **masks).discards > 0) == is_postselected


@pytest.mark.parametrize(
    "decoder",
    [
        sweep_sinter.SweepDecoder(on_stuck="discard"),
        sweep_sinter.BpSweepCorrelatedDecoder(min_confidence=10),
    ],
)
def test_a_decoder_that_discards_does_so_in_its_own_shots(decoder):
    assert assert_rows_agree(decoder, torus(0.1), 2000).discards > 30


def test_a_subclass_is_sampled_with_the_decoder_that_it_compiles():
    class Silent(sweep_sinter.SweepDecoder):
        def compile_decoder_for_dem(self, *, dem):
            return sinter.BUILT_IN_DECODERS["vacuous"].compile_decoder_for_dem(dem=dem)

    assert assert_rows_agree(Silent(), torus(0.01), 3000).errors > 300


def test_stims_shots_are_each_handed_out_once():
    qubits = " ".join(map(str, range(64)))
    detectors = "\n".join(f"DETECTOR rec[-{k + 1}]" for k in range(64))
    stock = StimStock(stim.Circuit(f"M(0.5) {qubits}\n{detectors}\nOBSERVABLE_INCLUDE(0) rec[-1]"))
    sizes = [1, 300, 64, 5000, 3]
    events, flips = map(np.concatenate, zip(*(stock.sample(size) for size in sizes)))
    assert len(np.unique(events, axis=0)) == sum(sizes)
    assert np.array_equal(events[:, 0] & 1, flips[:, 0])


@pytest.mark.parametrize("name", ["bp-sweep", "bp-sweep-correlated", "bp-sweep-correlated-confidence"])
def test_a_limit_on_errors_is_overshot_by_little(name):
    sampler, errors = OURS[name].compiled_sampler_for_task(sinter.Task(circuit=torus(0.12))), 0
    while errors < 400:
        errors += sampler.sample(10**9).errors
    assert errors < 600  # A call is expected to add at most 100, with a standard deviation under 12.


@pytest.mark.slow
def test_plain_rows_resume_with_the_quick_form_and_keep_their_columns(tmp_path):
    torus(0.05).to_file(tmp_path / "c.stim")
    flags = "--circuits c.stim --decoders sweep bp-sweep --processes 2 --save_resume_filepath s.csv".split()
    plain = [PLUGIN[0], "sweep_sinter:plain_sinter_decoders", "--count_detection_events"]
    run("sinter", "collect", *flags, *plain, "--max_shots", 1000, cwd=tmp_path)
    before = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    run("sinter", "collect", *flags, *PLUGIN, "--max_shots", 5000, cwd=tmp_path)
    after = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    assert [row.shots for row in after] == [5000, 5000]
    assert [(row.strong_id, row.custom_counts) for row in after] == [
        (row.strong_id, row.custom_counts) for row in before
    ]
    assert all(row.custom_counts["detection_events"] for row in before)
