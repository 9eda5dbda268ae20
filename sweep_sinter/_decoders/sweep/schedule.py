"""The options of the sweep rule, and the direction it takes at each step."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._codes.geometry import Direction, Geometry, signs
from sweep_sinter._jit.lanes import WIDE
from sweep_sinter._shots.keys import mix
from sweep_sinter._util.arguments import one_of, optional_seed, true_or_false, whole_number

_ROTATING = signs("+++ ++- -+- -++ +-+ +-- --- --+")


@dataclasses.dataclass(eq=False, kw_only=True)
class SweepOptions:
    """Checked on construction. `SweepDecoder` documents the fields."""

    schedule: str | Sequence[Sequence[float]] = "alternating"
    period: int | None = None
    readout_period: int | None = None
    max_sweeps: int | None = None
    rate: int = 1
    greedy: bool = False
    seed: int | None = None
    code: CausalCode | None = None

    def __post_init__(self) -> None:
        self.schedule = _checked_schedule(self.schedule, optional_code(self.code))
        self.rate = whole_number("rate", self.rate, least=1)
        self.greedy = true_or_false("greedy", self.greedy)
        self.seed = optional_seed(self.seed)
        for name, least in ("period", 1), ("readout_period", 1), ("max_sweeps", 0):
            if getattr(self, name) is not None:
                setattr(self, name, whole_number(name, getattr(self, name), least=least))


def _checked_schedule(schedule: object, code: CausalCode | None) -> str | tuple[Direction, ...]:
    if isinstance(schedule, str):
        return one_of("schedule", schedule, ["alternating", "rotating", "random", "constant"])
    rows = list(schedule) if isinstance(schedule, Iterable) else []
    directions = [tuple(row) if isinstance(row, Iterable) else () for row in rows]
    known: list[Direction] = [d for dimension in (3, 4) for d in itertools.product((1, -1), repeat=dimension)]
    if code is not None:
        known = list(code._geometry.edges)
    if not directions or any(direction not in known for direction in directions):
        raise ValueError(
            f"schedule must be a name or a list of directions such as {known[0]}, not {schedule!r}."
        )
    return tuple(known[known.index(direction)] for direction in directions)


class Schedule:
    """The options with a code's defaults filled in."""

    def __init__(self, options: SweepOptions, code: Geometry) -> None:
        self.period = options.period or math.ceil(math.log(code.span))
        self.readout_period = options.readout_period or code.span
        self.max_sweeps = 32 * code.span if options.max_sweeps is None else options.max_sweeps
        self.rate = options.rate
        self.is_random = options.schedule == "random"
        self.directions = list(code.edges)
        if options.schedule == "constant":
            backwards = (-1,) * len(code.period)
            self.directions = [backwards if backwards in code.edges else self.directions[0]]
        elif options.schedule == "rotating":
            self.directions = list(_ROTATING)
        elif not isinstance(options.schedule, str):
            self.directions = [tuple(direction) for direction in options.schedule]
        if unknown := [direction for direction in self.directions if direction not in code.edges]:
            raise ValueError(
                f"The schedule has the direction {unknown[0]}, but this code's are {list(code.edges)}. "
                "Use the schedule 'alternating', or list some of those."
            )

    def random_choices(self, turn: int, key: int) -> np.ndarray:
        """For each of a block's 512 shots, the number of its direction after `turn` changes."""
        return np.random.PCG64(mix(key, -1 - turn)).random_raw(WIDE) % np.uint64(len(self.directions))
