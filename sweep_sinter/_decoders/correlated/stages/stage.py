"""What a stage is given, and what it gives back."""

from typing import Protocol

from sweep_sinter._decoders.correlated.block import Block
from sweep_sinter._decoders.correlated.block_kernel import Outcome


class Stage(Protocol):
    """A shot's outcome and answer depend on its own detection events alone, and not on the other shots."""

    @property
    def name(self) -> str: ...

    @property
    def takes(self) -> Outcome: ...

    def run(self, block: Block) -> int:
        """Answers the shots that it takes. Returns the set of the outcomes that all the shots now have."""
