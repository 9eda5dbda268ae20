"""Sorts statistics into groups of curves: one curve of failure rate against p for each size."""

import collections
import dataclasses
import json
import warnings
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

import numpy as np
import sinter
from scipy.stats import hypergeom

from sweep_sinter._analysis.labels import as_text, is_number, tie_functions, tie_in_proportion

DIFFERENT = 1e-7  # The tail below which rates differ. It is small, since every point of a file is tested.

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclasses.dataclass(frozen=True, eq=False)
class Points:
    """Sorted by size, then p."""

    size: np.ndarray
    p: np.ndarray
    failures: np.ndarray
    shots: np.ndarray

    def __len__(self) -> int:
        return len(self.p)

    def __getitem__(self, which: np.ndarray) -> "Points":
        return Points(self.size[which], self.p[which], self.failures[which], self.shots[which])

    def curves(self) -> list["Points"]:
        return [self[self.size == size] for size in np.unique(self.size)]


@dataclasses.dataclass(frozen=True, eq=False)
class Group:
    decoder: str
    metadata: dict[str, Any]
    points: Points


def group_curves(
    stats: Sequence[sinter.TaskStats], *, count: str, size_key: str, p_key: str, ignore_keys: Collection[str]
) -> list[Group]:
    stats = _kept(stats, lambda stat: _checked_axes(stat, size_key, p_key), "rows")
    labels = [
        {k: v for k, v in stat.json_metadata.items() if k not in (size_key, p_key, *ignore_keys)}
        for stat in stats
    ]
    decoders = [stat.decoder for stat in stats]
    for axis in p_key, size_key:
        for key in sorted({key for label in labels for key in label}):
            rows = tie_in_proportion(
                labels, decoders, key, axis, [stat.json_metadata[axis] for stat in stats]
            )
            stats, labels = [stats[row] for row, _ in rows], [label for _, label in rows]
            decoders = [stat.decoder for stat in stats]
    sizes, ps = ([stat.json_metadata[key] for stat in stats] for key in (size_key, p_key))
    tie_functions(
        labels, decoders, {size_key: sizes, p_key: ps, f"{size_key} and {p_key}": list(zip(sizes, ps))}
    )

    groups = collections.defaultdict(list)
    for stat, label in zip(stats, labels):
        groups[stat.decoder, as_text(label)].append(stat)

    def group(key: tuple[str, str]) -> Group:
        return Group(key[0], json.loads(key[1]), points_of(groups[key], count, size_key, p_key))

    found = _kept(list(groups), group, "groups of rows")
    return sorted(found, key=lambda g: (g.decoder, sinter.better_sorted_str_terms(as_text(g.metadata))))


def _kept(items: Sequence[Item], convert: Callable[[Item], Result], what: str) -> list[Result]:
    """A file may hold other people's rows too. Those that cannot be used are an error only if none can."""
    results, errors = [], []
    for item in items:
        try:
            results.append(convert(item))
        except ValueError as error:
            errors.append(error)
    if errors and not results:
        raise errors[0]
    if errors:
        warnings.warn(f"Left out {len(errors)} of {len(items)} {what}. {errors[0]}", stacklevel=4)
    return results


def _checked_axes(stat: sinter.TaskStats, size_key: str, p_key: str) -> sinter.TaskStats:
    for key, option in (size_key, "size_key"), (p_key, "p_key"):
        value = stat.json_metadata.get(key) if isinstance(stat.json_metadata, dict) else None
        if value is None or not is_number(value) or value < 0 or (key == size_key and value == 0):
            raise ValueError(
                f"The metadata {json.dumps(stat.json_metadata)} has no usable number under {key!r}. "
                f"Name the right key with --{option}, or collect with --metadata_func auto."
            )
    return stat


def points_of(stats: list[sinter.TaskStats], count: str, size_key: str, p_key: str) -> Points:
    counted = any("failed" in stat.custom_counts for stat in stats)
    if (
        count == "failed"
        and not counted
        and any(s.errors for s in stats)
        and not any(s.discards for s in stats)
    ):
        raise ValueError(
            f"The rows of decoder {stats[0].decoder!r} record no stuck shots, so the paper's failures "
            "cannot be counted. Use --count errors, or collect with a -fused decoder or on_stuck='discard'."
        )
    if count == "failed" and counted and any(s.errors > s.custom_counts["failed"] for s in stats):
        raise ValueError(
            f"Some rows of decoder {stats[0].decoder!r} have lost the count 'failed', so the paper's "
            "failures cannot be counted. Use --count errors, or collect those tasks again."
        )
    totals: dict[tuple[float, float], np.ndarray] = collections.defaultdict(lambda: np.zeros(2))
    # For each metadata, the failures and shots of each strong id.
    circuits: dict[str, dict[str, np.ndarray]] = collections.defaultdict(dict)
    for stat in stats:
        if count == "errors":
            counts = np.array([stat.errors, stat.shots - stat.discards], float)
        else:
            failed = stat.custom_counts["failed"] if counted else stat.errors + stat.discards
            counts = np.array([failed, stat.shots], float)
        totals[stat.json_metadata[size_key], stat.json_metadata[p_key]] += counts
        of_ids = circuits[as_text(stat.json_metadata)]
        of_ids[stat.strong_id] = of_ids.get(stat.strong_id, 0) + counts
    for metadata, of_ids in circuits.items():
        if len(of_ids) > 1 and _rates_differ(np.array(list(of_ids.values()))):
            raise ValueError(
                f"Rows of {stats[0].decoder!r} with the metadata {metadata} have different strong ids and "
                "clearly different failure rates, so their circuits differ. Add a key that tells them apart."
            )
    if any(len(of_ids) > 1 for of_ids in circuits.values()):
        warnings.warn(
            f"Rows of {stats[0].decoder!r} with the same metadata have different strong ids, so their "
            "circuits may differ. Their failure rates agree, and they are added together.",
            stacklevel=2,
        )
    table = np.array([(*place, *total) for place, total in sorted(totals.items()) if total[1]]).reshape(-1, 4)
    return Points(*table.T)


def _rates_differ(counts: np.ndarray) -> bool:
    """Whether Fisher's exact test sets some row of (failures, shots) apart from the others together."""
    failures, shots = counts.T
    law = hypergeom(shots.sum(), failures.sum(), shots)
    return bool(np.minimum(law.cdf(failures), law.sf(failures - 1)).min() < DIFFERENT)
