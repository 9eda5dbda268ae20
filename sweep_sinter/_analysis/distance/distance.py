"""The distance of any Stim circuit, between a bound that is proved and an error that is found."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import stim

from sweep_sinter._analysis.distance.bounds import NO_BOUND, Projection, projections
from sweep_sinter._analysis.distance.folds import explained_in_full
from sweep_sinter._collection import clock
from sweep_sinter._dem.flat import Model, flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.models import checked_circuit, model_of_circuit
from sweep_sinter._util.arguments import optional_seed, positive_seconds
from sweep_sinter._util.masks import union

FIRST_SIZE = 8  # Long loops are first cut down to what a logical error of so many errors can span.


@dataclasses.dataclass(frozen=True)
class CircuitDistance:
    """
    Attributes:
        lower: It is proved that no fewer errors flip an observable and no detector. It is 1 if no more is.
        upper: So many were found that do, or None if none were.
        errors: Those, as Stim explains them, each with a place in the circuit.
    """

    lower: int
    upper: int | None
    errors: list[stim.ExplainedError] = dataclasses.field(repr=False)

    def __str__(self) -> str:
        if self.upper is None:
            return f"The distance is at least {self.lower}. No logical error was found in the time."
        if self.lower == self.upper:
            return f"The distance is {self.upper}."
        return f"The distance is at least {self.lower} and at most {self.upper}."


def circuit_distance(
    circuit: stim.Circuit, max_seconds: float = 60, *, seed: int | None = 0
) -> CircuitDistance:
    """Finds the fewest errors of a circuit's model that flip an observable and no detector.

    Args:
        max_seconds: It stops then, or once the bounds meet. Making the model and compiling do not count.
        seed: For the random choices. How far the search gets still depends on the machine's speed.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=3, rounds=2, p=0.001, noise="circuit", basis="Z")
        >>> sweep_sinter.circuit_distance(circuit)
        CircuitDistance(lower=3, upper=3)
    """
    seconds, random = positive_seconds(max_seconds), np.random.default_rng(optional_seed(seed))
    dem = parse(model_of_circuit(checked_circuit(circuit)))
    deadline = clock.now() + seconds
    shortest = flatten(dem, shorten=True)
    if not shortest.flips.any():
        missing = "noise that flips an observable" if circuit.num_observables else "observable"
        raise ValueError(f"The circuit has no {missing}, so it has no distance.")

    lower, size = 1, FIRST_SIZE
    errors: list[stim.ExplainedError] = []
    while True:
        # A lightest logical error is connected. So if it has at most `size` errors, this model has a copy.
        start = clock.now()
        model = flatten(dem, shorten=True, span=size * shortest.reach) if shortest.folds else shortest
        provable = size + 1 if model.folds else NO_BOUND
        proved, lightest = _search(model, provable, random, deadline)
        lower = max(lower, min(proved, provable))
        if lightest is not None and (not errors or len(lightest) < len(errors)):
            errors = explained_in_full(circuit, model, np.sort(lightest))
        if lower == NO_BOUND:
            raise ValueError(
                "Every set of errors that flips an observable flips a detector too, so there is no distance."
            )
        if errors and lower >= len(errors):
            return CircuitDistance(len(errors), len(errors), errors)
        # A model of twice the length takes about twice as long to prove as much.
        end = clock.now()
        if proved < provable or end + 2 * (end - start) > deadline:
            return CircuitDistance(lower, len(errors) or None, errors)
        size *= 2


def _search(
    model: Model, provable: int, random: np.random.Generator, deadline: float
) -> tuple[int, np.ndarray | None]:
    """The work that has had least time goes next. Returns the lower bound, and the lightest logical error.

    If a sector's distance is known, and its pure errors have not met it, the whole model is searched too.

    Args:
        provable: The highest lower bound that carries over to the true model. The search ends there.
    """
    parts = projections(model)
    spent: dict[tuple[Projection, Iterator[None]], float] = {}
    whole: list[Projection] = []

    def start(part: Projection) -> None:
        spent.update({(part, part.prove()): 0.0, (part, part.explore(random)): 0.0})

    for part in parts:
        start(part)
    while True:
        best = min([*parts, *whole], key=lambda part: part.upper)
        lower = max([min(part.lower for part in parts), *(part.lower for part in whole)])
        goal = min(best.upper, provable)
        useful = [work for work in spent if work[0].lower < goal]
        if lower >= goal or not useful or (now := clock.now()) > deadline:
            return lower, best.lightest
        part, steps = work = min(useful, key=spent.__getitem__)
        if next(steps, True):
            del spent[work]
            if part.lower < min(part.upper, goal) and not whole:
                whole.append(Projection(model, np.arange(model.num_detectors), union(model.flips)))
                start(whole[0])
        else:
            spent[work] += clock.now() - now
