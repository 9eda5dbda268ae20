"""Thresholds from sinter's statistics."""

import collections
import dataclasses
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
import sinter

from sweep_sinter._analysis.labels import is_number, label, splitting_keys
from sweep_sinter._analysis.thresholds.crossing import neighbours_crossings
from sweep_sinter._analysis.thresholds.curves import Group, Points, group_curves
from sweep_sinter._analysis.thresholds.estimate import (
    FEWEST_SIZES,
    TWO_SIZES,
    bound_limit,
    find_meeting,
    with_curves,
)
from sweep_sinter._analysis.thresholds.long_run import SATURATED, LongRunFit, fit_long_run
from sweep_sinter._analysis.thresholds.refusal import NoFit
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
        threshold, low, high: Where the largest sizes cross, and a 95% interval for the crossings' limit at
            infinite size. It reaches farther on the side to which they drift.
        statistical_threshold, statistical_low, statistical_high: The same crossing, with a 95% interval for
            that crossing alone. It says nothing of larger sizes, so two sizes are enough for it.
        nu: The scaling exponent, from how the curves steepen with size.
        reduced_chi2: Of the smooth curves through the points. Near 1 for a good fit.
        crossings: (size, next size, p) where neighbouring sizes clearly cross, with no fit. A trend is
            finite-size drift.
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
        resamples, seed: For the bootstrap of the fits across rounds.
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
        try:
            _fit(fit, fits)
        except NoFit as reason:
            fit.note = str(reason)
        if progress_callback is not None:
            progress_callback(done, len(fits))
        if fit.rounds is not None:
            families[fit._family].append(fit)
    for name, members in families.items():
        if len(members) > 1:
            _fit_family(members, values, resamples, _stream(seed, name))
    return fits


def _stream(seed: int, name: str) -> np.random.Generator:
    """One for each family of groups, so that its result does not depend on what else the files hold."""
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


def _fit(fit: ThresholdFit, fits: list[ThresholdFit]) -> None:
    """Fills in as much of the result as is sound, and raises NoFit with the reason for the rest."""
    points = with_curves(fit._points)
    count = len(points.curves())
    if count < 2:
        raise NoFit(_too_few_curves(fit, [other for other in fits if other.decoder == fit.decoder]))
    fit.crossings = [(_plain(small), _plain(large), p) for small, large, p in neighbours_crossings(points)]
    try:
        meeting = find_meeting(points, fit._axes[1])
    except NoFit as reason:
        if count < FEWEST_SIZES:
            raise NoFit(f"{reason} {TWO_SIZES}") from None
        raise
    shapes = meeting.crossings.shapes
    fit.statistical_threshold = meeting.p
    fit.statistical_low = meeting.low
    fit.statistical_high = meeting.high
    fit.nu = meeting.crossings.nu
    fit.reduced_chi2 = shapes.chi2 / shapes.freedom
    fit.points_used = _places(shapes.points)
    fit.points_left_out = [place for place in fit.points_left_out if place not in fit.points_used]
    bounds = bound_limit(meeting)
    fit.threshold = meeting.p
    fit.low = bounds.low
    fit.high = bounds.high
    if fit.points_left_out:
        fit.note = (
            f"The fit rests on {len(shapes.points)} of {len(fit._points)} points: those near the crossing"
        )
        fit.note += f", from size {shapes.sizes[0]:g} up." if shapes.sizes[0] > fit.sizes[0] else "."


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


def _fit_family(
    members: list[ThresholdFit], values: int | None, resamples: int, rng: np.random.Generator
) -> None:
    """`members` differ only in their rounds."""
    runs = {fit.rounds or 0: fit._points for fit in members if len(fit._points)}
    if not runs:
        return
    long_run = fit_long_run(runs, find_values(values, members[0].metadata, runs.values()), resamples, rng)
    fitted = [(fit.rounds, fit.threshold, fit.low, fit.high) for fit in members if fit.threshold is not None]
    rounds, thresholds, lows, highs = np.array(fitted).reshape(-1, 4).T
    # Below the sustainable threshold, no run of a large code comes near to guessing.
    largest = runs[max(runs)].curves()[-1]
    saturated = largest.p[largest.failures / largest.shots > SATURATED * (1 - 0.5**long_run.values)]
    sustainable, note = None, ""
    try:
        sustainable = fit_sustainable(
            rounds, thresholds, lows, highs, saturated.min(initial=np.inf), resamples, rng
        )
    except NoFit as reason:
        note = str(reason)
    for fit in members:
        fit.long_run, fit.sustainable, fit.sustainable_note = long_run, sustainable, note
