"""A circuit as lines of Stim's language, with its loops kept apart.

Stim's Python objects cost about a microsecond for each target, so circuits are built and changed as text.
Nothing here asks Stim whether it knows a gate.
"""

import dataclasses
import re
from collections.abc import Iterator

import stim

from sweep_sinter._circuits.text import arguments

_HEAD = re.compile(r"(\w+)(?:\[([^\]]*)\])?(?:\(([^)]*)\))? ?")


@dataclasses.dataclass(frozen=True)
class Repeat:
    count: int
    body: "list[Line]"
    tag: str = ""


# One string may hold several lines of the same annotation, such as all the detectors of a round.
Line = str | Repeat


@dataclasses.dataclass(frozen=True)
class Instruction:
    """The parts of `name[tag](arguments) targets`."""

    name: str
    tag: str
    arguments: str
    targets: str

    @staticmethod
    def of(line: str) -> "Instruction":
        head = _HEAD.match(line)
        assert head is not None
        return Instruction(head[1], head[2] or "", head[3] or "", line[head.end() :])

    def __str__(self) -> str:
        head = self.name + (f"[{self.tag}]" if self.tag else "")
        head += f"({self.arguments})" if self.arguments else ""
        return f"{head} {self.targets}" if self.targets else head


def lines_of(circuit: stim.Circuit) -> list[Line]:
    """Unlike Stim's own text, these keep every digit of the arguments."""
    lines: list[Line] = []
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            tag = Instruction.of(str(stim.CircuitInstruction("TICK", tag=step.tag))).tag  # As it is escaped.
            lines.append(Repeat(step.repeat_count, lines_of(step.body_copy()), tag))
            continue
        line, exact = str(step), step.gate_args_copy()
        if not all(value.is_integer() and abs(value) < 10**6 for value in exact):
            line = str(dataclasses.replace(Instruction.of(line), arguments=arguments(exact)))
        lines.append(line)
    return lines


def text_of(lines: list[Line], indent: str = "") -> str:
    parts = []
    for line in lines:
        if isinstance(line, Repeat):
            head = Instruction("REPEAT", line.tag, "", str(line.count))
            parts += [f"{indent}{head} {{\n", text_of(line.body, indent + "    "), f"{indent}}}\n"]
        else:
            parts += [indent, line.replace("\n", "\n" + indent), "\n"]
    return "".join(parts)


def without_loops(lines: list[Line]) -> Iterator[str]:
    """Each line once, however often it runs."""
    for line in lines:
        if isinstance(line, Repeat):
            yield from without_loops(line.body)
        else:
            yield line


def repeated(count: int, body: list[Line], tag: str = "") -> list[Line]:
    """A loop, unless it would run fewer than two times."""
    return [Repeat(count, body, tag)] if count > 1 else body * count
