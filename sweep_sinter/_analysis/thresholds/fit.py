"""Thresholds from sinter's statistics."""

import collections
import dataclasses
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
import sinter

from sweep_sinter._analysis.labels import is_number, label, splitting_keys
from sweep_sinter._analysis.thresholds.crossing import crossing
from sweep_sinter._analysis.thresholds.curves import Group, Points, group_curves
from sweep_sinter._analysis.thresholds.drift import TAILS, NoFit
from sweep_sinter._analysis.thresholds.estimate import estimate, rough_crossing
from sweep_sinter._analysis.thresholds.long_run import SATURATED, LongRunFit, fit_long_run
from sweep_sinter._analysis.thresholds.scaling import fit_scaling
from sweep_sinter._analysis.thresholds.shapes import REJECTED, fit_shapes
from sweep_sinter._analysis.thresholds.sustainable import SustainableFit, fit_sustainable
from sweep_sinter._analysis.thresholds.values import find_values
from sweep_sinter._io.files import Path
from sweep_sinter._io.stats_file import read_rows
from sweep_sinter._util.arguments import one_of, whole_number

COUNTS = {"errors": "errors (wrong predictions)", "failed": "the paper's failures (wrong or stuck)"}


@dataclasses.dataclass(kw_only=True)
class ThresholdFit:
    """The result for one group of curves. Without a sound fit the numbers are None, and `note` says why.

    Attributes:
        decoder, metadata: What the group's rows share. A key such as "q/p" gives a fixed ratio.
        count: "errors" or "failed".
        rounds: The group's number of rounds, if it has one.
        sizes: The sizes of its curves.
        threshold, low, high: The crossings' limit at infinite size, and its 95% interval.
        statistical_threshold, statistical_low, statistical_high: The same if the curves are taken to meet
            at one point. This interval is too narrow wherever the crossings drift.
        nu: The scaling exponent.
        reduced_chi2: Near 1 for a good fit.
        crossings: (size, next size, p) where neighbouring sizes cross. A trend is finite-size drift.
        points_used, points_left_out: The (size, p) that the fit rests on, and the others.
        sustainable: The paper's ansatz, across the groups that differ from this one only in rounds. It has
            `threshold`, `low`, `high`, `gamma`, `gamma_low`, `gamma_high`, `first` and `reduced_chi2`.
            If there are such groups and it is None, `sustainable_note` says why.
        long_run: From the same groups: `rates` lists (size, p, failures for each round, standard error).
            It also has `values`, `values_note`, `threshold`, `low`, `high`, `nu`, `z`, `reduced_chi2`
            and `note`.
    """

    decoder: str
    metadata: dict[str, Any]
    count: str
    rounds: float | None
    sizes: list[float]
    threshold: float | None = None
    low: float | None = None
    high: float | None = None
    statistical_threshold: float | None = None
    statistical_low: float | None = None
    statistical_high: float | None = None
    nu: float | None = None
    reduced_chi2: float | None = None
    crossings: list[tuple[float, float, float]] = dataclasses.field(default_factory=list)
    points_used: list[tuple[float, float]] = dataclasses.field(default_factory=list)
    points_left_out: list[tuple[float, float]] = dataclasses.field(default_factory=list)
    note: str = ""
    sustainable: SustainableFit | None = None
    sustainable_note: str = ""
    long_run: LongRunFit | None = None
    _points: Points = dataclasses.field(repr=False, compare=False)
    _family: str = dataclasses.field(repr=False)  # The label without the rounds.
    _axes: tuple[str, str] = dataclasses.field(repr=False)  # The keys for size and p.

    def to_dict(self) -> dict[str, Any]:
        """The attributes, ready for JSON."""
        return {name: value for name, value in dataclasses.asdict(self).items() if not name.startswith("_")}


