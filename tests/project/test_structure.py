"""What is public, what is loaded, and which way imports point."""

import ast
import pkgutil
import sys

import sweep_sinter
from helpers import ROOT, run

# Each part may import only from those before it.
LAYERS = (
    "_algebra _arguments _files _kernels _codes _lattices _circuits _model _recognition _shots "
    "_sweep _bp _matching _correlated _plugin _fits _pictures _collection _search _rare "
    "_command"
).split()
FOREIGN = {
    "stim": {"_files", "_circuits", "_model", "_recognition", "_plugin", "_search", "_rare", "_command"},
    "sinter": {"_files", "_plugin", "_fits", "_collection", "_search", "_rare", "_command"},
    "numba": {"_kernels"},
    "distributed": {"_collection"},
}


def test_imports_point_one_way():
    for layer in LAYERS:
        paths = list(ROOT.glob(f"sweep_sinter/{layer}/*.py"))
        assert paths
        for path in paths:
            for node in ast.walk(ast.parse(path.read_text())):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                    if isinstance(node, ast.Import)
                    else []
                )
                for package, *inner in (name.split(".") for name in names):
                    assert layer in FOREIGN.get(package, LAYERS), (path, package)
                    if package == "sweep_sinter" and inner:
                        assert LAYERS.index(inner[0]) <= LAYERS.index(layer), (path, inner)


def test_the_public_names():
    names = (
        "BpSweepCorrelatedDecoder BpSweepCorrelatedSampler BpSweepDecoder BpSweepSampler CausalCode "
        "RateEstimate SweepDecoder SweepSampler SweepStream ThresholdFit causal_code circuit_from_checks "
        "collect estimate_failure_rate fit_thresholds memory_circuit plot_thresholds search_thresholds "
        "sinter_decoders"
    )
    assert sweep_sinter.__all__ == names.split()
    assert all(getattr(sweep_sinter, name).__doc__ for name in sweep_sinter.__all__)
    assert {module.name for module in pkgutil.iter_modules(sweep_sinter.__path__)} == {*LAYERS, "__main__"}
    sweeps = ["sweep", "sweep-greedy", "sweep-x2", "sweep-x3", "bp-sweep", "bp-sweep-correlated"]
    assert set(sweep_sinter.sinter_decoders()) == {
        *sweeps,
        *(f"{name}-fused" for name in sweeps),
        "bp-sweep-correlated-confidence",
        "sweep-match",
        "match-repair",
    }


def loaded_after(code):
    return set(run(sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)").stdout.split())


def test_help_loads_nothing_heavy():
    code = "from sweep_sinter._command.main import main\ntry: main(['--help'])\nexcept SystemExit: pass"
    assert not loaded_after(code) & {"numpy", "numba", "sinter", "stim", "dask", "matplotlib"}


def test_the_decoders_load_neither_dask_nor_our_plotting():
    modules = loaded_after("import sweep_sinter; sweep_sinter.sinter_decoders()")
    assert "sinter" in modules and not modules & {"dask", "distributed", "sweep_sinter._pictures"}
