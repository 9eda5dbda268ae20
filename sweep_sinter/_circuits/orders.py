"""Which order of the CNOTs a circuit gets."""

from sweep_sinter._circuits.colouring import coloured_schedule
from sweep_sinter._circuits.lattice_orders import DEPTHS, lattice_schedule
from sweep_sinter._circuits.ordering.default import annealed_schedule
from sweep_sinter._circuits.ordering.tori import torus_schedule
from sweep_sinter._circuits.schedule import CnotSchedule, checked_schedule
from sweep_sinter._codes.css import DUAL, CssCode

COLOURING = "colouring"


def schedule_for(code: CssCode, schedule: object) -> CnotSchedule:
    """From a user's `schedule=`: None for the default, "colouring", a schedule, its rows or its path."""
    if schedule is None:
        return default_schedule(code)
    if isinstance(schedule, str) and schedule == COLOURING:
        return coloured_schedule(code)
    return checked_schedule(schedule, code)


def default_schedule(code: CssCode) -> CnotSchedule:
    if code.lattice.startswith(DUAL):
        original = default_schedule(code.dual())
        return CnotSchedule(x=original.z, z=original.x)
    if code.lattice in DEPTHS:
        return lattice_schedule(code)
    return torus_schedule(code) or annealed_schedule(code)
