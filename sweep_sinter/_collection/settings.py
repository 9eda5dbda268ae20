"""The arguments that `search` and `estimate` share, which are checked before any work."""

import dataclasses
from typing import Any

from sweep_sinter._util.arguments import checked_precision, checked_seconds, whole_number


def check_num_workers(num_workers: int | None) -> None:
    if num_workers is not None:
        whole_number("num_workers", num_workers, least=1)


@dataclasses.dataclass(frozen=True)
class Settings:
    max_seconds: float
    precision: float
    scheduler: Any = None
    num_workers: int | None = None
    print_progress: bool = False

    def __post_init__(self) -> None:
        checked_seconds(self.max_seconds)
        checked_precision(self.precision)
        check_num_workers(self.num_workers)
