"""What is public, what is loaded, and which way imports point."""

import ast
import collections
import pkgutil
import sys

import pytest

import sweep_sinter
from helpers import ROOT, run

# Each part may import only from those before it.
LAYERS = (
    "_util _jit _io _codes _circuits _dem _recognition _shots _decoders _sinter _collection _analysis _cli"
).split()
FOREIGN = {
    "stim": {"_io", "_circuits", "_dem", "_recognition", "_decoders", "_sinter", "_analysis", "_cli"},
    "sinter": {"_io", "_sinter", "_collection", "_analysis", "_cli"},
    "distributed": {"_collection"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    paths = list(ROOT.glob(f"sweep_sinter/{layer}/**/*.py"))
    assert paths
    for path in paths:
        for package, *inner in imports(path):
            assert layer in FOREIGN.get(package, LAYERS), (path, package)
            assert package != "numba" or layer == "_jit" or path.stem.endswith("_kernel"), path
            if package == "sweep_sinter" and inner:
                assert LAYERS.index(inner[0]) <= LAYERS.index(layer), (path, inner)


def test_the_public_names():
    names = (
        "BpSweepCorrelatedDecoder BpSweepCorrelatedSampler BpSweepCorrelatedStream BpSweepDecoder "
        "BpSweepSampler CausalCode GateCircuit LogicalCircuit "
        "RateEstimate SweepDecoder SweepSampler SweepStream ThresholdFit "
        "causal_code circuit_distance circuit_from_checks collect css_code estimate_failure_rate "
        "find_schedule fit_thresholds memory_circuit "
        "plain_sinter_decoders plot_thresholds search_thresholds sinter_decoders transversal_gate with_noise"
    )
    assert sweep_sinter.__all__ == names.split()
    assert all(getattr(sweep_sinter, name).__doc__ for name in sweep_sinter.__all__)
    assert {module.name for module in pkgutil.iter_modules(sweep_sinter.__path__)} == {*LAYERS, "__main__"}
    sweeps = ["sweep", "sweep-greedy", "sweep-x2", "sweep-x3", "bp-sweep", "bp-sweep-correlated"]
    assert set(sweep_sinter.sinter_decoders()) == {
        *sweeps,
        *(f"{name}-fused" for name in sweeps),
        "bp-sweep-correlated-confidence",
        "bp-sweep-correlated-thorough",
        "sweep-match",
        "match-repair",
    }


def loaded_after(code):
    return set(run(sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)").stdout.split())


def test_help_loads_nothing_heavy():
    code = "from sweep_sinter._cli.main import main\ntry: main(['--help'])\nexcept SystemExit: pass"
    assert not loaded_after(code) & {"numpy", "numba", "sinter", "stim", "dask", "matplotlib"}


def test_the_decoders_load_neither_dask_nor_our_plotting():
    modules = loaded_after("import sweep_sinter; sweep_sinter.sinter_decoders()")
    assert "sinter" in modules and not modules & {"dask", "distributed", "sweep_sinter._analysis.plots"}


def test_no_two_classes_share_a_name():
    homes = collections.defaultdict(list)
    for path in ROOT.glob("sweep_sinter/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(str(path.relative_to(ROOT)))
    assert "SweepDecoder" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
