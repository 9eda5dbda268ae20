"""A circuit as lines of Stim's language, with its loops kept apart.

Stim's Python objects cost about a microsecond for each target, so circuits are built and changed as text.
Nothing here asks Stim whether it knows a gate.
"""

import dataclasses
import itertools
import re
from collections.abc import Iterator

import stim

from sweep_sinter._circuits.text import arguments

_HEAD = re.compile(r"(\w+)(?:\[([^\]]*)\])?(?:\(([^)]*)\))? ?")
BULK = "DETECTOR", "QUBIT_COORDS"  # One string may hold many lines of these annotations.


@dataclasses.dataclass(frozen=True)
class Repeat:
    count: int
    body: "list[Line]"
    tag: str = ""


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
    text = str(circuit)
    if stim.Circuit(text) != circuit:  # Stim's own text keeps only six digits of each argument.
        text = _exact_text(circuit)
    bodies: list[list[Line]] = [[]]
    stripped = map(str.strip, text.split("\n"))
    for in_bulk, own in itertools.groupby(stripped, lambda line: line.startswith(BULK)):
        for line in ["\n".join(own)] if in_bulk else own:
            if line.startswith("REPEAT"):
                head = Instruction.of(line)
                loop = Repeat(int(head.targets.rstrip("{")), [], head.tag)
                bodies[-1].append(loop)
                bodies.append(loop.body)
            elif line == "}":
                bodies.pop()
            elif line:
                bodies[-1].append(line)
    return bodies[0]


def _exact_text(circuit: stim.Circuit) -> str:
    lines = []
    for step in circuit:
        if isinstance(step, stim.CircuitRepeatBlock):
            tag = Instruction.of(str(stim.CircuitInstruction("TICK", tag=step.tag))).tag  # As it is escaped.
            head = Instruction("REPEAT", tag, "", f"{step.repeat_count} {{")
            lines += [str(head), _exact_text(step.body_copy()), "}"]
        else:
            exact = arguments(step.gate_args_copy())
            lines.append(str(dataclasses.replace(Instruction.of(str(step)), arguments=exact)))
    return "\n".join(lines)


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
