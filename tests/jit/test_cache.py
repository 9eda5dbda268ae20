"""Machine code is loaded only if it was compiled from today's source."""

import shutil
import sys

import pytest

from helpers import ROOT, run
from sweep_sinter._jit import cache


@pytest.mark.parametrize(
    "statement",
    [
        "from sweep_sinter._far.middle import VALUE",
        "from sweep_sinter._far.middle import (\n    OTHER,\n    VALUE,\n)",
        "from sweep_sinter._far import middle",
        "from sweep_sinter._far import middle as renamed  # A remark (with brackets).",
        "import sweep_sinter._far.middle",
    ],
)
def test_the_digest_follows_imports_across_folders(statement, tmp_path, monkeypatch):
    def digest(root, value):
        files = {
            "_near/outer.py": statement,
            "_far/middle.py": "from sweep_sinter._far.deep.inner import VALUE",
            "_far/deep/inner.py": f"import sweep_sinter._near.outer\nVALUE = {value}",
            "_far/unused.py": f"NAME = '{root.name}'",
        }
        for name, text in files.items():
            (root / "sweep_sinter" / name).parent.mkdir(parents=True, exist_ok=True)
            (root / "sweep_sinter" / name).write_text(text + "\n")
        monkeypatch.setattr(cache, "_ROOT", root)
        return cache.source_digest(root / "sweep_sinter" / "_near" / "outer.py")

    assert digest(tmp_path / "a", 1) == digest(tmp_path / "b", 1) != digest(tmp_path / "c", 2)


@pytest.mark.long
def test_the_cache_follows_imported_source_and_survives_damage(tmp_path):
    package = tmp_path / "sweep_sinter"
    shutil.copytree(ROOT / "sweep_sinter", package, ignore=shutil.ignore_patterns("__pycache__"))
    inner, kernels = package / "_codes" / "inner.py", package / "_shots"
    inner.write_text("VALUE = 1\n")
    (kernels / "outer.py").write_text(
        "from sweep_sinter._jit.compiler import kernel\nfrom sweep_sinter._codes.inner import VALUE\n"
        "@kernel\ndef value():\n    return VALUE\n"
    )
    code = "from sweep_sinter._shots.outer import value; print(value(), len(value.stats.cache_hits))"

    def value_and_hits():
        return run(sys.executable, "-B", "-c", code, cwd=tmp_path, env={}).stdout.split()

    assert value_and_hits() == ["1", "0"]
    inner.write_text("VALUE = 2\n")
    assert value_and_hits() == ["2", "0"]
    (index,), (data,) = (kernels.glob(f"__pycache__/*.{ending}") for ending in ("nbi", "nbc"))
    index.write_bytes(index.read_bytes()[:60])
    assert value_and_hits() == ["2", "0"]
    content = bytearray(data.read_bytes())
    content[len(content) // 2] ^= 1
    data.write_bytes(content)
    assert value_and_hits() == ["2", "0"]
    assert value_and_hits() == ["2", "1"]
