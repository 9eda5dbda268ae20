"""From the steps of a logical circuit to its lines: with observables, every detector, and loops."""

import bisect
import itertools
from collections.abc import Sequence

from sweep_sinter._circuits.detectors.recorder import OTHER, Observable, Recorder
from sweep_sinter._circuits.lines import Line, repeated
from sweep_sinter._circuits.steps import CheckRounds, Preparation, Step, Stretch
from sweep_sinter._circuits.text import observable_line, records

LONGEST_PERIOD = 256  # The most stretches in the body of a loop.


def assemble(steps: Sequence[Step]) -> tuple[list[Line], list[Observable]]:
    recorder = Recorder()
    stretches: list[Stretch] = []
    owners: list[int] = []  # For each stretch, its step's first block.
    for before, step in zip([None, *steps], steps):
        if isinstance(before, Preparation) and isinstance(step, CheckRounds):
            stretches[-1].end = []  # The data qubits are reset in the same tick as the ancillas.
        stretches += step.write(recorder)
        owners += [step.blocks[0].number] * (len(stretches) - len(owners))

    observables, stops = recorder.observables(), [stretch.records for stretch in stretches]
    for number, terms in enumerate(recorder.missing_detectors(observables)):
        place = bisect.bisect(stops, max(terms))
        targets = records(terms, stops[place])
        stretches[place].derived.append(f"DETECTOR({number}, {OTHER}, {owners[place]}, 0) {targets}")
    for number, observable in enumerate(observables):
        in_order = sorted(observable.records or ())
        for place, own in itertools.groupby(in_order, lambda term: bisect.bisect(stops, term)):
            stretches[place].derived.append(observable_line(number, own, stops[place]))
    return _folded(_runs(stretches)), observables


Run = tuple[tuple[str, ...], int]  # Some lines, and how many times they come.


def _runs(stretches: list[Stretch]) -> list[Run]:
    runs: list[Run] = []
    for stretch in stretches:
        usual, last = (*stretch.lines, *stretch.end), (*stretch.lines, *stretch.derived, *stretch.end)
        for lines, count in (usual, stretch.count - 1), (last, 1):
            if runs and runs[-1][0] == lines:
                count += runs.pop()[1]
            if count:
                runs.append((lines, count))
    return runs


def _folded(runs: list[Run]) -> list[Line]:
    """From each place on, it takes the loop that covers the most runs."""
    result: list[Line] = []
    start = 0
    while start < len(runs):
        period, count = 1, 1
        for length in range(2, min(LONGEST_PERIOD, (len(runs) - start) // 2) + 1):
            stop = start + length
            while stop < len(runs) and runs[stop] == runs[stop - length]:
                stop += 1
            times = (stop - start) // length
            if times > 1 and times * length > count * period:
                period, count = length, times
        body = [line for lines, times in runs[start : start + period] for line in repeated(times, [*lines])]
        result += repeated(count, body)
        start += period * count
    return result
