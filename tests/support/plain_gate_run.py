"""Runs a circuit with CORRECT_X as a laboratory would, on merlin. Only the decoders' answers are ours.

The first results are truly random here, and each correction is any solution of its equations, however heavy.
"""

import numpy as np
from merlin_sim import Simulator
from scipy.sparse import csr_array

from sweep_sinter._circuits.lines import Instruction
from sweep_sinter._codes.relations import combinations
from sweep_sinter._util.sparse import mod2, row_lists, stacked, transposed

GATES = {"R": "reset_z", "RX": "reset_x", "CX": "cx", "T": "t", "T_DAG": "t_dag", "CCZ": "ccz"}
MEASUREMENTS = {"M": "measure_z", "MX": "measure_x", "MPP": "measure_observable"}
NOISES = "X_ERROR", "Z_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"


def merlin_shots(circuit, ours, shots, seed):
    """The detection events and the observables. `ours` is the circuit's `CorrectedShots`. It has no loop."""
    skeleton, random = ours._skeleton, np.random.default_rng(seed)
    states = [Simulator(seed=own) for own in random.integers(2**63, size=shots).tolist()]
    results, values, events = [], [], []  # Each entry has a bit for every shot.
    flips = np.zeros((shots, skeleton.num_observables), np.uint8)
    assumed = correction = None
    is_applied = False

    def apply_correction():
        for state, qubits in zip(states, row_lists(correction)):
            state.x(*skeleton._data[qubits].tolist())

    for line in map(Instruction.of, str(circuit).split("\n")):
        words, argument = line.targets.split(), float(line.arguments.split(",")[0] or 0)
        qubits = [int(word) for word in words if word.isdigit()]
        parity = sum(results[int(word[4:-1])] for word in words if word.startswith("rec")) % 2
        if is_applied and line.name in ("R", "RX", "MPP"):  # Later detectors are written as if it were not.
            apply_correction()
            is_applied = False
        if line.name in GATES:
            for state in states:
                getattr(state, GATES[line.name])(*qubits)
        elif line.name in NOISES:
            for state in states:
                getattr(state, line.name.lower())(*qubits, p=argument)
        elif line.name in MEASUREMENTS:
            for target in qubits or map(_dense_product, words):
                bits = [getattr(state, MEASUREMENTS[line.name])(target) for state in states]
                results.append(np.uint8(bits) ^ (random.random(shots) < argument))
        elif line.name == "DETECTOR":
            events.append(parity)
        elif line.name == "OBSERVABLE_INCLUDE":
            flips[:, int(argument)] ^= parity
        elif line.name == "CORRECT_X":
            values.append(parity)
        else:
            assert line.name in ("TICK", "QUBIT_COORDS", "SHIFT_COORDS"), line.name
        if len(values) == skeleton.hz.shape[0]:
            if assumed is None:
                assumed = ours._first_decoder.predict(_by_shot(events))
                correction = _solutions(skeleton.hz, _by_shot(values) + assumed)
            else:
                unseen = [0 * parity] * (skeleton.num_detectors - len(events))
                found, later = ours._x_errors_found(_by_shot(events + unseen), assumed)
                classes = ((correction + found) @ transposed(skeleton.lz) + later).toarray()
                correction = _solutions(stacked([skeleton.hz, skeleton.lz]), _by_shot([*values, *classes.T]))
            apply_correction()
            values, is_applied = [], True
    return np.transpose(events), flips


def _dense_product(word):
    qubits = {int(factor[1:]) for factor in word.split("*")}
    return "".join("Z" if qubit in qubits else "I" for qubit in range(max(qubits) + 1))


def _by_shot(columns):
    return csr_array(np.array(columns, np.uint8).T)


def _solutions(matrix, values):
    return combinations(transposed(matrix), mod2(values))
