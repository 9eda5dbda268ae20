"""numba's disk cache, made to follow all the source of a kernel, and to survive damage."""

import ast
import functools
import hashlib
import pathlib
import pickle
import re
from collections.abc import Callable
from typing import Any

from numba.core import caching
from numba.core.registry import cpu_target

_ROOT = pathlib.Path(__file__).parents[2]
_IMPORT = re.compile(r"^ *((?:from|import) sweep_sinter\b[^(\n]*(?:\([^)]*\))?)", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


@functools.cache
def _read(path: pathlib.Path) -> tuple[bytes, list[pathlib.Path]]:
    """A file's source, and the files of this package that it imports."""
    source, modules = path.read_bytes(), []
    for statement in ast.parse("\n".join(_IMPORT.findall(source.decode()))).body:
        if isinstance(statement, ast.ImportFrom):  # What it names may be modules too.
            modules += [
                f"{statement.module}",
                *(f"{statement.module}.{name.name}" for name in statement.names),
            ]
        elif isinstance(statement, ast.Import):
            modules += [name.name for name in statement.names]
    paths = (_ROOT.joinpath(*module.split(".")).with_suffix(".py") for module in modules)
    return source, [path for path in paths if path.is_file()]


@functools.cache
def source_digest(path: pathlib.Path) -> bytes:
    """Covers a file and all that it imports from this package. numba itself looks at the first alone."""
    paths = [path]
    for found in paths:
        paths += [imported for imported in dict.fromkeys(_read(found)[1]) if imported not in paths]
    return hashlib.sha256(b"".join(_read(found)[0] for found in paths)).digest()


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

    def has(self, signature: tuple[Any, ...]) -> bool:
        key = self._index_key(signature, cpu_target.target_context.codegen())
        return self._cache_file.load(key) is not None
