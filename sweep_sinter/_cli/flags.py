"""Flags are spelled as sinter spells them, with underscores. Hyphens work too."""

import argparse
import re
from typing import Any, NamedTuple


def add_flag(parser: argparse._ActionsContainer, name: str, **options: Any) -> None:
    action = parser.add_argument(f"--{name}", **options)
    # The hyphenated spelling is the same action, left out of the help.
    parser._option_string_actions.setdefault(f"--{name.replace('_', '-')}", action)


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    add_flag(
        parser,
        "custom_decoders_module_function",
        nargs="+",
        metavar="MODULE:FUNCTION",
        help="functions that return more decoders by name",
    )
    add_flag(parser, "processes", type=_processes, help="without a scheduler: a number, or 'auto' (default)")
    add_flag(parser, "scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine)")
    add_flag(parser, "quiet", action="store_true", help="show no progress")


def _processes(text: str) -> int | None:
    return None if text == "auto" else int(text)


class Rounds(NamedTuple):
    """So many for each unit of the size, and so many more."""

    times_size: int
    more: int

    @staticmethod
    def read(text: str) -> "Rounds":
        if match := re.fullmatch(r"(?:(\d+)\*?)?L([+-]\d+)?", text.replace(" ", "")):
            return Rounds(int(match[1] or 1), int(match[2] or 0))
        try:
            return Rounds(0, int(text))
        except ValueError:
            raise argparse.ArgumentTypeError(
                f"{text!r} must be a whole number, or like L, 2L or L+1"
            ) from None

    def at(self, size: int | None) -> int:
        if size is None and self.times_size:
            raise ValueError("With --periods there is no size L. Give --rounds as a number.")
        return self.times_size * (size or 0) + self.more
