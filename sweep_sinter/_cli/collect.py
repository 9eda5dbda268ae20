"""Runs `sweep-sinter collect`."""

import argparse
import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sinter
import stim

from sweep_sinter._circuits.gates.circuit import read_any_circuit
from sweep_sinter._cli.flags import SINTER_FLAGS, arguments_for
from sweep_sinter._collection.collect import collect
from sweep_sinter._io.files import expand
from sweep_sinter._sinter.internals import parse_args
from sweep_sinter._sinter.registry import sinter_decoders
from sweep_sinter._sinter.report import refusals

_OURS = "sweep_sinter:sinter_decoders"


def run(args: argparse.Namespace) -> None:
    flags = as_sinter_reads(args, SINTER_FLAGS)
    tasks = []
    for path in expand(flags.circuits):
        circuit = read_any_circuit(path)
        with users_python(path):
            tasks.append(_task(path, circuit, flags))
    if flags.processes != "auto" and not flags.processes.isdecimal():
        raise ValueError(f"--processes must be a number or 'auto', not {flags.processes!r}.")

    if set(args.custom_decoders_module_function or []) <= {_OURS}:
        _check_decoders(tasks, flags)  # Other modules may give our names to other decoders.
    pending = [sinter.CSV_HEADER]

    def print_rows(progress: sinter.Progress) -> None:
        for stats in progress.new_stats:
            print(*pending, stats.to_csv_line(), sep="\n", flush=True)
            pending.clear()

    is_printing = flags.also_print_results_to_stdout or not flags.save_resume_filepath
    collect(
        tasks=tasks,
        scheduler=args.scheduler,
        num_workers=None if flags.processes == "auto" else int(flags.processes),
        print_progress=not flags.quiet,
        progress_callback=print_rows if is_printing else None,
        **arguments_for(collect, flags),
    )


def _check_decoders(tasks: list[sinter.Task], flags: argparse.Namespace) -> None:
    """Tries this package's decoders on the smallest circuit, so that a wrong choice shows before any work."""
    ours = [name for name in flags.decoders if name in sinter_decoders()]
    tasks = [task for task in tasks if isinstance(task.circuit, stim.Circuit)]
    if not ours or not tasks:
        return
    smallest = min(tasks, key=lambda task: task.circuit.num_detectors)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The run gives them.
        refused = refusals(smallest.circuit)
    for name in ours:
        if name in refused:
            raise ValueError(f"{name} cannot decode the task {smallest.json_metadata}. {refused[name]}")


@contextlib.contextmanager
def users_python(where: str) -> Iterator[None]:
    """The flags hold the user's Python expressions, which can raise anything."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"In {where}: {type(error).__name__}: {error}") from error


def as_sinter_reads(args: argparse.Namespace, names: Iterable[str]) -> argparse.Namespace:
    """Hands the named flags to the parser of `sinter collect`, with our decoders and the custom ones."""
    values: dict[str, Any] = {"circuits": ["none"], "decoders": ["vacuous"]}  # It requires these two.
    values |= {name: getattr(args, name) for name in names}
    values["custom_decoders_module_function"] = [_OURS, *(args.custom_decoders_module_function or [])]
    words = []
    for name, value in values.items():
        if isinstance(value, list):
            words += [f"--{name}", *value]
        elif value is not None and value is not False:
            words.append(f"--{name}" if value is True else f"--{name}={value}")
    with users_python("the flags"):
        return parse_args(words)


def _task(path: str, circuit: stim.Circuit, flags: argparse.Namespace) -> sinter.Task:
    def mask(chosen: list[object]) -> np.ndarray | None:
        return np.packbits(np.array(chosen, bool), bitorder="little") if any(chosen) else None

    metadata = flags.metadata_func(path=path, circuit=circuit)
    on_detector = flags.postselected_detectors_predicate
    on_observable = flags.postselected_observables_predicate
    places = circuit.get_detector_coordinates() if on_detector else {}
    return sinter.Task(
        circuit=circuit,
        json_metadata=metadata,
        postselection_mask=mask([bool(on_detector(k, metadata, places[k])) for k in range(len(places))]),
        postselected_observables_mask=mask(
            [bool(on_observable(k, metadata)) for k in range(circuit.num_observables)]
        ),
    )
