"""Which order of the CNOTs a circuit gets."""

from sweep_sinter._circuits.colouring import coloured_schedule
from sweep_sinter._circuits.lattice_orders import DEPTHS, lattice_schedule
from sweep_sinter._circuits.schedule import CnotSchedule, checked_schedule
from sweep_sinter._codes.css import CssCode

COLOURING = "colouring"


def schedule_for(code: CssCode, schedule: object) -> CnotSchedule:
    """From a user's `schedule=`: None for the default, "colouring", a schedule, or the path of one."""
    if schedule is None:
        return default_schedule(code)
    if isinstance(schedule, str) and schedule == COLOURING:
        return coloured_schedule(code)
    return checked_schedule(schedule, code)


def default_schedule(code: CssCode) -> CnotSchedule:
    return lattice_schedule(code) if code.lattice in DEPTHS else coloured_schedule(code)
