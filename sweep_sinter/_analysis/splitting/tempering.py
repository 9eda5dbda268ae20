"""The tempering schedule: from the circuit's own noise up to noise under which failures are common.

The tempering parameter t, called `tempering` in the code, is 0 for the circuit's own noise and at most 1.
"""

import dataclasses
import math

import numpy as np

from sweep_sinter._analysis.splitting.fault_sampler import FaultSampler
from sweep_sinter._analysis.splitting.faults import FaultModel
from sweep_sinter._analysis.splitting.oracle import FailureOracle
from sweep_sinter._util.sparse import reduce_rows

TRIAL_SHOTS, COMMON = 256, 8  # Failures are common if there are so many in a trial.
STEP = 1.2  # From one trial to the next, in faults a shot.
MAX_RATE = math.log(2)  # A mechanism with this rate happens half the time.
# At t = 1, a mechanism's busiest detector has at least the first share of a typical detector's faults. The
# mechanism has at least the second of an even part of those.
QUIETEST, RAREST = 0.5, 0.05


@dataclasses.dataclass(frozen=True, eq=False)
class TemperingSchedule:
    """A mechanism's rate is the circuit's times exp(t * slope)."""

    faults: FaultModel
    slopes: np.ndarray

    @staticmethod
    def to_scale(faults: FaultModel, scale: float) -> "TemperingSchedule":
        """At t = 1 the rates are `scale` times as high, and the rarest faults are lifted further.

        Otherwise a way to fail that needs them would be too rare up there to be found. Mechanisms in a quiet
        part of the circuit are lifted together, and one that is far rarer than its neighbours by itself.
        Lifting any more would make the decoder fail in ways that it never does at t = 0.
        """
        symptoms, scaled = faults.symptoms, _scaled(faults, scale)
        loads, degrees = symptoms.T @ scaled, symptoms.T @ np.ones(len(scaled))  # Faults, and mechanisms.
        typical = loads @ loads / loads.sum() if loads.any() else MAX_RATE
        nearby = np.maximum(reduce_rows(np.maximum, symptoms, loads), scaled)[:-1]
        crowds = np.maximum(reduce_rows(np.maximum, symptoms, degrees), 1)[:-1]
        lifted = np.maximum(QUIETEST * typical * (scaled[:-1] / nearby), RAREST * typical / crowds)
        highest = np.maximum(scaled[:-1], np.minimum(lifted, MAX_RATE))
        return TemperingSchedule(faults, np.append(np.log(highest) - np.log(faults.rates[:-1]), 0))

    def rates(self, tempering: float) -> np.ndarray:
        return self.faults.rates * np.exp(tempering * self.slopes)


def _scaled(faults: FaultModel, scale: float) -> np.ndarray:
    return np.maximum(faults.rates, np.minimum(scale * faults.rates, MAX_RATE))


def find_start(oracle: FailureOracle, random: np.random.Generator) -> tuple[float, float | None]:
    """The schedule's scale, and the t at which failures become common, or None if even t = 1 shows none."""
    faults = oracle.faults

    def failures(rates: np.ndarray) -> int:
        return int(oracle.fails(FaultSampler(faults, rates, random).draw(TRIAL_SHOTS)).sum())

    scale = max(1, COMMON / TRIAL_SHOTS / faults.rates.sum())
    largest = MAX_RATE / np.median(faults.rates[:-1])
    while scale < largest and failures(_scaled(faults, scale)) < COMMON:
        scale *= STEP

    schedule = TemperingSchedule.to_scale(faults, scale)
    steps = math.ceil(max(1, schedule.slopes @ schedule.rates(1) / schedule.rates(1).sum() / math.log(STEP)))
    for step in range(steps + 1):
        if (seen := failures(schedule.rates(step / steps))) >= COMMON:
            break
    return float(scale), step / steps if seen else None
