"""Names for tasks and curves, in which users' text stays on one line."""

import json
from collections.abc import Sequence
from typing import Any

from sweep_sinter._analysis.grouping import Label, splitting_keys


def as_label(metadata: Any) -> Label:
    """sinter allows any JSON as metadata."""
    return metadata if isinstance(metadata, dict) else {"metadata": metadata} if metadata else {}


def label(decoder: str, metadata: Any) -> str:
    def text(value: object) -> str:
        return value if isinstance(value, str) and value.isprintable() else json.dumps(value)

    return " ".join(
        [text(decoder), *(f"{text(key)}={text(value)}" for key, value in as_label(metadata).items())]
    )


def short_labels(decoders: Sequence[str], labels: Sequence[Label]) -> list[str]:
    """With only the keys that tell them apart."""
    keys = splitting_keys(labels)
    return [label(name, {key: own[key] for key in keys if key in own}) for name, own in zip(decoders, labels)]
