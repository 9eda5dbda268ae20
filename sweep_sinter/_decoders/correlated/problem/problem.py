"""One kind of window, with its tables. Each is built when a stage first needs it."""

import functools

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._decoders.correlated.problem.decomposition import Decomposition, unsplit
from sweep_sinter._decoders.correlated.problem.distortion_kernel import measure_distortion
from sweep_sinter._decoders.correlated.problem.graph import WindowGraph
from sweep_sinter._decoders.correlated.problem.priors_kernel import ShotPriors
from sweep_sinter._decoders.correlated.problem.sectors import Sectors
from sweep_sinter._decoders.correlated.problem.whole_model import WholeModel
from sweep_sinter._decoders.correlated.problem.windows import WindowBounds
from sweep_sinter._decoders.correlated.tanner import Tanner, tanner


class WindowProblem:
    """`bounds` are those of the first window of this kind."""

    def __init__(self, decomposition: Decomposition, bounds: WindowBounds) -> None:
        self.decomposition = decomposition
        self.bounds = bounds
        self.loops = decomposition.loops
        self._whole_models: dict[bool, WholeModel] = {}

    @functools.cached_property
    def graph(self) -> WindowGraph:
        return WindowGraph(self.decomposition, self.bounds)

    @functools.cached_property
    def sectors(self) -> Sectors:
        return Sectors(self.graph)

    @functools.cached_property
    def unsplit(self) -> "WindowProblem":
        """The same window with a column for each error."""
        return WindowProblem(unsplit(self.decomposition), self.bounds)

    @functools.cached_property
    def is_lattice(self) -> bool:
        """Whether all that LSD solves is the loops of a known lattice. BP is reliable there."""
        if self.loops is None or self.loops.has_walls:
            return False
        return not ((self.decomposition.colours >= 0).any() and self.sectors.is_coloured.any())

    @functools.cached_property
    def typical_llr(self) -> float:
        """That of the errors which happen, on average."""
        total = self.graph.error_probabilities.sum()
        return float(np.dot(self.graph.error_llrs, self.graph.error_probabilities) / total) if total else 0.0

    @functools.cached_property
    def _components_less_heralds(self) -> Tanner:
        return tanner(csr_array(self.graph.components[:, ~self.sectors.is_herald]))

    def distortions(self, priors: ShotPriors | None = None) -> np.ndarray:
        """For each of the shots that have these priors, or else one for the model's own."""
        distortions = np.zeros(1 if priors is None else len(priors.rows))
        if self.decomposition.has_compound_errors:
            probabilities = self.graph.error_probabilities.copy()
            measure_distortion(self._components_less_heralds, probabilities, priors, distortions)
        return distortions

    def whole_model(self, is_soft: bool = False) -> WholeModel:
        if is_soft not in self._whole_models:
            self._whole_models[is_soft] = WholeModel(self.graph, is_soft)
        return self._whole_models[is_soft]
