"""What each cut on confidence would keep, from a task's histogram."""

import dataclasses
import warnings
from collections.abc import Sequence
from typing import Any

import sinter

from sweep_sinter._analysis.intervals import clopper_pearson
from sweep_sinter._analysis.labels import label
from sweep_sinter._io.histograms import histogram_of

SHOWN_SHARES = 0, 0.0001, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.9


@dataclasses.dataclass(frozen=True)
class Cut:
    """Keeps the shots of at least `min_confidence`. The fields are the JSON's keys, and intervals are 95%."""

    min_confidence: float
    discards: int
    discarded: float  # As a share of all the shots.
    discarded_low: float
    discarded_high: float
    kept: int
    errors: int
    rate: float  # Among the kept shots.
    low: float
    high: float


@dataclasses.dataclass(frozen=True)
class Tradeoff:
    decoder: str
    metadata: Any
    shots: int
    cuts: list[Cut]  # One for each confidence that was seen, rising.

    def __str__(self) -> str:
        """A table of the deepest cut within each of SHOWN_SHARES, beyond the task's own discards."""
        rows = [["min dB", "discarded (95%)", "kept", "errors", "errors a kept shot (95%)"]]
        for cut in dict.fromkeys(map(self._deepest_within, SHOWN_SHARES)):
            shares = (
                f"{100 * share:.3g}" for share in (cut.discarded, cut.discarded_low, cut.discarded_high)
            )
            rate = (
                f"{cut.rate:.2e} ({cut.low:.2e} to {cut.high:.2e})" if cut.errors else f"0 to {cut.high:.2e}"
            )
            rows.append(
                [
                    str(cut.min_confidence),
                    "{}% ({} to {})".format(*shares),
                    str(cut.kept),
                    str(cut.errors),
                    rate,
                ]
            )
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = ["  " + "  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in rows]
        return "\n".join([f"{label(self.decoder, self.metadata)}: {self.shots} shots", *lines])

    def _deepest_within(self, share: float) -> Cut:
        first = self.cuts[0]
        return [cut for cut in self.cuts if cut.discards - first.discards <= share * first.kept][-1]


def tradeoffs(stats: Sequence[sinter.TaskStats]) -> list[Tradeoff]:
    """For the tasks that have a histogram. Raises ValueError if none has, or if one does not add up."""
    found = [_tradeoff(task) for task in stats if histogram_of(task.custom_counts)]
    if not found:
        raise ValueError(
            "No row has a histogram of confidence, which is custom counts such as C20 and E3. To make one:\n"
            "  sweep-sinter collect --circuits FILES --decoders bp-sweep-correlated-confidence "
            "--max_shots 100000 --save_resume_filepath stats.csv"
        )
    if without := [task for task in stats if not histogram_of(task.custom_counts)]:
        first = label(without[0].decoder, without[0].json_metadata)
        warnings.warn(
            f"Left out for having no histogram: {len(without)} of the tasks, from {first}.", stacklevel=2
        )
    return found


def _tradeoff(task: sinter.TaskStats) -> Tradeoff:
    """A sampler may leave its discards out of the histogram, or count them there too."""
    bins, name = histogram_of(task.custom_counts), label(task.decoder, task.json_metadata)
    kept, errors = map(sum, zip(*bins.values()))
    if kept not in (task.shots - task.discards, task.shots):
        raise ValueError(
            f"The histogram of {name} holds {kept} shots, but the task has {task.shots}, of which "
            f"{task.discards} are discards. Delete its rows whose custom counts are missing or cut off."
        )
    if errors != task.errors:
        warnings.warn(
            f"The histogram of {name} holds {errors} errors, and its column of errors {task.errors}. The "
            "histogram is used.",
            stacklevel=3,
        )
    cuts = []
    for decibels, (shots, wrong) in bins.items():
        discarded = clopper_pearson(task.shots - kept, task.shots)
        cuts.append(
            Cut(decibels, task.shots - kept, *discarded, kept, errors, *clopper_pearson(errors, kept))
        )
        kept, errors = kept - shots, errors - wrong
    return Tradeoff(task.decoder, task.json_metadata, task.shots, cuts)
