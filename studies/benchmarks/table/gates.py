"""The rows for transversal T and CCZ gates."""

import functools
import pathlib
import re
from collections.abc import Iterator

import sinter
import stim

import sweep_sinter
from studies.benchmarks.table.building import MODEL
from studies.benchmarks.table.rows import Jobs, Row, Work
from studies.further.magic_states import magic_state
from studies.tools.common import take
from sweep_sinter._collection.samplers import SamplerRecipe

JOBS = Jobs()
SHOTS = 1024


def without(names: str, circuit: sweep_sinter.GateCircuit) -> str:
    return re.sub(rf"(?m)^({names}).*", "", str(circuit))


def collecting(circuit: sweep_sinter.GateCircuit | stim.Circuit) -> Work:
    recipe = SamplerRecipe(sweep_sinter.BpSweepCorrelatedDecoder())
    sampler = recipe.compile(sinter.Task(circuit=circuit), pathlib.Path())
    return Work(functools.partial(take, sampler, SHOTS), SHOTS)


@JOBS.add("transversal_gate")
def checked_gates() -> Iterator[Row]:
    for size in 5, 11:
        code = sweep_sinter.css_code(lattice="cubic", boundary="periodic", size=size)
        ours = Work(functools.partial(sweep_sinter.transversal_gate, "ccz", code))
        no_gate = stim.Circuit(without("CCZ|CORRECT_X", magic_state("cubic", size, 0.001)))
        yield Row(f"CCZ on three cubic tori, L = {size}", ours, MODEL, Work(no_gate.detector_error_model))


@JOBS.add("GateCircuit")
def exact_shots() -> Iterator[Row]:
    from merlin_sim import CircuitSampler

    for size in 5, 11:
        circuit = magic_state("cubic", size, 0.001)
        name, ours = f"a CCZ state on three cubic tori, L = {size}, p = 0.001", collecting(circuit)
        no_gate = collecting(stim.Circuit(without("CCZ|CORRECT_X", circuit)))
        yield Row(name, ours, "no gate, and only the last decoder", no_gate, "shot")
        if size == 5:
            merlin = CircuitSampler(without("CORRECT_X", circuit))
            yield Row(
                name, ours, "merlin, with no decoder", Work(functools.partial(merlin.sample, 1)), "shot"
            )
