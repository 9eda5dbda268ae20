"""Thresholds from sinter's statistics."""

import collections
import dataclasses
import json
import os
import warnings
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import sinter

from sweep_sinter._analysis.crossing import crossing
from sweep_sinter._analysis.curves import Group, Points, group_curves, is_number
from sweep_sinter._analysis.scaling import fit_scaling
from sweep_sinter._analysis.stats_file import read_stats
from sweep_sinter._analysis.sustainable import SustainableFit, fit_sustainable
from sweep_sinter._arguments import one_of, whole_number
from sweep_sinter._files.paths import Path, expand

COUNTS = {"errors": "errors (wrong predictions)", "failed": "the paper's failures (wrong or stuck)"}
CONFIDENCE = 0.95
_TAILS = np.array([1 - CONFIDENCE, 1 + CONFIDENCE]) / 2


@dataclasses.dataclass(kw_only=True)
class ThresholdFit:
    """The result for one group of curves. Without a crossing the numbers are None, and `note` says why.

    Attributes:
        decoder, metadata: What the group's rows share. A key such as "q/p" gives a fixed ratio.
        count: "errors" or "failed".
        rounds: The group's number of rounds, if it has one.
        sizes: The sizes of its curves.
        threshold, low, high: The fitted threshold, and its 95% bootstrap interval.
        nu: The scaling exponent.
        reduced_chi2: Near 1 for a good fit. The interval of a poor one is widened by its square root.
        crossings: (size, next size, p) where neighbouring sizes cross. A trend is finite-size drift.
        sustainable: The fit across all the groups that differ from this one only in rounds, if there are
            three or more. It has `threshold`, `low`, `high`, `gamma`, `gamma_low`, `gamma_high`, `first`
            and `reduced_chi2`.
    """

    decoder: str
    metadata: dict[str, Any]
    count: str
    rounds: float | None
    sizes: list[float]
    threshold: float | None = None
    low: float | None = None
    high: float | None = None
    nu: float | None = None
    reduced_chi2: float | None = None
    crossings: list[tuple[float, float, float]] = dataclasses.field(default_factory=list)
    note: str = ""
    sustainable: SustainableFit | None = None
    _points: Points = dataclasses.field(repr=False, compare=False)
    _family: str = dataclasses.field(repr=False)  # The label without the rounds.
    _axes: tuple[str, str] = dataclasses.field(repr=False)  # The keys for size and p.

    def to_dict(self) -> dict[str, Any]:
        """The attributes, ready for JSON."""
        return {name: value for name, value in dataclasses.asdict(self).items() if not name.startswith("_")}


def label(decoder: str, metadata: dict[str, Any]) -> str:
    def text(value: object) -> str:
        return value if isinstance(value, str) and value.isprintable() else json.dumps(value)

    return " ".join([text(decoder), *(f"{text(key)}={text(value)}" for key, value in metadata.items())])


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
    """
    one_of("count", count, COUNTS)
    whole_number("resamples", resamples, least=20, most=10**6)
    whole_number("seed", seed, least=0, most=2**64 - 1)
    rows: list[sinter.TaskStats] = []
    for item in [stats] if isinstance(stats, (str, os.PathLike)) else stats:
        if not isinstance(item, (str, os.PathLike, sinter.TaskStats)):
            raise ValueError(f"stats must hold file names or sinter.TaskStats, not a {type(item).__name__}.")
        if isinstance(item, sinter.TaskStats):
            rows.append(item)
        else:
            rows += [row for path in expand([item]) for row in read_stats(path)]
    if not rows:
        raise ValueError("There are no rows of statistics. Run `sinter collect` first.")
    ignored = [ignore_keys] if isinstance(ignore_keys, str) else ignore_keys
    _warn_of_absent_keys(rows, {"ignore_keys": ignored, "rounds_key": {rounds_key} - {"r"}})

    fits = []
    families = collections.defaultdict(list)
    for group in group_curves(rows, count=count, size_key=size_key, p_key=p_key, ignore_keys=ignored):
        fit = _unfitted(group, count, rounds_key, (size_key, p_key), min_size)
        # A stream for each group, so that its result does not depend on what else the files hold.
        rng = np.random.default_rng([seed, *label(fit.decoder, fit.metadata).encode()])
        resampled = _fit(fit, resamples, rng)
        fits.append(fit)
        if resampled is not None and fit.rounds is not None:
            families[fit._family].append((fit, resampled))
    for members in families.values():
        if len(members) >= 3:
            rounds, thresholds = np.array([(fit.rounds, fit.threshold) for fit, _ in members]).T
            sustainable = fit_sustainable(rounds, thresholds, np.array([r for _, r in members]), _TAILS)
            for fit, _ in members:
                fit.sustainable = sustainable
    return fits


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
        sizes=[int(size) if size.is_integer() else size for size in np.unique(points.size).tolist()],
        _points=points,
        _family=label(group.decoder, {k: v for k, v in group.metadata.items() if k != rounds_key}),
        _axes=axes,
    )


def _fit(fit: ThresholdFit, resamples: int, rng: np.random.Generator) -> np.ndarray | None:
    """Fills in the result, and returns the bootstrap's thresholds."""
    points = fit._points
    curves = points.curves()
    if sum(len(curve) > 1 for curve in curves) < 2:
        fit.note = (
            "The curves do not cross: that takes two sizes with two values of p each. If a metadata key "
            "has split them into separate groups, leave it out with --ignore_keys."
        )
        return None
    for k in range(len(curves) - 1):
        if (p := crossing(curves[k], curves[k + 1])) is not None:
            fit.crossings.append((fit.sizes[k], fit.sizes[k + 1], p))
    guesses = [p for curve in curves[:-1] if (p := crossing(curve, curves[-1])) is not None]
    if not guesses:
        fit.note = (
            f"The curves do not cross, within their statistical error, for {fit._axes[1]} from "
            f"{points.p.min():g} to {points.p.max():g}. Widen that range, or take more shots."
        )
        return None
    scaling = fit_scaling(points, float(np.median(guesses)), resamples, rng)
    if not (points.p.min() <= scaling.threshold <= points.p.max() and scaling.nu > 0):
        fit.note = "The curves do not cross at one point. Leave out the smallest sizes with --min_size."
        return None
    fit.threshold, fit.nu, fit.reduced_chi2 = scaling.threshold, scaling.nu, scaling.reduced_chi2
    fit.low, fit.high = np.quantile(scaling.resampled, _TAILS).tolist()
    if scaling.poor:
        fit.note = "The scaling fit is poor, so the interval is widened. Look for drift in the crossings."
    return scaling.resampled
