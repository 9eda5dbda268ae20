"""The point checks of a colour code, four of which meet at each qubit."""

import dataclasses

import numpy as np

from sweep_sinter._codes.colours import vertex_colours
from sweep_sinter._dem.flat import Model


@dataclasses.dataclass(frozen=True, eq=False)
class ColouredPoints:
    detectors: np.ndarray  # Those of the flat model, rising.
    observables: int  # Those that they predict, as a bit mask.
    colours: np.ndarray  # For all of the flat model's detectors. The others have -1.


def colours_of(model: Model, detectors: np.ndarray) -> np.ndarray | None:
    """A colour for these detectors and -1 for the rest, or None unless they are a colour code's points.

    Each mechanism must be one qubit or one measurement error, so circuit noise gives None.
    """
    place = np.full(model.num_detectors, -1)
    place[detectors] = np.arange(len(detectors))
    alike: list[np.ndarray] = [np.zeros((0, 2), np.int64)]
    for fold in model.folds:  # A colour must be the same in each iteration that a detector stands for.
        begins_here = (model.first_detectors >= fold.start) & (
            model.first_detectors < fold.start + fold.stride
        )
        flipped = np.unique(model.symptoms[np.flatnonzero(begins_here)].indices)
        later = flipped[(flipped >= fold.start + fold.stride) & (place[flipped] >= 0)]
        alike.append(np.column_stack([place[later], place[later - fold.stride]]))
    pairs = np.concatenate(alike)
    colours = None if pairs.min(initial=0) < 0 else vertex_colours(model.symptoms[:, detectors], pairs)
    return None if colours is None else np.where(place < 0, -1, colours[place])
