"""Turns Ctrl-C and SIGTERM into a request to stop, for a run that has a result to hand in."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from typing import Any

_USUAL: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


class StopRequest:
    is_made = False


@contextlib.contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """The first signal makes it, and a second Ctrl-C interrupts. A program's own handlers are kept."""
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number, usual in _USUAL.items() if is_main and signal.getsignal(number) == usual]
    request = StopRequest()

    def on_signal(number: int, _: object) -> None:
        if request.is_made and number == signal.SIGINT:
            raise KeyboardInterrupt
        request.is_made = True

    for number in taken:
        signal.signal(number, on_signal)
    try:
        yield request
    finally:
        for number in taken:
            signal.signal(number, _USUAL[number])
