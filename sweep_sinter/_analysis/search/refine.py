"""Puts shots where they fix the crossings best, until the threshold's interval is narrow enough."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from sweep_sinter._analysis.search.accumulated import AccumulatedStats, Place, rounded
from sweep_sinter._analysis.search.bracket import bracket
from sweep_sinter._analysis.thresholds.crossing import rough_crossing
from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._analysis.thresholds.estimate import (
    Bounds,
    Meeting,
    bound_limit,
    find_meeting,
    unseen_drift,
)
from sweep_sinter._analysis.thresholds.neighbours import Crossings
from sweep_sinter._analysis.thresholds.refusal import NoFit

FIRST_SHOTS = 2048
REACH = 1.0  # In logits of the largest size: how far the outer points lie from the crossing.
NARROWEST, WIDEST = 0.005, 0.25  # The same, as a share of p.
LEAST_GROWTH, MOST_GROWTH = 1.4, 4  # Of the work done, from one pass to the next.
MOST_FAILED_PASSES = 5
ENDLESS = 1e6  # So many times the shots stand for endless ones.
LITTLE_GAIN = 0.5  # If endless shots would leave this share of the interval, more are not worth taking.
WITHIN_REACH = 0.8  # Unless they would leave less than this share of the precision.


def refine(
    stats: AccumulatedStats, sizes: Sequence[float], precision: float, show: Callable[[str], None]
) -> str:
    """Returns why it stopped short of the precision, or the empty string. May raise OutOfBudget or NoFit."""
    try:
        centre = rough_crossing(stats.points(), "p") if stats.shots else bracket(stats, sizes[0], sizes[-1])
    except NoFit:
        if not stats.shots:
            raise
        centre = bracket(stats, sizes[0], sizes[-1])
    shots, failed_passes = FIRST_SHOTS, 0
    while True:
        show(f"the sizes cross near {centre:.3g}")
        _surround(stats, sizes, centre, shots)
        points = stats.points()
        try:
            centre = rough_crossing(points, "p")
            meeting = find_meeting(points, "p")
            bounds = bound_limit(meeting)
            floor = _least_half_width(meeting, bounds)
        except NoFit:
            failed_passes += 1
            if failed_passes > MOST_FAILED_PASSES:
                raise
            centre, shots = _nearest_tie(points, centre), 3 * shots
            continue
        centre = meeting.p
        half_width = _half_width(meeting, bounds)
        show(f"threshold {centre:.4g} with an interval of +-{half_width:.2%}")
        if half_width <= precision:
            return ""
        goal = floor / LITTLE_GAIN if floor > WITHIN_REACH * precision else precision
        if half_width <= goal:
            return (
                f"The search stopped: with these sizes, drift alone leaves about {floor:.2%}, so a precision "
                f"of {precision:.2%} is out of reach. {_advice(sizes)}"
            )
        growth = float(np.clip((half_width / goal) ** 2, LEAST_GROWTH, MOST_GROWTH))
        stats.fill(_allocation(stats, meeting.crossings, growth))


def _half_width(meeting: Meeting, bounds: Bounds) -> float:
    return (bounds.high - bounds.low) / 2 / meeting.p


def _least_half_width(meeting: Meeting, bounds: Bounds) -> float:
    """What endless shots would leave if the crossings stayed put, less what noise may have added."""
    crossings = meeting.crossings
    of_shots = crossings.sensitivity @ crossings.sensitivity.T
    exact = dataclasses.replace(crossings, covariance=crossings.covariance - (1 - 1 / ENDLESS) * of_shots)
    left = _half_width(meeting, bound_limit(dataclasses.replace(meeting, crossings=exact)))
    return max(left - bounds.limit.noise, unseen_drift(crossings.shapes.sizes))


def _advice(sizes: Sequence[float]) -> str:
    """The new sizes keep any common step of the old, such as their parity."""
    step = math.gcd(*(int(size - sizes[0]) for size in sizes))
    further = [int(sizes[-1] + step * math.ceil(share * sizes[-1] / step)) for share in (0.5, 1)]
    return f"Add the sizes {further[0]} and {max(further[1], further[0] + step)}."


def _surround(stats: AccumulatedStats, sizes: Sequence[float], centre: float, shots: int) -> None:
    """Makes sure of points at the centre, and on both sides of it, for every size."""
    largest = stats.points().curves()[-1]
    step = centre * float(np.clip(REACH / _steepness(largest, centre), NARROWEST, WIDEST))
    targets: dict[Place, float] = {}
    for offset in -1, 0, 1:
        wanted = centre + offset * step
        nearest = float(largest.p[np.abs(largest.p - wanted).argmin()])
        p = nearest if abs(nearest - wanted) < 0.4 * step else rounded(wanted, 4)
        targets |= {(size, p): shots for size in sizes}
    stats.fill(targets)


def _steepness(curve: Points, centre: float) -> float:
    """Logits for each unit of ln p, from the points nearest the centre."""
    near = curve[np.argsort(np.abs(np.log(curve.p / centre)))[:4]]
    rates = (near.failures + 0.5) / (near.shots + 1)
    weights = np.sqrt(near.shots * rates * (1 - rates))
    return max(1e-9, float(np.polyfit(np.log(near.p), special.logit(rates), 1, w=weights)[0]))


def _nearest_tie(points: Points, centre: float) -> float:
    """Where a straight line through the gaps between the outer sizes, near the centre, reaches zero."""
    small, *_, large = points.curves()
    shared = np.intersect1d(small.p, large.p)
    p = shared[np.argsort(np.abs(np.log(shared / centre)))[:4]]
    gaps = np.subtract(*(np.interp(p, curve.p, curve.failures / curve.shots) for curve in (large, small)))
    slope, intercept = np.polyfit(p, gaps, 1)
    return float(np.clip(-intercept / slope if slope > 0 else np.inf, centre / 1.1, centre * 1.1))


def _allocation(stats: AccumulatedStats, crossings: Crossings, growth: float) -> dict[Place, float]:
    """Neyman's rule: shots in proportion to a shot's sway on the crossings, over the root of its cost."""
    used = crossings.shapes.points
    costs = np.array([stats.seconds_a_shot(size) for size in used.size])
    shares = np.linalg.norm(crossings.sensitivity, axis=0) * np.sqrt(used.shots / costs)
    # The best spread of all the work, less what each point has, is then scaled to the new work.
    extra = np.maximum(0, shares * growth * (used.shots @ costs) / (shares @ costs) - used.shots)
    extra *= (growth - 1) * (used.shots @ costs) / (extra @ costs)
    places = {(float(size), p): (size, p) for size, p in stats.totals}
    return {
        places[place]: shots
        for place, shots in zip(zip(used.size.tolist(), used.p.tolist()), used.shots + extra)
    }
