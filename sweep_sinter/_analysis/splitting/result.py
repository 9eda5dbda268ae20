"""An estimate as users get it."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import stim

from sweep_sinter._analysis.labels import label
from sweep_sinter._analysis.places import explained, place_of, targets_text
from sweep_sinter._analysis.splitting.evidence import FEWEST_FAILURES, Evidence, counted
from sweep_sinter._analysis.splitting.light_sets import MOST_REPORTED
from sweep_sinter._analysis.splitting.records import FailingSet, Fault
from sweep_sinter._util.gf2 import members

# Between the bounds that are printed. A lower bound further down shows only that no light failure was found.
WIDEST_BOUNDS = 1e6


@dataclasses.dataclass(frozen=True, kw_only=True)
class RateEstimate:
    """A failure rate for each shot.

    Attributes:
        rate, low, high: With its 95% interval. All are None if there is no trustworthy number.
        method: "sampling" or "splitting", or None with the rate.
        at_least, at_most: Bounds that do not rest on convergence: from failing sets and direct sampling.
        shots, errors: Those sampled directly from the circuit's own noise.
        mean_faults: In a shot.
        note: Why there is no rate, or why it stopped short of the precision.
        more_seconds: With no rate, about how long the next try would take. None if that is not known.
        seconds: Of all the workers together, counting the resume file.
        fewest_faults: In a failing set that was found, or None. Lighter ones may exist.
        failing_sets: The lightest. Each has the `detectors` and `observables` that it flips, the
            `share_failing` of repeated decodings, and its `faults`, each with a `place` in the circuit.
    """

    decoder: str
    metadata: Any
    strong_id: str | None
    rate: float | None
    low: float | None
    high: float | None
    method: str | None
    at_least: float
    at_most: float
    shots: int
    errors: int
    mean_faults: float
    note: str
    more_seconds: float | None
    seconds: float
    fewest_faults: int | None
    failing_sets: list[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)

    def __str__(self) -> str:
        if self.rate is None:
            is_of_use = self.at_least * WIDEST_BOUNDS >= self.at_most
            least = f"at least {self.at_least:.2e} and " if is_of_use else ""
            found = f"no rate. It is {least}at most {self.at_most:.2e} a shot"
        else:
            found = f"{self.rate:.2e} ({self.low:.2e} to {self.high:.2e}) failures a shot, by {self.method}"
        lines = [found, *filter(None, [self.note])]
        for failing in self.failing_sets[:1]:
            how_often = (
                "" if failing["share_failing"] == 1 else f", {failing['share_failing']:.0%} of the time"
            )
            lines.append(
                f"the fewest faults that were found to make it fail{how_often}: {self.fewest_faults}"
            )
            lines += [f"  {fault['place']}" for fault in failing["faults"]]
        return "\n  ".join([label(self.decoder, self.metadata), *lines])


def result_of(
    evidence: Evidence, circuit: stim.Circuit, precision: float, more_seconds: float | None, **known: Any
) -> RateEstimate:
    """`known` has the fields that do not come from the evidence."""
    (interval, method, doubt), direct = evidence.verdict(), evidence.count_at(0)
    rate, low, high = interval or (None, None, None)
    lightest, note = evidence.lightest[:MOST_REPORTED], ""
    if interval is None:
        note = " ".join(filter(None, [doubt, _lowest_count(evidence), _advice(evidence, more_seconds)]))
    elif interval.precision > precision:
        note = f"It stopped at max_seconds, short of a precision of {precision:.3g}."
    return RateEstimate(
        **known,
        rate=rate,
        low=low,
        high=high,
        method=method,
        at_least=max(evidence.least_rate, counted(direct).low),
        at_most=counted(direct).high,
        shots=direct.shots,
        errors=direct.failures,
        note=note,
        more_seconds=None if interval else more_seconds,
        seconds=evidence.seconds,
        fewest_faults=len(lightest[0].faults) if lightest else None,
        failing_sets=_explained(circuit, lightest),
    )


def _lowest_count(evidence: Evidence) -> str:
    counts = [count for count in evidence.counts.values() if count.failures >= FEWEST_FAILURES]
    if not counts:
        return ""
    count = min(counts, key=lambda count: count.tempering)
    return f"With {count.mean_faults:.3g} faults a shot, {count.failures} of {count.shots:,} shots failed."


def _advice(evidence: Evidence, seconds: float | None) -> str:
    if evidence.pilot is not None and evidence.pilot.tempering is None:
        return "More time would only tighten the bound from direct sampling."
    if seconds is None:
        return "No population finished, so the time needed is not known: give at least ten times as long."
    return (
        f"The next try needs about {math.ceil(seconds)} s more with a resume file, and may not be the last."
    )


def _explained(circuit: stim.Circuit, sets: Sequence[FailingSet]) -> list[dict[str, Any]]:
    places = explained(circuit, (_targets(fault) for failing in sets for fault in failing.faults))
    return [
        {
            "detectors": failing.detectors,
            "observables": list(members(failing.flips)),
            "share_failing": failing.share_failing,
            "faults": [
                {
                    "probability": fault.probability,
                    "detectors": list(fault.detectors),
                    "observables": list(members(fault.flips)),
                    "place": place_of(places.get(_targets(fault))),
                }
                for fault in failing.faults
            ],
        }
        for failing in sets
    ]


def _targets(fault: Fault) -> str:
    return targets_text(fault.detectors, fault.flips)
