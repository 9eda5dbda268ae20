"""The experiment that `generate` and `search` are given by their flags: a memory, or a magic state."""

import argparse
from typing import Any

from sweep_sinter._circuits.gates.circuit import RECOMMENDED
from sweep_sinter._circuits.gates.magic_state import MagicState
from sweep_sinter._circuits.memory import Memory


def experiment_of(
    args: argparse.Namespace, size: int | None, *, noise: str | None, **settings: Any
) -> tuple[Memory, Memory | MagicState]:
    """The `settings` of `Memory.checked`, and the experiment that has them."""
    if args.gate is None:
        if args.rounds_after is not None or args.correction is not None:
            raise ValueError("--rounds_after and --correction apply only with --gate.")
        memory = Memory.checked(noise=noise or "phase_flip", **settings)
        return memory, memory
    settings["detectors"] = settings["detectors"] or "all"
    memory = Memory.checked(noise=noise or "circuit", **settings)
    rounds_after = 0 if args.rounds_after is None else args.rounds_after.at(size)
    return memory, MagicState(memory, args.gate, rounds_after, args.correction or RECOMMENDED)
