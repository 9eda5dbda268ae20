"""Post-selection by the confidence. Its parts: discards, plain_failures, calibration.

`discards=TEXT` collects only the cases with that in their names, so that processes can share them out.
"""

import collections
import sys
import time
from collections.abc import Callable

import ldpc
import numpy as np
import scipy.stats
import sinter
import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools import other_codes
from studies.tools.common import write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.posterior import Posterior
from studies.tools.twisted import CODES
from sweep_sinter._analysis.plots.figures import new_figure, save_figure
from sweep_sinter._analysis.plots.postselection import draw_cuts
from sweep_sinter._analysis.postselection import tradeoffs
from sweep_sinter._io.histograms import count_key
from sweep_sinter._io.stats_file import read_merged

SEED, ERRORS, SECONDS = 2026, 300, 100  # Each case stops at so many errors, or so much processor time.
OURS, EVENTS, LSD, PLAIN = "confidence", "detection events", "BP+LSD's clusters", "plain decoding"


def torus(size: int, rounds: int, p: float, noise: str = "circuit", basis: str = "X") -> stim.Circuit:
    return sweep_sinter.memory_circuit(
        lattice="cubic",
        boundary="periodic",
        size=size,
        rounds=rounds,
        p=p,
        noise=noise,
        basis=basis,
        detectors="basis",
    )


def from_stim(name: str, distance: int, rounds: int, p: float) -> stim.Circuit:
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated(name, distance=distance, rounds=rounds, **noise)


CASES: dict[str, Callable[[], stim.Circuit]] = {
    "[[96,6,8]], p = 0.0015": lambda: sweep_sinter.memory_circuit(
        periods=CODES["[[96,6,8]]"], rounds=8, p=0.0015, noise="circuit", detectors="basis"
    ),
    "cubic torus, L = 3, p = 0.008": lambda: torus(3, 3, 0.008),
    "whole code, L = 6, p = 0.001": lambda: torus(6, 6, 0.001, basis="both"),
    "surface code, d = 5, p = 0.002": lambda: from_stim("surface_code:rotated_memory_x", 5, 5, 0.002),
}
PLOTTED = list(CASES)[:3]
SMALL: dict[str, Callable[[], stim.Circuit]] = {
    "repetition code, d = 5": lambda: from_stim("repetition_code:memory", 5, 3, 0.03),
    "surface code, d = 3": lambda: from_stim("surface_code:rotated_memory_x", 3, 2, 0.005),
    "2D colour code, d = 3": lambda: from_stim("color_code:memory_xyz", 3, 4, 0.003),
    "[[15,1,3]], loops": lambda: other_codes.memory(
        other_codes.tetrahedral(3), rounds=0, p=0.1, q=0, bases="Z"
    ),
    "[[18,6,3]]": lambda: sweep_sinter.memory_circuit(periods=CODES["[[18,6,3]]"], rounds=0, p=0.03),
}


def compiled_for(circuit: stim.Circuit):
    decoder = sweep_sinter.BpSweepCorrelatedDecoder(seed=0)
    return decoder.compile_decoder_for_dem(dem=circuit.detector_error_model())


def as_stats(case: str, measure: str, scores: np.ndarray, is_wrong: np.ndarray) -> sinter.TaskStats:
    """Higher scores are surer."""
    bins = collections.Counter(map(count_key, is_wrong.tolist(), np.floor(scores).astype(int).tolist()))
    counts = {"shots": len(scores), "errors": int(is_wrong.sum()), "custom_counts": bins}
    return sinter.TaskStats(f"{case}, {measure}", measure, {"case": case}, **counts)


def by_ours(case: str) -> list[sinter.TaskStats]:
    """Ours is in tenths of a decibel. Plain decoding's score is 1 where it errs or not as ours does."""
    circuit, batches = CASES[case](), []
    decoder, sampler = compiled_for(circuit), circuit.compile_detector_sampler(seed=SEED)
    start = time.process_time()
    while sum(batch[0].sum() for batch in batches) < ERRORS and time.process_time() - start < SECONDS:
        events, actual = sampler.sample(8192, bit_packed=True, separate_observables=True)
        predicted, decibels = decoder.decode_with_confidence(bit_packed_detection_event_data=events)
        plain = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        counts = np.unpackbits(events, axis=1).sum(axis=1, dtype=int)
        batches.append(((predicted != actual).any(axis=1), (plain != actual).any(axis=1), decibels, counts))
    is_wrong, is_plain_wrong, decibels, counts = map(np.concatenate, zip(*batches))
    return [
        as_stats(case, OURS, 10 * decibels, is_wrong),
        as_stats(case, EVENTS, -counts, is_wrong),
        as_stats(case, PLAIN, is_wrong == is_plain_wrong, is_plain_wrong),
    ]


