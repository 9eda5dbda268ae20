import pickle
import tracemalloc

import numpy as np
import pytest
import sinter

import sweep_sinter
from helpers import LATTICES, PLUGIN, assert_same_rate, circuit, decode, fused_counts, run, sample
from studies.paper.authors_counts import REFERENCES


@pytest.mark.slow
@pytest.mark.parametrize("row", REFERENCES)
def test_counts_match_the_authors_program(row):
    wrong, stuck = fused_counts(row.circuit(), 4096, **row.decoder_options())
    assert_same_rate((wrong & ~stuck).sum(), 4096, row.wrong, row.shots)
    assert_same_rate(stuck.sum(), 4096, row.stuck, row.shots)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, boundary", LATTICES)
@pytest.mark.parametrize(
    "settings, options",
    [
        ({"rounds": 0, "p": 0.13}, {}),
        ({"p": 0.025}, {}),
        ({"p": 0.03, "q": 0.08}, {"rate": 2}),
        ({"p": 0.03, "q": 0}, {"greedy": True}),
        ({"p": 0, "q": 0.2}, {}),
        ({"p": 0.004, "noise": "correlated"}, {"schedule": "rotating"}),
        ({"p": 0.003, "noise": "circuit"}, {}),
        ({"p": 0.001, "q": 0.06, "noise": "circuit"}, {"rate": 2}),
    ],
)
def test_counts_match_the_decoder_on_stims_samples(lattice, boundary, settings, options):
    source, shots = circuit(lattice, boundary, 4, **{"rounds": 9, **settings}), 20_000
    events, actual = sample(source, shots)
    predicted = decode(source, events, seed=0, on_stuck="discard", **options)
    wrong, stuck = fused_counts(source, shots, **options)
    assert_same_rate(wrong.sum(), shots, (predicted[:, :-1] != actual).any(axis=1).sum(), shots)
    assert_same_rate(stuck.sum(), shots, predicted[:, -1].sum(), shots)


TASK = sinter.Task(circuit=circuit("cubic", "periodic", 4, 8, 0.03))


@pytest.mark.parametrize("kind", [sweep_sinter.SweepSampler, sweep_sinter.SweepDecoder])
def test_workers_with_one_seed_do_not_share_shots(kind):
    pickled = pickle.dumps(kind(seed=1))
    samplers = [pickle.loads(pickled).compiled_sampler_for_task(TASK) for _ in range(2)]
    runs = [[sampler.sample(512).errors for _ in range(12)] for sampler in samplers]
    assert runs[0] != runs[1]  # Two counts are equal with a probability under 0.1.


@pytest.mark.parametrize("shots", [1, 63, 512])
def test_takes_the_shots_asked_for(shots):
    stats = sweep_sinter.SweepSampler().compiled_sampler_for_task(TASK).sample(shots)
    stuck, failed = stats.custom_counts["stuck"], stats.custom_counts["failed"]
    assert (stats.shots, stats.discards) == (shots, 0)
    assert max(stats.errors, stuck) <= failed <= min(shots, stats.errors + stuck)


@pytest.mark.parametrize("name, width", [("postselection_mask", 216), ("postselected_observables_mask", 1)])
def test_postselection_is_refused_by_name(name, width):
    task = sinter.Task(circuit=TASK.circuit, **{name: np.ones(width, np.uint8)})
    with pytest.raises(ValueError, match=f"postselection .{name}.*without -fused"):
        sweep_sinter.SweepSampler().compiled_sampler_for_task(task)


def test_memory_does_not_grow_with_rounds():
    peaks = []
    for rounds in 10, 300, 3000:
        task = sinter.Task(circuit=circuit("cubic", "periodic", 4, rounds, 0.005))
        tracemalloc.start()
        sweep_sinter.SweepSampler().compiled_sampler_for_task(task).sample(512)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # A history of the extra rounds would take 33 MB.
    assert peaks[2] - peaks[1] < 330_000


@pytest.mark.slow
def test_sinter_collect_stops_and_resumes(tmp_path):
    TASK.circuit.to_file(tmp_path / "c.stim")
    flags = (
        "--circuits c.stim --decoders sweep-fused sweep-x3-fused --processes 2 --save_resume_filepath s.csv"
    )

    def collect(limits):
        run("sinter", "collect", *PLUGIN, *flags.split(), *limits.split(), cwd=tmp_path)
        return sinter.read_stats_from_csv_files(tmp_path / "s.csv")

    for stats in collect("--max_shots 100000000 --max_errors 300 --custom_error_count_key failed"):
        assert stats.custom_counts["failed"] >= 300 and stats.shots < 1_000_000
    assert [stats.shots for stats in collect("--max_shots 1000001")] == [1_000_001] * 2
