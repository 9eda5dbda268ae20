"""Flags are spelled as sinter spells them, with underscores. Hyphens work too."""

import argparse
from typing import Any


def add_flag(parser: argparse._ActionsContainer, name: str, **options: Any) -> None:
    action = parser.add_argument(f"--{name}", **options)
    # The hyphenated spelling is the same action, left out of the help.
    parser._option_string_actions.setdefault(f"--{name.replace('_', '-')}", action)
