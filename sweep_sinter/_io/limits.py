"""Limits on the loops of circuits and error models. Past them, a run would never end."""

import re

MAX_REPETITIONS = 10**9
MAX_NESTING = 100

_REMARK = re.compile(r"\[[^\]\n]*\]|#.*")
_LOOP_WORD = re.compile(r"repeat[ \t]+(\d+)|\}", re.IGNORECASE)


class Loops:
    """Follows the loops of a text as they open and close, and raises ValueError at a limit."""

    def __init__(self) -> None:
        self._totals = [1]

    def open(self, repetitions: int) -> None:
        self._totals.append(self._totals[-1] * repetitions)
        if len(self._totals) - 1 > MAX_NESTING:
            raise ValueError(
                f"REPEAT blocks are nested too deeply: the limit is {MAX_NESTING}. Use a single block."
            )
        if self._totals[-1] > MAX_REPETITIONS:
            raise ValueError(
                f"A REPEAT block is too large: it runs {self._totals[-1]:,} times in all, and the limit is "
                f"{MAX_REPETITIONS:,}. Use fewer rounds."
            )

    def close(self) -> None:
        del self._totals[max(1, len(self._totals) - 1) :]


def check_loops(text: str) -> None:
    """`text` is a circuit or a model. This runs before Stim's parser, which recurses without a limit."""
    loops = Loops()
    for line in text.split("\n"):
        if "{" in line or "}" in line:
            for match in _LOOP_WORD.finditer(_REMARK.sub("", line)):
                if match[1]:
                    loops.open(int(match[1][:100]))
                else:
                    loops.close()
