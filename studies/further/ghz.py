"""A GHZ state of three blocks, with one round for each CNOT: its failures, and the time to decode it.

Times are for each detector. `memory` is `memory_circuit` with as many rounds, and `no_cnots` is the same
program without its CNOTs, with every block prepared in the basis of the readout.
"""

import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools.common import print_table, use_one_core, write_table
from studies.tools.identical_shots import Shots

CODES = {
    "toric [[18,2,3]]": dict(polynomials=["1+x", "1+y"], orders=[3, 3]),
    "tricycle [[27,3,3]]": dict(polynomials=["x^2y+x^2y^2", "1+xy^2", "x+x^2y"], orders=[3, 3]),
    "bicycle [[72,12,6]]": dict(polynomials=["x^3+y+y^2", "y^3+x+x^2"], orders=[6, 6]),
    "cubic torus, L = 3": dict(lattice="cubic", boundary="periodic", size=3),
    "cubic torus, L = 5": dict(lattice="cubic", boundary="periodic", size=5),
}
TIMED_P, TIMED_SHOTS = 0.001, 1024
COMPARED_P, COMPARED_SHOTS, BP_OSD_SECONDS = 0.003, 1000, 15  # BP+OSD takes the shots that it has time for.
COMPARED = list(zip(CODES, "ZXZZ"))  # In the basis that fails more often. BP+OSD is too slow for L = 5.


def three_blocks(code, basis: str, p: float, has_cnots: bool = True) -> stim.Circuit:
    program = sweep_sinter.LogicalCircuit()
    blocks = [program.prepare(code, basis=own) for own in ("XZZ" if has_cnots else 3 * basis)]
    program.measure_checks(*blocks)
    for control, target in zip(blocks, blocks[1:]):
        if has_cnots:
            program.cnot(control, target)
        program.measure_checks(*blocks)
    program.measure(*blocks, basis=basis)
    return sweep_sinter.with_noise(program.to_stim(), "circuit", p=p)


def failures(name: str, basis: str) -> dict:
    shots = Shots(three_blocks(sweep_sinter.css_code(**CODES[name]), basis, COMPARED_P), COMPARED_SHOTS, 0)
    theirs = shots.decode(rivals.sinter_decoders()[rivals.BP_OSD], BP_OSD_SECONDS)
    wrong = shots.decode(sweep_sinter.BpSweepCorrelatedDecoder(seed=0))["wrong"]
    ours = sum(shot < theirs["shots"] for shot in wrong)
    return {
        "code": name,
        "basis": basis,
        "shots": theirs["shots"],
        "ours": ours,
        "bp_osd": len(theirs["wrong"]),
    }


def times(name: str, basis: str) -> dict:
    code = sweep_sinter.css_code(**CODES[name])
    circuits = {
        "ghz": three_blocks(code, basis, TIMED_P),
        "memory": sweep_sinter.memory_circuit(code=code, rounds=3, p=TIMED_P, noise="circuit", basis=basis),
        "no_cnots": three_blocks(code, basis, TIMED_P, has_cnots=False),
    }
    row: dict = {"code": name, "basis": basis}
    for label, circuit in circuits.items():
        found = Shots(circuit, TIMED_SHOTS, 0).decode(sweep_sinter.BpSweepCorrelatedDecoder(seed=0))
        row[f"{label}_ns"] = 1e9 * found["seconds"] / circuit.num_detectors
    return row | {f"over_{label}": row["ghz_ns"] / row[f"{label}_ns"] for label in ("memory", "no_cnots")}


if __name__ == "__main__":
    use_one_core()
    for stem, rows in [
        ("ghz_failures", [failures(name, basis) for name, basis in COMPARED]),
        ("ghz_times", [times(name, basis) for name in CODES for basis in "XZ"]),
    ]:
        print_table(rows)
        write_table(RESULTS / stem, rows)