def fit_thresholds(
    stats: Path | Iterable[Path | sinter.TaskStats],
    *,
    count: str = "errors",
    size_key: str = "L",
    rounds_key: str = "r",
    p_key: str = "p",
    ignore_keys: Collection[str] = (),
    min_size: float = 0,
    resamples: int = 400,
    seed: int = 0,
    values: int | None = None,
    progress_callback: Callable[[int, int], None] | None = None,
) -> list[ThresholdFit]:
    """Groups curves by decoder and metadata, and fits a threshold to each group.

    Args:
        stats: sinter CSV files, or the statistics that `sinter.collect` returned.
        count: "errors" is wrong predictions among the shots kept. "failed" is the paper's count, wrong
            or stuck: the custom count `failed`, or else errors + discards.
        size_key, rounds_key, p_key: The metadata keys to use.
        ignore_keys: Metadata keys that should not separate groups.
        min_size: Smaller sizes are left out.
        resamples, seed: For the bootstrap.
        values: For rates for each round: the number of observables. With None, it is that of the
            generated circuit that the metadata names, or else assumed: `long_run.values_note` says which.
        progress_callback: Called after each group, with how many are done and how many there are.
    """
    one_of("count", count, COUNTS)
    whole_number("resamples", resamples, least=20, most=10**6)
    whole_number("seed", seed, least=0, most=2**64 - 1)
    if values is not None:
        whole_number("values", values, least=1, most=64)
    rows = read_rows(stats)
    if not rows:
        raise ValueError("There are no rows of statistics. Run `sinter collect` first.")
    ignored = [ignore_keys] if isinstance(ignore_keys, str) else ignore_keys
    _warn_of_absent_keys(rows, {"ignore_keys": ignored, "rounds_key": {rounds_key} - {"r"}})

    groups = group_curves(rows, count=count, size_key=size_key, p_key=p_key, ignore_keys=ignored)
    fits = [_unfitted(group, count, rounds_key, (size_key, p_key), min_size) for group in groups]
    families = collections.defaultdict(list)
    for done, fit in enumerate(fits, 1):
        draws = None
        try:
            draws = _fit(fit, fits, resamples, _stream(seed, label(fit.decoder, fit.metadata)))
        except NoFit as reason:
            fit.note = str(reason)
        if progress_callback is not None:
            progress_callback(done, len(fits))
        if fit.rounds is not None:
            families[fit._family].append((fit, draws))
    for name, members in families.items():
        if len(members) > 1:
            _fit_family(members, values, resamples, _stream(seed, name))
    return fits


def _stream(seed: int, name: str) -> np.random.Generator:
    """One for each group, so that its result does not depend on what else the files hold."""
    return np.random.default_rng([seed, *name.encode()])


def _warn_of_absent_keys(rows: list[sinter.TaskStats], named: dict[str, Collection[str]]) -> None:
    present = {key for row in rows if isinstance(row.json_metadata, dict) for key in row.json_metadata}
    for option, keys in named.items():
        for key in sorted(set(keys) - present):
            message = f"--{option} names {key!r}, which no row has. Their keys are {sorted(present)}."
            warnings.warn(message, stacklevel=3)


def _unfitted(
    group: Group, count: str, rounds_key: str, axes: tuple[str, str], min_size: float
) -> ThresholdFit:
    points = group.points[group.points.size >= min_size]
    rounds = group.metadata.get(rounds_key)
    return ThresholdFit(
        decoder=group.decoder,
        metadata=group.metadata,
        count=count,
        rounds=rounds if rounds is not None and is_number(rounds) and rounds >= 0 else None,
        sizes=[_plain(size) for size in np.unique(points.size).tolist()],
        points_left_out=_places(points),
        _points=points,
        _family=label(group.decoder, {k: v for k, v in group.metadata.items() if k != rounds_key}),
        _axes=axes,
    )


def _plain(size: float) -> float:
    return int(size) if size.is_integer() else size


def _places(points: Points) -> list[tuple[float, float]]:
    return [(_plain(size), p) for size, p in zip(points.size.tolist(), points.p.tolist())]


