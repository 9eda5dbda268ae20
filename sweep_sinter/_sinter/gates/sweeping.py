"""The sweep rule as the decoder before a gate."""

import numpy as np
from scipy.sparse import csr_array

from sweep_sinter._circuits.detectors.recorder import CHECK
from sweep_sinter._circuits.gates.sections import refusal
from sweep_sinter._circuits.gates.skeleton import Skeleton
from sweep_sinter._circuits.gates.steps import SWEEP_NEEDS, SWEPT_LATTICES
from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._codes.lattices.families import FAMILIES, built_in_code, causal_code
from sweep_sinter._codes.relations import light_relations
from sweep_sinter._sinter.gates.mechanisms import fewest_errors
from sweep_sinter._sinter.sweep import SweepDecoder
from sweep_sinter._util.sparse import are_equal, mod2, transposed


class SweptRounds:
    """The first round's results are random, and far too dense for a local rule. So they are repaired by their
    metachecks, and corrected in one go. Each later round then gets one step of the sweep rule.
    """

    def __init__(self, skeleton: Skeleton, seed: int | None) -> None:
        self._random = np.random.default_rng(seed)
        self._first_errors, self._hz = skeleton.first_errors, skeleton.hz
        places = skeleton.circuit.get_detector_coordinates(range(skeleton.num_early))
        by_check: dict[tuple[float, float], list[int]] = {}
        for detector, place in sorted(places.items()):
            if len(place) == 4 and place[1] == CHECK["Z"]:
                by_check.setdefault((place[2], place[0]), []).append(detector)
        if len(by_check) != self._hz.shape[0] or len(set(map(len, by_check.values()))) != 1:
            raise refusal(SWEEP_NEEDS)
        checks = sorted(by_check)
        self._rounds = np.array([by_check[check] for check in checks]).T
        blocks = np.array(checks)[:, 0]
        self._blocks = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
        self._codes = [_torus_with(self._hz[rows]) for rows in self._blocks]
        self._metachecks = transposed(light_relations(self._hz))
        self._repair = fewest_errors(self._metachecks, seed)

    def predict(self, probed: csr_array) -> csr_array:
        """Which Z checks it takes to differ from their last results."""
        changes = [probed[:, detectors] for detectors in self._rounds]
        # The true values satisfy the metachecks, so this shows only what the first results do.
        violated = mod2(sum(changes, probed[:, self._first_errors]) @ self._metachecks)
        syndromes = self._repair.predict(violated).toarray()
        decoder = SweepDecoder(seed=int(self._random.integers(2**63)))
        streams = [decoder.stream(code, shots=len(syndromes), feedback=False) for code in self._codes]
        for change in changes:
            syndromes ^= change.toarray()
            for rows, stream in zip(self._blocks, streams):
                stream.step(syndromes[:, rows])
        corrections = csr_array(np.hstack([stream.correction for stream in streams]), dtype=np.uint8)
        return mod2(corrections @ transposed(self._hz) + csr_array(syndromes))


def _torus_with(checks: csr_array) -> CausalCode:
    own = checks[:, np.unique(checks.indices)]
    size = round((own.shape[1] / 3) ** (1 / 3))
    for lattice in SWEPT_LATTICES:
        exists = size in FAMILIES[lattice, "periodic"].sizes
        if exists and are_equal(own, built_in_code(lattice, "periodic", size).x.matrix):
            return causal_code(lattice=lattice, boundary="periodic", size=size)
    raise refusal(SWEEP_NEEDS)
