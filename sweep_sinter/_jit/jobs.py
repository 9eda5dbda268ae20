"""Which kernels the common jobs call, so that a worker that would wait can compile ahead.

`make kernel-jobs` records them in jobs.json, with the types of their arguments.
"""

import contextlib
import json
import pathlib
import sys
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.np import numpy_support
from numpy.lib.format import descr_to_dtype, dtype_to_descr

PATH = pathlib.Path(__file__).with_suffix(".json")

Request = tuple[str, tuple[Any, ...]]  # A kernel's full name, and the numba types of its arguments.


def likely_requests(so_far: list[Request]) -> Iterator[Request]:
    """Those of the shortest job that has most of the kernels called so far.

    The last come first, since the process that is ahead works from the other end.
    """
    called = {name for name, _ in so_far}
    recorded = json.loads(PATH.read_text()).values()
    job = min(recorded, key=lambda job: (len(called - {name for name, _ in job}), len(job)))
    if so_far[-1][0] in {name for name, _ in job}:
        for name, arguments in reversed(job):
            with contextlib.suppress(KeyError, AttributeError):  # A class that is not imported, or is gone.
                yield name, tuple(map(from_json, arguments))


def to_json(kind: Any) -> Any:
    """Describes the numba type of a number, an array, None, or a tuple of those."""
    if kind == types.none:
        return None
    if isinstance(kind, types.BaseNamedTuple):
        return ["named", kind.instance_class.__module__, kind.instance_class.__name__, *map(to_json, kind)]
    if isinstance(kind, types.BaseTuple):
        return ["tuple", *map(to_json, kind)]
    if isinstance(kind, types.Array):
        return ["array", to_json(kind.dtype), kind.ndim, kind.layout, not kind.mutable]
    return dtype_to_descr(numpy_support.as_dtype(kind))


def from_json(description: Any) -> Any:
    match description:
        case None:
            return types.none
        case ["named", module, name, *members]:
            named = getattr(sys.modules[module], name)
            return types.BaseTuple.from_types([from_json(member) for member in members], named)
        case ["tuple", *members]:
            return types.BaseTuple.from_types([from_json(member) for member in members])
        case ["array", dtype, ndim, layout, is_readonly]:
            return types.Array(from_json(dtype), ndim, layout, is_readonly)
    return numpy_support.from_dtype(descr_to_dtype(description))
