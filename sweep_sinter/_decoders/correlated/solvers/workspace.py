"""The kernels' working memory. One set serves every graph, and grows when a graph or a shot needs more."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from sweep_sinter._decoders.correlated.solvers.lsd.lsd_kernel import OUTCOME, PENDING, WORKSPACE_FULL

Space = TypeVar("Space")


class Workspace:
    def __init__(self) -> None:
        self._spaces: dict[Callable[..., Any], tuple[tuple[int, ...], Any]] = {}
        self.for_each_check = 4  # Of the lists whose length depends on the shot.

    def get(self, make: Callable[..., Space], *sizes: int) -> Space:
        """What `make` gives for sizes that are at least these."""
        known, space = self._spaces.get(make, (sizes, None))
        needed = tuple(map(max, known, sizes))
        if space is None or needed != known:
            self._spaces[make] = needed, (space := make(*needed))
        return space

    def solve(self, solver: Callable[[np.ndarray], None], lanes: int) -> np.ndarray:
        """Calls a solver with the lanes' outcomes until none is pending, and returns those."""
        outcomes = np.zeros(lanes, OUTCOME)
        statuses = outcomes["status"]
        while True:
            solver(outcomes)
            ended = set(statuses.tolist())
            if WORKSPACE_FULL in ended:
                self.for_each_check *= 2
                statuses[statuses == WORKSPACE_FULL] = PENDING
            elif PENDING not in ended:
                return outcomes
