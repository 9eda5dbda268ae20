"""Which check and round each detector stands for, read from its coordinates."""

from collections.abc import Iterator

import numpy as np

from sweep_sinter._codes.css import CssCode, side_by_side
from sweep_sinter._codes.lattices.families import FAMILIES, built_in_code
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.placement import Placement
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._util.sparse import distinct_rows, find_rows

Match = tuple[CssCode, str, np.ndarray]  # A code, its boundary, and each site's check: X first, then Z.


def _refusal(fault: str, evidence: str | None = None) -> Refusal:
    """Users see this only if they gave a code. Otherwise the mechanisms are tried next."""
    return Refusal(
        RecognitionStage.COORDINATES,
        f"The model is not of the code that the decoder was given: {fault}. Make the circuit with "
        "memory_circuit(code=...), and give each code a decoder of its own.",
        evidence,
    )


def _sites(model: Model, dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct places of the detectors, and which each has. The fourth coordinate is the round."""
    given = np.isfinite(model.coords).sum(axis=1)
    if given.min() <= dimension:
        name = model.name(int(given.argmin()))
        raise _refusal(f"detector {name} has {given.min()} coordinates, not (x, y, z, t)", name)
    places = np.delete(model.coords[:, : dimension + 1], 3, axis=1)
    first, site = distinct_rows(places)
    return places[first], site


def on_given_code(model: Model, code: CssCode) -> Placement:
    sites, site = _sites(model, code.x.sites().shape[1])
    check = find_rows(code.x.sites(), sites)
    if check.min() < 0:
        raise _refusal(f"no check is at {tuple(sites[check.argmin()].tolist())}")
    detectors = _rounds(model, np.arange(model.num_detectors), check[site], code.x.coords)
    return Placement(code, detectors, np.zeros(0, np.int64))


def by_coordinates(model: Model) -> Placement:
    found = None
    for dimension in [4, 3] if np.isfinite(model.coords).sum(axis=1).min() > 4 else [3]:
        sites, site = _sites(model, dimension)
        if found := _recognise(sites):
            break
    if found is None:
        raise _refusal(
            f"their {len(sites)} places are not the checks of a built-in code within its size limit"
        )
    code, boundary, check = found[0], found[1], found[2][site]
    is_x = check < len(code.x)
    x = _rounds(model, np.flatnonzero(is_x), check, code.x.coords)
    z = _rounds(model, np.flatnonzero(~is_x), check - len(code.x), code.z.coords)
    if code.z.causal is None or not len(z):
        return Placement(code, x, z.ravel(), boundary=boundary)
    if len(x) == len(z):
        code, x = side_by_side([code, code.dual()], [len(code.x), len(code.z)]), np.hstack([x, z])
    elif len(x) < len(z):
        code, x = code.dual(), z
    return Placement(code, x, np.zeros(0, np.int64), boundary=boundary)


def _recognise(sites: np.ndarray) -> Match | None:
    """A code that has these very coordinates comes first.

    That matters since all the checks of a colour torus lie as the Z checks of one twice its size do.
    """
    first = None
    for code, boundary, check in _matches(sites):
        if np.allclose(np.concatenate([code.x.coords, code.z.coords])[check], sites):
            return code, boundary, check
        first = first or (code, boundary, check)
    return first


def _matches(sites: np.ndarray) -> Iterator[Match]:
    """The built-in codes with checks at these sites.

    Each axis may have any scale and offset, since only the order of its values is compared.
    """
    for (lattice, boundary), family in FAMILIES.items():
        for size in family.sizes if family.dimension == sites.shape[1] else []:
            x, z = family.check_counts(size)
            for start, stop in (0, x), (x, x + z), (0, x + z):
                if len(sites) == stop - start:
                    code = built_in_code(lattice, boundary, size)
                    check = find_rows(
                        _ranks(np.concatenate([code.x.coords, code.z.coords])[start:stop]), _ranks(sites)
                    )
                    if check.min() >= 0:
                        yield code, boundary, check + start


def _ranks(coords: np.ndarray) -> np.ndarray:
    return np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in coords.T])


def _rounds(model: Model, detectors: np.ndarray, check: np.ndarray, sites: np.ndarray) -> np.ndarray:
    times, t = np.unique(model.coords[detectors, 3], return_inverse=True)
    slots = t * len(sites) + check[detectors]
    order = np.argsort(slots, kind="stable")
    wrong = np.flatnonzero(slots[order] != np.arange(len(slots)))
    if len(wrong) or len(slots) != len(times) * len(sites):
        slot = min(wrong[0], slots[order[wrong[0]]]) if len(wrong) else len(slots)
        raise _refusal(
            f"every check needs one detector in each round, but the check at "
            f"{tuple(sites[slot % len(sites)].tolist())} has {np.count_nonzero(slots == slot)} "
            f"at t = {times[slot // len(sites)]:g}"
        )
    return detectors[order].reshape(len(times), len(sites))
