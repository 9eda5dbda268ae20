"""The failures of both presets and of the rivals at their authors' settings, on identical shots.

The rivals' answers are stored, since they are slow. Ours are decoded afresh.
"""

import math

import stim

import sweep_sinter
from studies import rivals
from studies.further import RESULTS
from studies.tools.bicycle import bicycle_memory
from studies.tools.common import print_table, write_table
from studies.tools.identical_shots import chance_of_so_many
from studies.tools.tallies import PRESETS, SeededShots
from sweep_sinter._decoders.correlated.problem.decomposition import decompose
from sweep_sinter._decoders.correlated.problem.normalise import normalise
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._sinter.registry import named_decoders
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.sparse import row_lists

SHOTS = 1024
RIVALS_FILE = RESULTS / "other_decoders_rivals.jsonl"
# Small and noisy, so that Tesseract fails some tens of times in a minute or two.
CIRCUITS = {
    "3D toric code, L = 3, 2 rounds, p = 0.002": lambda: sweep_sinter.memory_circuit(
        lattice="cubic", boundary="periodic", size=3, rounds=2, p=0.002, noise="circuit", basis="both"
    ),
    "[[18,4,4]] bicycle code, 2 rounds, p = 0.005": lambda: bicycle_memory("[[18,4,4]]", 2, 0.005),
}


def bases_apart(dem: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """With each Y error as an X error and a Z error, as the users of BP often decode."""
    model = normalise(flatten(parse(dem), shorten=False))
    parts = decompose(model, None).components
    lines = []
    for mechanism, detectors, flips in zip(parts.mechanisms, row_lists(parts.symptoms), parts.flips.tolist()):
        targets = [f"D{detector}" for detector in detectors] + [f"L{k}" for k in members(flips)]
        lines.append(f"error({model.probabilities[mechanism]}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


def wrong_shots(shots: SeededShots) -> dict[str, set[int]]:
    ours, others = named_decoders(seed=0), rivals.sinter_decoders()
    wrong = {
        name: set(shots.decode(ours[name].compile_decoder_for_dem(dem=shots.dem), 0, SHOTS).wrong)
        for name in PRESETS
    }
    runs = [(name, name, shots.dem) for name in (rivals.TESSERACT, rivals.RELAY_BP, rivals.BP_OSD)]
    for name in rivals.RELAY_BP, rivals.BP_OSD:
        runs.append((f"{name}, bases apart", name, bases_apart(shots.dem)))
    for label, name, dem in runs:
        tally = shots.stored(RIVALS_FILE, label)
        if tally.shots < SHOTS:
            tally = shots.extend(RIVALS_FILE, label, others[name], seconds=math.inf, shots=SHOTS, dem=dem)
        wrong[label] = tally.wrong_before(SHOTS)
    return wrong


if __name__ == "__main__":
    rows = []
    for circuit, build in CIRCUITS.items():
        wrong = wrong_shots(SeededShots(circuit, build()))
        for name, own in wrong.items():
            counts = {"shots": SHOTS, "wrong": len(own)}
            p_worse = chance_of_so_many(wrong[PRESETS[0]], own)
            rows.append({"circuit": circuit, "decoder": name, **counts, "p_standard_worse": p_worse})
    print_table(rows)
    write_table(RESULTS / "other_decoders", rows)
