"""How many observables a failure randomises. Rates for each round depend on it, and sinter's CSV omits it."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import stats

from sweep_sinter._analysis.thresholds.curves import Points
from sweep_sinter._codes.lattices.families import FAMILIES

MOST_VALUES = 64  # As good as every failure being seen, as when failed shots are stuck.


@dataclasses.dataclass(frozen=True)
class Values:
    count: int
    note: str
    is_assumed: bool = False


def find_values(given: int | None, metadata: dict[str, Any], runs: Iterable[Points]) -> Values:
    if given is not None:
        return Values(given, f"{_counted(given)}, as given")
    fewest, generated = _fewest_values(list(runs)), _of_generated_circuit(metadata)
    if generated is not None and generated >= fewest:
        return Values(generated, f"{_counted(generated)}, as in the circuit that the metadata names")
    if fewest == MOST_VALUES:
        return Values(fewest, "every failure being seen, since some runs nearly always fail")
    return Values(
        fewest,
        f"{_counted(fewest)}, assumed as the fewest that the counts allow. The errors cover any more: "
        "give the true number with --values",
        is_assumed=True,
    )


def _counted(observables: int) -> str:
    return f"{observables} observable" + "s" * (observables > 1)


def _of_generated_circuit(metadata: dict[str, Any]) -> int | None:
    """If these are the keys of a file from `sweep-sinter generate`."""
    lattice, boundary, basis = (str(metadata.get(key)) for key in ("lattice", "boundary", "basis"))
    if (lattice, boundary) not in FAMILIES or basis not in ("X", "Z", "both"):
        return None
    family = FAMILIES[lattice, boundary]
    return family.build((family.sizes[0],) * family.dimension).x.logicals.shape[0] * (1 + (basis == "both"))


def _fewest_values(runs: list[Points]) -> int:
    """The fewest for which no point fails clearly more often than a guess would."""
    failures, shots = (np.concatenate([getattr(run, name) for run in runs]) for name in ("failures", "shots"))
    for values in range(1, 11):
        if stats.binom.sf(failures - 1, shots, 1 - 0.5**values).min() > 1e-5:
            return values
    return MOST_VALUES
