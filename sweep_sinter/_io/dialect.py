"""The words that circuits with T and CCZ gates add to Stim's language.

The gates are those of xtim, merlin and clifft. The mark is ours, and no other program takes a file with it.
"""

import re

GATE_WIDTHS = {"T": 1, "T_DAG": 1, "CCZ": 3}
MARK = "CORRECT_X"  # As in CORRECT_X[v1:detect] Z0 Z1 Z2 Z3 rec[-5].
MARK_VERSION = "v1"
ADDED_NAMES = *GATE_WIDTHS, MARK, "DEPOLARIZE3"

# The start of such a line, with its name and its tag.
ADDED_HEAD = re.compile(rf"(?im)^[ \t]*({'|'.join(ADDED_NAMES)})(?=[\s\[(])(?:\[([^\]\n]*)\])?")
ONLY_COLLECTED = (
    "has T or CCZ gates, which Stim cannot simulate and no detector error model describes exactly. Only "
    "collect and search, from sweep-sinter or sweep_sinter, take such circuits."
)
