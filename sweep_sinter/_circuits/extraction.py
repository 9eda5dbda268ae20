"""One round of stabilizer measurement with ancillas and CNOTs."""

import numpy as np

from sweep_sinter._circuits.schedule import NO_GATE, CnotSchedule
from sweep_sinter._circuits.text import gate
from sweep_sinter._codes.css import CssCode


def extraction_round(code: CssCode, schedule: CnotSchedule) -> list[str]:
    """Measures the X checks, then the Z checks. Their ancillas follow the data qubits in that order."""
    data = range(code.num_qubits)
    x_ancillas = range(data.stop, data.stop + len(code.x))
    z_ancillas = range(x_ancillas.stop, x_ancillas.stop + len(code.z))
    lines = [gate("RX", x_ancillas), gate("R", z_ancillas), "TICK"]
    for targets, controls in zip(schedule.x.T, schedule.z.T):
        pairs = np.column_stack([np.append(x_ancillas, controls), np.append(targets, z_ancillas)])
        lines += [gate("CX", pairs[(pairs != NO_GATE).all(axis=1)].ravel().tolist()), "TICK"]
    return [*lines, gate("MX", x_ancillas), gate("M", z_ancillas)]
