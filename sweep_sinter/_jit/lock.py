"""A lock between processes that needs nothing of the file system, and that a dead process cannot keep.

The lock is a file, which its holder keeps touching. It only saves work: should two processes ever both hold
it, they compile the same kernel twice.
"""

import contextlib
import os
import pathlib
import threading
import time
from collections.abc import Iterator

TOUCH_SECONDS = 0.5
STALE_SECONDS = 5.0  # A file that is seen to stay untouched for this long has lost its holder.


class Lock:
    def __init__(self, path: pathlib.Path) -> None:
        self._path = path
        self._last_touch: int | None = None
        self._seen_at = 0.0  # By this process's clock, since that of a file server may differ.

    @contextlib.contextmanager
    def attempt(self) -> Iterator[bool]:
        """Gives False at once if another process holds the lock. If no file can be made, it gives True."""
        if not self._take():
            yield False
            return
        is_done = threading.Event()
        toucher = threading.Thread(target=self._keep_touching, args=(is_done,), daemon=True)
        toucher.start()
        try:
            yield True
        finally:
            is_done.set()
            toucher.join()
            with contextlib.suppress(OSError):
                self._path.unlink()

    def _take(self) -> bool:
        try:
            if self._is_stale():
                self._path.unlink(missing_ok=True)
            self._path.touch(exist_ok=False)
        except OSError as error:
            return not isinstance(error, FileExistsError)
        return True

    def _is_stale(self) -> bool:
        try:
            with self._path.open() as file:  # Opening it makes a network file system look afresh.
                last_touch = os.fstat(file.fileno()).st_mtime_ns
        except FileNotFoundError:
            return False
        if last_touch != self._last_touch:
            self._last_touch, self._seen_at = last_touch, time.monotonic()
        return time.monotonic() - self._seen_at > STALE_SECONDS

    def _keep_touching(self, is_done: threading.Event) -> None:
        while not is_done.wait(TOUCH_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._path)
