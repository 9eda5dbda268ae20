"""numba's disk cache, made to follow all the source of a kernel, and to survive damage."""

import functools
import hashlib
import pathlib
import pickle
import re
from collections.abc import Callable
from typing import Any

from numba.core import caching

_IMPORT = re.compile(rb"^from sweep_sinter\._kernels\.(\w+) import", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


@functools.cache
def source_digest(path: pathlib.Path) -> bytes:
    """Covers the file and the kernel files that it imports. numba itself looks at the first alone."""
    source = path.read_bytes()
    imported = [path.with_name(f"{name.decode()}.py") for name in _IMPORT.findall(source)]
    return hashlib.sha256(source + b"".join(map(source_digest, imported))).digest()


class _CheckedFiles(caching.IndexDataCacheFile):
    """A file that is not as it was written counts as missing, so the kernel is compiled again."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # Unpickling damaged bytes can raise anything.
            return {}

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump((key, data))
        super().save(key, hashlib.sha256(payload).digest() + payload)

    def load(self, key: Any) -> Any:
        try:
            stored = super().load(key)
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() != digest:
                return None
            stored_key, data = pickle.loads(payload)
        except Exception:
            return None
        return data if stored_key == key else None


class KernelCache(caching.FunctionCache):
    """Raises RuntimeError if there is no folder that it can write to."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_digest(pathlib.Path(function.__code__.co_filename))
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)
