"""The public function."""

from typing import Any

import sinter
import stim

from sweep_sinter._analysis.splitting.estimator import estimate
from sweep_sinter._analysis.splitting.request import Request
from sweep_sinter._analysis.splitting.result import RateEstimate
from sweep_sinter._analysis.splitting.resume import resume_file
from sweep_sinter._collection.local import leave_if_starting_worker
from sweep_sinter._collection.samplers import Decoders
from sweep_sinter._collection.settings import Settings
from sweep_sinter._io.paths import Path


def estimate_failure_rate(
    circuit: stim.Circuit,
    decoder: str | sinter.Decoder = "bp-sweep-correlated",
    max_seconds: float = 600,
    *,
    precision: float = 0.1,
    json_metadata: Any = None,
    save_resume_filepath: Path | None = None,
    custom_decoders: Decoders | None = None,
    scheduler: Any = None,
    num_workers: int | None = None,
    print_progress: bool = False,
) -> RateEstimate:
    """How often a decoder fails on a circuit, even where that is far too rare to sample.

    It samples directly if that is cheaper, and otherwise splits. If its tests of convergence do not pass, the
    result has no rate, and its `note` says why.

    Args:
        decoder: A name from this package, from sinter or from `custom_decoders`; or a `sinter.Decoder`.
        max_seconds: The budget for this call. The time that kernels take to compile does not count.
        precision: It stops once half the interval's width is this share of the rate.
        json_metadata: As for a `sinter.Task`.
        save_resume_filepath: A file of JSON lines, which is counted and then appended to. It knows a decoder
            only by its name, so it needs one.
        custom_decoders, scheduler, num_workers, print_progress: As for `collect`.
    """
    leave_if_starting_worker()
    settings = Settings(max_seconds, precision, scheduler, num_workers, print_progress)
    if isinstance(decoder, sinter.Decoder):
        if save_resume_filepath is not None:
            raise ValueError("With a resume file, give the decoder's name, and put it in `custom_decoders`.")
        custom_decoders, decoder = {type(decoder).__name__: decoder}, type(decoder).__name__
    (request,) = Request.checked(circuit, [decoder], json_metadata, custom_decoders)
    with resume_file(save_resume_filepath) as file:
        return estimate(request, settings, file)
