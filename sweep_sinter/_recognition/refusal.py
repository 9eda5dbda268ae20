"""Why a model cannot be decoded."""

import enum


class RecognitionStage(enum.IntEnum):
    """The stages of recognition, in order."""

    MODEL = enum.auto()
    COORDINATES = enum.auto()
    SECTORS = enum.auto()
    ROUNDS = enum.auto()
    FACES = enum.auto()
    LATTICE = enum.auto()
    MECHANISMS = enum.auto()
    OBSERVABLES = enum.auto()


INSPECT = "`sweep-sinter inspect FILE` shows what was found."


class Refusal(ValueError):
    """`reason` starts with one sentence that gives the cause. `evidence` is a detector or a mechanism.

    It is `isolated` if nearly all the other mechanisms fit the lattice that was tried.
    """

    def __init__(
        self, stage: RecognitionStage, reason: str, evidence: str | None = None, isolated: bool = False
    ) -> None:
        super().__init__(stage, reason, evidence, isolated)
        self.stage, self.reason, self.evidence, self.isolated = stage, reason, evidence, isolated

    def __str__(self) -> str:
        return f"{self.reason} {INSPECT}"


def too_far_apart(mechanism: str, rounds: int) -> Refusal:
    return Refusal(
        RecognitionStage.MECHANISMS,
        f"The mechanism {mechanism} links rounds that are {rounds} apart. Each detector must compare a check "
        "with its value in the round before.",
        mechanism,
    )