def by_lsd(case: str) -> list[sinter.TaskStats]:
    """Its own predictions, ranked by the 2-norm of its clusters' weights, as in arXiv:2510.05795.

    With statistics it takes seconds for a shot of the whole code. So there it has only the bit flips.
    """
    circuit = torus(6, 6, 0.001, basis="Z") if case.startswith("whole") else CASES[case]()
    checks, observables, priors = rivals.merged_matrices(circuit.detector_error_model())
    decoder = ldpc.BpLsdDecoder(
        checks, error_channel=list(priors), always_run_lsd=True, lsd_order=0, **rivals.PROPAGATION
    )
    decoder.set_do_stats(True)
    weights, sampler = np.log(1 / priors - 1), circuit.compile_detector_sampler(seed=SEED)
    norms, is_wrong, start = [], [], time.process_time()
    while sum(is_wrong) < ERRORS and time.process_time() - start < SECONDS:
        for events, actual in zip(*sampler.sample(256, separate_observables=True)):
            flips = observables @ decoder.decode(events.astype(np.uint8)) % 2
            clusters = decoder.statistics["individual_cluster_stats"].values() if events.any() else []
            norms.append(np.linalg.norm([weights[c["final_bits"]].sum() for c in clusters if c["active"]]))
            is_wrong.append(bool((flips != actual).any()))
    return [as_stats(case, LSD, -20 * np.log1p(norms), np.array(is_wrong))]


def discards(only: str = "") -> None:
    """With `only`, it collects just the cases that have it in their names, and draws nothing."""
    path, jobs = RESULTS / "confidence_counts.csv", [(by_ours, OURS, CASES), (by_lsd, LSD, PLOTTED)]
    if not path.exists():
        path.write_text(sinter.CSV_HEADER + "\n")
    for run, measure, cases in jobs:
        for case in cases:
            if only in case and f"{case}, {measure}" not in {row.strong_id for row in read_merged([path])}:
                lines = [row.to_csv_line() + "\n" for row in run(case)]
                with open(path, "a") as file:
                    file.writelines(lines)
    if only:
        return

    stats = read_merged([path])
    found = {(each.metadata["case"], each.decoder): each for each in tradeoffs(stats)}
    rows = []
    for case in CASES:
        plain = next(row for row in stats if row.strong_id == f"{case}, {PLAIN}")
        only_plain, only_ours = plain.custom_counts["E0"], plain.custom_counts["C0"]
        p_value = chance_of_so_many(set(range(only_ours)), set(range(-only_plain, 0)))
        rows.append({"case": case, "shots": plain.shots, "plain_errors": plain.errors, "p_worse": p_value})
        for name, measure in ("ours", OURS), ("events", EVENTS), ("lsd", LSD):
            cuts = found[case, measure].cuts if (case, measure) in found else []
            within = [cut for cut in cuts if cut.discarded <= 0.01]
            figures = (
                (cuts[0].kept, cuts[0].errors, within[-1].discarded, within[-1].errors) if cuts else [""] * 4
            )
            rows[-1] |= {
                f"{name}_{key}": v for key, v in zip(["shots", "errors", "discarded", "left"], figures)
            }
    write_table(RESULTS / "confidence", rows)

    figure = new_figure(13, 4.2)
    for axes, case in zip(figure.subplots(1, 3), PLOTTED):
        draw_cuts(axes, [(measure, found[case, measure].cuts) for measure in (OURS, EVENTS, LSD)])
        axes.set_title(case)
    save_figure(figure, RESULTS / "confidence.png")


