"""The way from the circuit's own noise, at heat 0, up to noise under which failures are common."""

import dataclasses
import math

import numpy as np

from sweep_sinter._analysis.splitting.faults import Faults
from sweep_sinter._analysis.splitting.judge import Judge
from sweep_sinter._analysis.splitting.noise import Noise
from sweep_sinter._util.sparse import reduce_rows

TRIAL_SHOTS, COMMON = 256, 8  # Failures are common if there are so many in a trial.
STEP = 1.2  # From one trial to the next, in hits.
HOTTEST = math.log(2)  # A mechanism with this rate happens half the time.
# At heat 1, a mechanism's busiest detector has at least the first share of a typical detector's hits. The
# mechanism has at least the second of an even part of those.
QUIETEST, RAREST = 0.5, 0.05


@dataclasses.dataclass(frozen=True, eq=False)
class Ladder:
    """At heat t, a mechanism's rate is the circuit's times exp(t * slope)."""

    faults: Faults
    slopes: np.ndarray

    @staticmethod
    def to_scale(faults: Faults, scale: float) -> "Ladder":
        """At heat 1 the rates are `scale` times as high, and the rarest faults are lifted further.

        Otherwise a way to fail that needs them would be too rare up there to be found. Mechanisms in a quiet
        part of the circuit are lifted together, and one that is far rarer than its neighbours by itself.
        Lifting any more would make the decoder fail in ways that it never does at heat 0.
        """
        symptoms, scaled = faults.symptoms, _scaled(faults, scale)
        loads, degrees = symptoms.T @ scaled, symptoms.T @ np.ones(len(scaled))  # Hits, and mechanisms.
        typical = loads @ loads / loads.sum() if loads.any() else HOTTEST
        nearby = np.maximum(reduce_rows(np.maximum, symptoms, loads), scaled)[:-1]
        crowds = np.maximum(reduce_rows(np.maximum, symptoms, degrees), 1)[:-1]
        lifted = np.maximum(QUIETEST * typical * (scaled[:-1] / nearby), RAREST * typical / crowds)
        hot = np.maximum(scaled[:-1], np.minimum(lifted, HOTTEST))
        return Ladder(faults, np.append(np.log(hot) - np.log(faults.rates[:-1]), 0))

    def rates(self, heat: float) -> np.ndarray:
        return self.faults.rates * np.exp(heat * self.slopes)


def _scaled(faults: Faults, scale: float) -> np.ndarray:
    return np.maximum(faults.rates, np.minimum(scale * faults.rates, HOTTEST))


def find_start(judge: Judge, random: np.random.Generator) -> tuple[float, float | None]:
    """The ladder's scale, and the heat at which failures become common. None if even heat 1 shows none."""
    faults = judge.faults

    def failures(rates: np.ndarray) -> int:
        return int(judge.fails(Noise(faults, rates, random).draw(TRIAL_SHOTS)).sum())

    scale, largest = max(1, COMMON / TRIAL_SHOTS / faults.rates.sum()), HOTTEST / np.median(faults.rates[:-1])
    while scale < largest and failures(_scaled(faults, scale)) < COMMON:
        scale *= STEP

    ladder = Ladder.to_scale(faults, scale)
    steps = math.ceil(max(1, ladder.slopes @ ladder.rates(1) / ladder.rates(1).sum() / math.log(STEP)))
    for step in range(steps + 1):
        if (seen := failures(ladder.rates(step / steps))) >= COMMON:
            break
    return float(scale), step / steps if seen else None
