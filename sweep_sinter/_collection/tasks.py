"""Checks on what is to be collected, made before any sampling."""

import collections
import copy
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence

import sinter

from sweep_sinter._collection.samplers import Decoders
from sweep_sinter._recognition.experiment import NO_OBSERVABLES
from sweep_sinter._sinter.noise_sources import circuit_of
from sweep_sinter._sinter.sampler import COUNT_KEYS, FusedSampler, SamplingDecoder
from sweep_sinter._util.arguments import one_of


def each_with_a_decoder(
    tasks: Iterable[sinter.Task],
    decoders: Iterable[str] | None,
    limits: sinter.CollectionOptions,
    known: Decoders,
) -> list[sinter.Task]:
    names = [decoders] if isinstance(decoders, str) else list(decoders or [])
    jobs = []
    for task in tasks:
        if task.decoder is None and not names:
            raise ValueError("A task names no decoder. Give `decoders`.")
        circuit = circuit_of(task)
        if not circuit.num_observables:
            warnings.warn(f"In the task {json.dumps(task.json_metadata)}: {NO_OBSERVABLES}", stacklevel=3)
        for name in names if task.decoder is None else [task.decoder]:
            job = copy.copy(task)
            job.circuit = circuit
            job.decoder = one_of("decoder", name, known)
            job.collection_options = task.collection_options.combine(limits)
            if job.collection_options.max_shots is None:
                raise ValueError("There is no limit on shots. Give --max_shots.")
            jobs.append(job)
    _check_distinct(jobs)
    return jobs


def name_of(task: sinter.Task) -> str:
    return f"The task {json.dumps(task.json_metadata, sort_keys=True)} with decoder {task.decoder!r}"


def _check_distinct(jobs: Sequence[sinter.Task]) -> None:
    alike: dict[object, list[object]] = collections.defaultdict(list)
    for job in jobs:
        masks = job.postselection_mask, job.postselected_observables_mask
        label = name_of(job), *(mask is None or mask.tobytes() for mask in masks)
        if (job.circuit, job.detector_error_model) in alike[label]:
            raise ValueError(f"{name_of(job)} was given twice.")
        alike[label].append((job.circuit, job.detector_error_model))


def check_error_key(
    key: str, jobs: Sequence[sinter.Task], known: Decoders, counting: Mapping[str, bool]
) -> set[str]:
    """A count that is never reported never reaches `max_errors`.

    Returns the names of other people's samplers, whose counts only a run can show.
    """
    by_sinter = (counting["count_detection_events"] and key in ("detection_events", "detectors_checked")) or (
        counting["count_observable_error_combos"] and key.startswith("obs_mistake_mask=")
    )
    names = {job.decoder for job in jobs}
    fused = {name for name in names if isinstance(known.get(name), FusedSampler)}
    unknown = {name for name in names - fused if _is_foreign_sampler(known[name], counting)}
    silent = (set() if key in COUNT_KEYS else fused) | (set() if by_sinter else names - fused - unknown)
    if silent:
        message = (
            f"The custom_error_count_key {key!r} is never reported by {', '.join(sorted(silent))}, so "
            f"max_errors would never stop it. The -fused decoders report the keys {COUNT_KEYS}."
        )
        if silent == names and any(job.collection_options.max_errors is not None for job in jobs):
            raise ValueError(message)
        warnings.warn(message, stacklevel=3)
    return unknown


def _is_foreign_sampler(decoder: object, counting: Mapping[str, bool]) -> bool:
    is_sampling = isinstance(decoder, sinter.Sampler) and not any(counting.values())
    return is_sampling and not isinstance(decoder, SamplingDecoder)


def warn_if_unreported(key: str, stats: sinter.TaskStats) -> bool:
    """For a task that has passed its errors' limit. Returns whether it warned."""
    if key not in stats.custom_counts:
        warnings.warn(
            f"{stats.decoder} has made {stats.errors} errors but has not reported the custom_error_count_key "
            f"{key!r}, so max_errors is not stopping it. It has reported {sorted(stats.custom_counts)[:8]}.",
            stacklevel=3,
        )
    return key not in stats.custom_counts
