"""The private parts of sinter that are used, so that flags, strong ids and counts are exactly its own."""

from sinter._collection._collection_worker_state import _fill_in_task as fill_in_task
from sinter._command._main_collect import parse_args
from sinter._decoding._stim_then_decode_sampler import StimThenDecodeSampler
from sinter._decoding._stim_then_decode_sampler import (
    _compile_decoder_with_disk_fallback as compile_decoder_with_disk_fallback,
)

__all__ = ["StimThenDecodeSampler", "compile_decoder_with_disk_fallback", "fill_in_task", "parse_args"]
