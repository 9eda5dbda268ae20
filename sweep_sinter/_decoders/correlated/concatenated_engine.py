"""How sweep-match decodes a colour code's points: the same driver, with a plan of one stage."""

import numpy as np

from sweep_sinter._decoders.correlated.block import Wanted
from sweep_sinter._decoders.correlated.driver import Driver
from sweep_sinter._decoders.correlated.options import Options
from sweep_sinter._decoders.correlated.problem.decomposition import Decomposition
from sweep_sinter._decoders.correlated.problem.normalise import normalise
from sweep_sinter._decoders.correlated.problem.windows import SlidingWindows
from sweep_sinter._decoders.correlated.solvers.workspace import Workspace
from sweep_sinter._decoders.correlated.stages.concatenated import ConcatenatedMatching
from sweep_sinter._dem.flat import Model
from sweep_sinter._recognition.coloured_points import ColouredPoints


class ConcatenatedEngine:
    """Predicts the observables of the points, and leaves the others zero."""

    def __init__(self, model: Model, points: ColouredPoints, num_observables: int) -> None:
        model = normalise(model)
        self._is_own = np.array([points.observables >> k & 1 for k in range(num_observables)], bool)
        components = model.whole.seen_by(points.colours >= 0, points.observables)
        no_copies = np.zeros(model.num_detectors, bool)
        decomposition = Decomposition(model, components, no_copies, points.colours, None)
        windows = SlidingWindows(model, None, Options(), has_only_loops=False)
        workspace = Workspace()
        self._driver = Driver(
            decomposition, windows, lambda problem, *_: [ConcatenatedMatching(problem, workspace)], None
        )

    def decode(self, events: np.ndarray, first_shot: int = 0) -> tuple[np.ndarray, np.ndarray]:
        flips, stuck, _ = self._driver.predict(events, len(self._is_own), Wanted.OBSERVABLES, first_shot)
        return flips & self._is_own, stuck