def _fit(fit: ThresholdFit, fits: list[ThresholdFit], resamples: int, rng: np.random.Generator) -> np.ndarray:
    """Fills in as much of the result as is sound, and returns draws of the threshold."""
    points = fit._points
    points = points[(points.size == points.size[:, None]).sum(axis=1) > 1]
    curves = points.curves()
    if len(curves) < 2:
        raise NoFit(_too_few_curves(fit, [other for other in fits if other.decoder == fit.decoder]))
    for small, large in zip(curves, curves[1:]):
        if (p := crossing(small, large)) is not None:
            fit.crossings.append((_plain(float(small.size[0])), _plain(float(large.size[0])), p))
    guess = rough_crossing(points, fit._axes[1])
    try:
        found = estimate(points, guess)
    except NoFit:
        if (shapes := fit_shapes(points, guess)).freedom and shapes.tail > REJECTED:
            _fit_without_drift(fit, shapes.points, guess, resamples, rng)
        raise
    shapes = found.shapes
    _fit_without_drift(fit, shapes.points, guess, resamples, rng)
    fit.threshold, fit.low, fit.high = found.threshold, found.low, found.high
    fit.reduced_chi2 = shapes.chi2 / shapes.freedom
    if fit.points_left_out:
        fit.note = (
            f"The fit rests on {len(shapes.points)} of {len(fit._points)} points: those near the crossing"
        )
        fit.note += f", from size {shapes.sizes[0]:g} up." if shapes.sizes[0] > fit.sizes[0] else "."
    return found.limit.draw(rng, resamples)


def _too_few_curves(fit: ThresholdFit, of_decoder: list[ThresholdFit]) -> str:
    """Joining groups is advised only if the decoder's rows would then be enough."""
    reason = "The curves do not cross: that takes two sizes with two values of p each."
    places = {place for other in of_decoder for place in _places(other._points)}
    counts = collections.Counter(size for size, _ in places)
    if len({p for _, p in places}) == 1:
        return f"{reason} These rows have one value of {fit._axes[1]}: collect more."
    if sum(count > 1 for count in counts.values()) < 2:
        return f"{reason} Collect more."
    keys = ", ".join(map(repr, splitting_keys([other.metadata for other in of_decoder])))
    return f"{reason} The keys {keys} split this decoder's rows: --ignore_keys joins them."


def _fit_without_drift(
    fit: ThresholdFit, used: Points, guess: float, resamples: int, rng: np.random.Generator
) -> None:
    fit.points_used = _places(used)
    fit.points_left_out = [place for place in fit.points_left_out if place not in fit.points_used]
    scaling = fit_scaling(used, guess, resamples, rng)
    if scaling.nu > 0 and used.p.min() <= scaling.threshold <= used.p.max():
        fit.statistical_threshold, fit.nu = scaling.threshold, scaling.nu
        fit.statistical_low, fit.statistical_high = np.quantile(scaling.resampled, TAILS).tolist()


def _fit_family(
    members: list[tuple[ThresholdFit, np.ndarray | None]],
    values: int | None,
    resamples: int,
    rng: np.random.Generator,
) -> None:
    """`members` differ only in their rounds. Each has draws of its threshold, if it has one."""
    runs = {fit.rounds or 0: fit._points for fit, _ in members if len(fit._points)}
    if not runs:
        return
    long_run = fit_long_run(runs, find_values(values, members[0][0].metadata, runs.values()), resamples, rng)
    fitted = [(fit.rounds, fit.threshold, draws) for fit, draws in members if draws is not None]
    # Below the sustainable threshold, no run of a large code comes near to guessing.
    largest = runs[max(runs)].curves()[-1]
    saturated = largest.p[largest.failures / largest.shots > SATURATED * (1 - 0.5**long_run.values)]
    sustainable, note = None, ""
    try:
        rounds, thresholds, draws = (np.array([row[k] for row in fitted]) for k in range(3))
        sustainable = fit_sustainable(rounds, thresholds, draws, saturated.min(initial=np.inf))
    except NoFit as reason:
        note = str(reason)
    for fit, _ in members:
        fit.long_run, fit.sustainable, fit.sustainable_note = long_run, sustainable, note
