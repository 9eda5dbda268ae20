"""Exact shots of a circuit with CORRECT_X. Stim samples its skeleton. The decoders and the gate follow."""

import numpy as np
import stim
from scipy.sparse import csr_array

from sweep_sinter._circuits.gates.circuit import DETECT, SWEEP, GateCircuit
from sweep_sinter._circuits.gates.sections import refusal
from sweep_sinter._circuits.gates.skeleton import Skeleton
from sweep_sinter._codes.gates.phases import PhaseLayer
from sweep_sinter._dem.flat import flatten
from sweep_sinter._dem.parse import parse
from sweep_sinter._io.dialect import MARK
from sweep_sinter._io.models import model_of_circuit
from sweep_sinter._shots.twirl import GateTwirl
from sweep_sinter._sinter.gates.mechanisms import Mechanisms, Predictor, fewest_errors
from sweep_sinter._sinter.gates.sweeping import SweptRounds
from sweep_sinter._util.masks import from_masks
from sweep_sinter._util.sparse import (
    beside,
    from_packed,
    identity,
    mod2,
    odd_probabilities,
    row_weights,
    stacked,
    to_packed,
    transposed,
)


class CorrectedShots:
    """It stands in for a `stim.Circuit` and its sampler.

    After the circuit's own detectors it has a herald for each data qubit. That fires if the X errors which
    the Z checks show could have left a Z error there. It is worked out from detection events alone.

    The first results of the Z checks are random, so the X error that their correction leaves is known only
    up to a code word. Every choice gives the same state, and a light one keeps the gate's work small.

    Attributes:
        noise: The errors of the circuit without its gate.
    """

    def __init__(self, circuit: GateCircuit, seed: int | None = None) -> None:
        self._skeleton = skeleton = Skeleton(circuit)
        self._random = np.random.default_rng(seed)
        self._sampler = skeleton.circuit.compile_detector_sampler(seed=seed)
        self._twirl = GateTwirl([*skeleton.layers, skeleton.inverse], stacked([skeleton.hx, skeleton.lx]))
        self._syndromes, self._classes = transposed(skeleton.hz), transposed(skeleton.lz)
        self._partners = partners_in(PhaseLayer.joined(skeleton.layers), skeleton.hz.shape[1])
        self._z_type = np.flatnonzero(~skeleton.is_x_type)
        self._is_detecting = circuit.correction == DETECT
        self.num_detectors = skeleton.num_detectors + skeleton.hz.shape[1]
        self.num_observables = skeleton.num_observables

        model = flatten(parse(model_of_circuit(skeleton.circuit)), shorten=False)
        p, symptoms = model.probabilities, model.symptoms
        if symptoms[:, skeleton.last_errors].nnz:
            raise refusal(f"The last {MARK} must follow measurements of its checks that have no noise.")
        own = symptoms[:, : skeleton.num_detectors]
        self.noise = Mechanisms(p, own, from_masks(model.flips, self.num_observables))
        first_errors = symptoms[:, skeleton.first_errors]
        left = mod2(first_errors + symptoms[:, skeleton.gate_flips[-1]] @ self._syndromes)
        self._herald_rate = float(odd_probabilities(transposed(left), p).mean())

        self._lightest = fewest_errors(self._syndromes, seed)
        self._sweeps = SweptRounds(skeleton, seed) if circuit.correction == SWEEP else None
        self._first_decoder = Predictor(
            Mechanisms(p, own[:, : skeleton.num_early], first_errors).merged(), seed
        )
        # Errors just before the gate and just after it look alike. The first are the ones to herald.
        x_errors = Mechanisms(p, own[:, self._z_type], beside(left, symptoms[:, skeleton.later_flips]))
        self._last_decoder = Predictor(x_errors.merged(row_weights(left) > 0), seed)

    def compile_detector_sampler(self) -> "CorrectedShots":
        return self

    def detector_error_model(self) -> stim.DetectorErrorModel:
        """A model for the decoder of Z errors. A herald comes with a Z error half of the time."""
        skeleton, qubits = self._skeleton, identity(self._skeleton.hz.shape[1])
        nothing = csr_array(skeleton.effects.shape, dtype=np.uint8)
        effects = stacked([beside(self.noise.symptoms, self.noise.flips), nothing, skeleton.effects])
        heralds = stacked([csr_array((len(self.noise.probabilities), qubits.shape[0])), qubits, qubits])
        rates = np.full(2 * qubits.shape[0], self._herald_rate / 2)
        symptoms = beside(effects[:, : skeleton.num_detectors], heralds)
        flips = effects[:, skeleton.num_detectors :]
        return Mechanisms(np.append(self.noise.probabilities, rates), symptoms, flips).distinct().to_stim()

    def sample(self, shots: int, **_: bool) -> tuple[np.ndarray, np.ndarray]:
        """Packed detection events, heralds included, and packed flips of the observables."""
        skeleton = self._skeleton
        packed, packed_flips = self._sampler.sample(shots, bit_packed=True, separate_observables=True)
        probed = from_packed(packed, skeleton.circuit.num_detectors)
        events = probed[:, : skeleton.num_detectors]
        if self._is_detecting:  # A shot that the Z checks reject needs no more work.
            is_kept = row_weights(events[:, self._z_type]) == 0
            probed = mod2(csr_array(probed * is_kept[:, None]))

        if self._sweeps is None:
            assumed = self._first_decoder.predict(probed[:, : skeleton.num_early])
        else:
            assumed = self._sweeps.predict(probed)
        left = self._errors_with(mod2(probed[:, skeleton.first_errors] + assumed))
        *at_layers, at_end = (mod2(left + probed[:, flips]) for flips in skeleton.gate_flips)

        found, later = self._x_errors_found(probed, assumed)
        missed = (at_end + found) @ self._classes + probed[:, skeleton.later_flips] + later

        z_errors = self._twirl.z_errors([*at_layers, mod2(mod2(missed) @ skeleton.lx)], self._random)
        effects = mod2(csr_array(z_errors) @ skeleton.effects)
        heralds = (found.astype(bool) @ self._partners).astype(np.uint8)
        events = beside(mod2(events + effects[:, : skeleton.num_detectors]), heralds)
        return to_packed(events), packed_flips ^ to_packed(effects[:, skeleton.num_detectors :])

    def _x_errors_found(self, events: csr_array, assumed: csr_array) -> tuple[csr_array, csr_array]:
        """By all the Z checks: the X errors that the gate left, and the logical class of the later ones."""
        predicted, checks = self._last_decoder.predict(events[:, self._z_type]), assumed.shape[1]
        return self._errors_with(mod2(predicted[:, :checks] + assumed)), predicted[:, checks:]

    def _errors_with(self, syndromes: csr_array) -> csr_array:
        errors = self._lightest.predict(syndromes)
        if mod2(errors @ self._syndromes + syndromes).nnz:
            raise refusal(
                "No correction fits its Z checks. Their metachecks must be detectors before the gate."
            )
        return errors


def partners_in(gates: PhaseLayer, count: int) -> csr_array:
    """For an X error on each qubit, those on which the gates can leave a Z error."""
    alone = np.concatenate([gates.t, gates.t_dag])
    rows = np.concatenate([alone, gates.ccz.ravel(), gates.ccz.ravel()])
    columns = np.concatenate([alone, *(np.roll(gates.ccz, shift, axis=1).ravel() for shift in (1, 2))])
    return csr_array((np.ones(len(rows), bool), (rows, columns)), (count, count))
