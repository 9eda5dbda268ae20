"""One round of stabilizer measurement with ancillas and CNOTs, under circuit-level noise."""

import numpy as np

from sweep_sinter._circuits.schedule import NO_GATE, CnotSchedule
from sweep_sinter._circuits.text import channel, gate, noisy
from sweep_sinter._codes.css import CssCode


def extraction_round(code: CssCode, schedule: CnotSchedule, p: float, q: float, idle: float) -> list[str]:
    """Measures the X checks, then the Z checks. Their ancillas follow the data qubits in that order."""
    data = range(code.num_qubits)
    x_ancillas = range(data.stop, data.stop + len(code.x))
    z_ancillas = range(x_ancillas.stop, x_ancillas.stop + len(code.z))
    idle_data = channel("DEPOLARIZE1", data, idle)

    lines = [gate("RX", x_ancillas), gate("R", z_ancillas)]
    lines += [*channel("Z_ERROR", x_ancillas, p), *channel("X_ERROR", z_ancillas, p), *idle_data, "TICK"]
    for targets, controls in zip(schedule.x.T, schedule.z.T):
        pairs = np.column_stack([np.append(x_ancillas, controls), np.append(targets, z_ancillas)])
        busy = pairs[(pairs != NO_GATE).all(axis=1)].ravel().tolist()
        resting = np.setdiff1d(np.arange(z_ancillas.stop), busy).tolist()
        lines += [gate("CX", busy), *channel("DEPOLARIZE2", busy, p)]
        lines += [*channel("DEPOLARIZE1", resting, idle), "TICK"]
    return [*lines, noisy("MX", x_ancillas, q), noisy("M", z_ancillas, q), *idle_data]
