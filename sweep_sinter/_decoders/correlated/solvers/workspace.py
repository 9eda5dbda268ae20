"""The kernels' working memory. One set serves every graph, and grows when a graph or a shot needs more."""

from collections.abc import Callable
from typing import Any

from sweep_sinter._jit.packed import Fields, packed, repack


class Workspace:
    """Each space is packed, and grows in place. So a solver takes its spaces once."""

    def __init__(self) -> None:
        self._spaces: dict[Callable[..., Any], tuple[tuple[int, ...], Any]] = {}
        self._pooled: set[Callable[..., Any]] = set()
        self.for_each_check = 4  # Of the lists whose length depends on the shot.

    def get(self, make: Callable[..., Fields], *sizes: int) -> Fields:
        """What `make` gives for sizes that are at least these."""
        known, space = self._spaces.get(make, (sizes, None))
        needed = tuple(map(max, known, sizes))
        if space is None:
            space = packed(make(*needed))
        elif needed != known:
            repack(space, make(*needed))
        self._spaces[make] = needed, space
        return space

    def pooled(self, make: Callable[..., Fields], *sizes: int) -> Fields:
        """The same for a space that a shot may fill. `make` takes `for_each_check` before the sizes."""
        self._pooled.add(make)
        return self.get(make, self.for_each_check, *sizes)

    def enlarge(self) -> None:
        self.for_each_check *= 2
        for make in self._pooled:
            self.pooled(make, *self._spaces[make][0][1:])
