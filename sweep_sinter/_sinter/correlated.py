"""bp-sweep-correlated, for sinter."""

import functools
from typing import TypeAlias

import numpy as np
import stim
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, sparray, spmatrix

from sweep_sinter._codes.causal import CausalCode, optional_code
from sweep_sinter._decoders.correlated.engine import CorrelatedEngine
from sweep_sinter._decoders.correlated.options import EFFORTS, Options, configured
from sweep_sinter._dem.parse import ParsedDem, from_matrices
from sweep_sinter._recognition.experiment import parse_and_warn
from sweep_sinter._sinter.compiled import checked_on_stuck
from sweep_sinter._sinter.compiled_correlated import CompiledCorrelatedDecoder
from sweep_sinter._sinter.sampler import FusedSampler, SamplingDecoder
from sweep_sinter._util.arguments import one_of, optional_decibels, optional_seed, whole_number
from sweep_sinter._util.matrix_arguments import binary_matrix, check_probabilities, number_array

DEFAULT = EFFORTS["standard"]

Matrix: TypeAlias = ArrayLike | sparray | spmatrix


def _checked(effort: str, window: int, look_ahead: int | None, iterations: int, retries: int) -> Options:
    return configured(
        one_of("effort", effort, EFFORTS),
        window=whole_number("window", window, least=1, most=1000),
        look_ahead=None if look_ahead is None else whole_number("look_ahead", look_ahead, least=0, most=1000),
        iterations=whole_number("iterations", iterations, least=1, most=10_000),
        retries=whole_number("retries", retries, least=0, most=1000),
    )


class BpSweepCorrelatedDecoder(SamplingDecoder):
    """Decodes any error model, by an ensemble of BP with LSD or MWPM, comparing answers by likelihood.

    It predicts every observable, in any basis, and uses every detector. Every shot gets a cheap answer, and
    only those in doubt go to the ensemble. `sweep-sinter inspect` lists the stages for a circuit.

    Args:
        effort: "standard", or "thorough", which is slower and fails less often.
        window: How many rounds are committed at a time.
        look_ahead: How many further rounds are looked at, from 0. With None it is 4, and unless all
            syndromes are loops, the code's width is added both to that and to `window`.
        iterations: Sets the length of BP. A member of the ensemble runs from half to four times this many.
        retries: Multiplies the members of the ensemble after the first. With 0, there is only one.
        on_stuck, code: As for `SweepDecoder`.
        seed: Fixes the sweep rule's tie-breaks, so that a batch always gets the same predictions.
        min_confidence: Discards each shot with fewer decibels than this, by `decode_with_confidence`.

    Examples:
        >>> import sweep_sinter
        >>> circuit = sweep_sinter.memory_circuit(size=3, rounds=3, p=0.001, noise="circuit", basis="both")
        >>> dem = circuit.detector_error_model()
        >>> decoder = sweep_sinter.BpSweepCorrelatedDecoder().compile_decoder_for_dem(dem=dem)
        >>> events = circuit.compile_detector_sampler().sample(100, bit_packed=True)
        >>> decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events).shape
        (100, 1)
        >>> predictions, decibels = decoder.decode_with_confidence(bit_packed_detection_event_data=events)
        >>> predictions.shape, decibels.shape
        ((100, 1), (100,))
    """

    def __init__(
        self,
        *,
        effort: str = "standard",
        window: int = DEFAULT.window,
        look_ahead: int | None = None,
        iterations: int = DEFAULT.iterations,
        retries: int = 1,
        on_stuck: str = "guess",
        seed: int | None = None,
        code: CausalCode | None = None,
        min_confidence: float | None = None,
    ) -> None:
        self._options = _checked(effort, window, look_ahead, iterations, retries)
        self._code = optional_code(code)
        self._on_stuck = checked_on_stuck(on_stuck)
        self._seed = optional_seed(seed)
        self._min_confidence = optional_decibels("min_confidence", min_confidence)

    def _discards(self) -> bool:
        return self._on_stuck == "discard" or self._min_confidence is not None

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledCorrelatedDecoder:
        """Returns an object with `decode`, `decode_batch`, `stream`, and the methods for packed shots."""
        return self._compile(parse_and_warn(dem), has_rounds=True)

    def compile_decoder_for_check_matrix(
        self, check_matrix: Matrix, priors: ArrayLike, observables: Matrix | None = None
    ) -> CompiledCorrelatedDecoder:
        """As `compile_decoder_for_dem`, with a detector for each row and an error for each column.

        Args:
            check_matrix: Zeros and ones, (checks, errors), dense or scipy.sparse.
            priors: The probability of every error, or one for each.
            observables: The same for the logical operators, (observables, errors). They tell the decoder
                which answers are equivalent, so it is faster with them.

        Examples:
            >>> import sweep_sinter
            >>> checks = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1]]
            >>> decoder = sweep_sinter.BpSweepCorrelatedDecoder()
            >>> compiled = decoder.compile_decoder_for_check_matrix(checks, 0.1)
            >>> compiled.decode([0, 1, 0, 0]).tolist()
            [1, 1, 0, 0, 0]
            >>> compiled.decode([0, 1, 0, 0], priors=[0.01, 0.01, 0.5, 0.5, 0.1]).tolist()
            [0, 0, 1, 1, 1]
        """
        checks = binary_matrix("check_matrix", check_matrix, column="an error")
        count = checks.shape[1]
        probabilities = number_array("priors", priors, {"one number": (), "(errors,)": (count,)})
        check_probabilities("priors", probabilities)
        logicals = csr_array((0, count), dtype=np.uint8)
        if observables is not None:
            logicals = binary_matrix(
                "observables",
                observables,
                (None, count),
                column="an error, as in check_matrix, which is (checks, errors)",
            )
        return self._compile(from_matrices(checks, np.full(count, probabilities), logicals), has_rounds=False)

    def _compile(self, dem: ParsedDem, *, has_rounds: bool) -> CompiledCorrelatedDecoder:
        engine_for = functools.partial(
            CorrelatedEngine, code=self._code, options=self._options, seed=self._seed, has_rounds=has_rounds
        )
        return CompiledCorrelatedDecoder(dem, engine_for, self._on_stuck, self._min_confidence)


class BpSweepCorrelatedSampler(FusedSampler):
    """The fused form of `BpSweepCorrelatedDecoder`.

    It draws noise and reports counts as `SweepSampler` does.
    """

    def __init__(
        self,
        *,
        effort: str = "standard",
        window: int = DEFAULT.window,
        look_ahead: int | None = None,
        iterations: int = DEFAULT.iterations,
        retries: int = 1,
        code: CausalCode | None = None,
    ) -> None:
        self._own_decoder = BpSweepCorrelatedDecoder(
            effort=effort,
            window=window,
            look_ahead=look_ahead,
            iterations=iterations,
            retries=retries,
            code=code,
        )

    def _decoder(self) -> BpSweepCorrelatedDecoder:
        return self._own_decoder