def plain_failures(only: str = "whole") -> None:
    """Where a confidence costs too much to find many errors: that of the shots that plain decoding fails.

    The cut is that for 1% in the stored histogram. Shots that only the confidence's decoder fails are missed.
    """
    rows = []
    for each in tradeoffs(read_merged([RESULTS / "confidence_counts.csv"])):
        if each.decoder != OURS or only not in (case := each.metadata["case"]):
            continue
        cut = [cut for cut in each.cuts if cut.discarded <= 0.01][-1].min_confidence / 10
        decoder, sampler = compiled_for(CASES[case]()), CASES[case]().compile_detector_sampler(seed=SEED + 1)
        row, start = {"case": case, "cut": cut, "shots": 0, "plain_errors": 0, "left": 0}, time.process_time()
        while row["plain_errors"] < ERRORS and time.process_time() - start < SECONDS:
            events, actual = sampler.sample(8192, bit_packed=True, separate_observables=True)
            is_wrong = (
                decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events) != actual
            ).any(axis=1)
            predicted, decibels = decoder.decode_with_confidence(
                bit_packed_detection_event_data=events[is_wrong]
            )
            row["shots"] += len(events)
            row["plain_errors"] += int(is_wrong.sum())
            row["left"] += int(((predicted != actual[is_wrong]).any(axis=1) & (decibels >= cut)).sum())
        rows.append(row)
    write_table(RESULTS / "confidence_plain_failures", rows)


def calibration() -> None:
    """Each shot counts by its exact probability of being wrong, which takes out most of the noise."""
    figure, rows = new_figure(10, 4.5), []
    small, large = figure.subplots(1, 2, sharey=True)
    for case, build in SMALL.items():
        circuit = build()
        events = circuit.compile_detector_sampler(seed=SEED).sample(50_000, bit_packed=True)
        predicted, decibels = compiled_for(circuit).decode_with_confidence(
            bit_packed_detection_event_data=events
        )
        wrong = Posterior(circuit.detector_error_model()).chance_wrong(events, predicted)
        has_events = events.any(axis=1)
        rank = scipy.stats.spearmanr(decibels[has_events], -wrong[has_events].round(12)).statistic
        rows.append({"case": case, "rate": wrong.mean(), "spearman_with_events": rank})
        for share in 1, 10:
            for name, order in ("ours", np.argsort(decibels, kind="stable")), ("exact", np.argsort(-wrong)):
                rows[-1][f"left_at_{share}%_{name}"] = (
                    wrong[order[len(wrong) * share // 100 :]].sum() / wrong.sum()
                )
        _draw_odds(small, case, decibels, np.ones(len(wrong)), wrong, least=0)
    for each in tradeoffs(read_merged([RESULTS / "confidence_counts.csv"])):
        if each.decoder == OURS:
            tenths, kept, errors = np.array([(c.min_confidence, c.kept, c.errors) for c in each.cuts]).T
            shots, wrong = (-np.diff(counts, append=0) for counts in (kept, errors))
            _draw_odds(large, each.metadata["case"], tenths / 10, shots, wrong, least=5)
    for axes, title in (small, "exact posterior"), (large, "counted, with at least 5 errors a point"):
        axes.plot([0, 60], [0, 60], "k:", label="true odds")
        axes.set(title=title, xlabel="confidence, dB", xlim=(-1, 62), ylim=(-10, 62))
        axes.legend(fontsize=7)
    small.set_ylabel("odds of being right, dB")
    save_figure(figure, RESULTS / "confidence_calibration.png")
    write_table(RESULTS / "confidence_ranking", rows)


def _draw_odds(
    axes, name: str, decibels: np.ndarray, shots: np.ndarray, wrong: np.ndarray, least: int
) -> None:
    """In bins of 5 dB."""
    bins = (decibels // 5).astype(int)
    total, errors, middle = (np.bincount(bins, weights) for weights in (shots, wrong, decibels * shots))
    shown = (errors >= least) & (total >= 20)
    odds = 10 * np.log10(total[shown] / errors[shown] - 1)
    axes.plot(middle[shown] / total[shown], odds, "o-", markersize=3, label=name)
    print(name, *(f"{x:.0f}:{y:.0f}" for x, y in zip(middle[shown] / total[shown], odds)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (discards, plain_failures, calibration)}
    for part in sys.argv[1:] or parts:
        name, *only = part.split("=", 1)
        parts[name](*only)
