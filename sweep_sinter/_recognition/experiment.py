"""Everything that the decoders learn from a detector error model.

Coordinates are tried first, and then the mechanisms alone. Either only makes a claim about what each
detector stands for. A claim is accepted once it explains every mechanism, with its observables.
"""

import dataclasses
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import stim

from sweep_sinter._codes.causal import CausalCode
from sweep_sinter._dem.flat import Model, flatten
from sweep_sinter._dem.parse import ParsedDem, parse
from sweep_sinter._recognition.coloured_points import ColouredPoints, colours_of
from sweep_sinter._recognition.coordinates import by_coordinates, on_given_code
from sweep_sinter._recognition.faults import explain
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.mechanisms import by_mechanisms
from sweep_sinter._recognition.placement import Placement
from sweep_sinter._recognition.points import PointSector, is_graphlike, point_sector
from sweep_sinter._recognition.refusal import RecognitionStage, Refusal
from sweep_sinter._recognition.rounds import MOST_DELAY
from sweep_sinter._recognition.sectors import View, sector_labels
from sweep_sinter._recognition.timeline import IrregularLoop, timeline
from sweep_sinter._util.gf2 import members
from sweep_sinter._util.masks import union
from sweep_sinter._util.sparse import row_weights

NO_OBSERVABLES = (
    "There are no observables, so no prediction can be wrong. Add them with OBSERVABLE_INCLUDE. "
    "A LogicalCircuit has one only where a logical result of its readouts is certain."
)


@dataclasses.dataclass(frozen=True, eq=False)
class Experiment:
    """Each observable is left to one sector: to the points if they list it, and otherwise to the loops."""

    model: Model
    placement: Placement
    loops: LoopSector | None
    points: PointSector | ColouredPoints | None

    def loops_only(self) -> LoopSector:
        """Raises a Refusal unless the sweep rule can predict every observable."""
        swept = None if self.loops is None else self.loops.for_sweeping()
        if self.points is None:
            assert swept is not None
            return swept
        all_points = is_graphlike(View.of(self.model))
        advice = f"Use sweep-match{' or pymatching' * all_points}, or better, bp-sweep-correlated."
        if not self.points.observables:
            raise Refusal(
                RecognitionStage.SECTORS, f"No error in this model has a loop as its syndrome. {advice}"
            )
        flipping = np.flatnonzero(self.model.flips & self.points.observables)[0]
        raise Refusal(
            RecognitionStage.OBSERVABLES,
            f"This decoder cannot predict the observable {names(self.points.observables)}, whose errors "
            f"show as points and not loops, as bit flips do in 3D and all errors in a 2D code. {advice}",
            self.model.describe(int(flipping)),
        )


def names(observables: int) -> str:
    return ", ".join(f"L{k}" for k in members(observables))


def read_loop_sector(dem: stim.DetectorErrorModel, code: CausalCode | None = None) -> LoopSector:
    sector = read_experiment(dem, code).loops_only()
    sector.warn_of_walls()
    return sector


def read_experiment(dem: stim.DetectorErrorModel, code: CausalCode | None = None) -> Experiment:
    """Raises a Refusal unless every observable can be predicted. `code` is the user's own, if any."""
    return recognise(parse_and_warn(dem), code)


def parse_and_warn(dem: stim.DetectorErrorModel) -> ParsedDem:
    parsed = parse(dem)
    if not parsed.num_observables:
        warnings.warn(NO_OBSERVABLES, stacklevel=3)
    return parsed


def recognise(
    dem: ParsedDem, code: CausalCode | None, prepare: Callable[[Model], Model] = lambda model: model
) -> Experiment:
    """`prepare` is a change to make to the flat model first."""
    try:
        return _read(prepare(flatten(dem, shorten=True)), code, dem.num_observables)
    except IrregularLoop:
        return _read(prepare(flatten(dem, shorten=False)), code, dem.num_observables)


def _read(model: Model, code: CausalCode | None, num_observables: int) -> Experiment:
    check_detectable(model)
    if code is not None:
        return _verified(model, on_given_code(model, code._css), num_observables, MOST_DELAY)
    refusals = []
    for place, most_delay in _ways_to_place(model):
        try:
            return _verified(model, place(), num_observables, most_delay)
        except Refusal as refusal:
            refusals.append(refusal)
    from_coordinates, from_mechanisms, *_ = refusals
    # Coordinates can name a lattice by coincidence. They must get further, and explain nearly everything.
    is_believed = from_coordinates.isolated and from_coordinates.stage > from_mechanisms.stage
    raise from_coordinates if is_believed else from_mechanisms


def check_detectable(model: Model) -> None:
    if not model.num_detectors:
        raise Refusal(
            RecognitionStage.MODEL, "The model has no detectors. Give each check a DETECTOR in each round."
        )
    unseen = np.flatnonzero((row_weights(model.symptoms) == 0) & (model.flips != 0))
    if len(unseen):
        mechanism = model.describe(int(unseen[0]))
        raise Refusal(
            RecognitionStage.MODEL,
            f"A decoder cannot predict the observable {names(int(model.flips[unseen[0]]))}, since the "
            f"mechanism {mechanism} flips it and triggers no detector. Add the missing detectors, or take "
            "the noise off the operation that causes it.",
            mechanism,
        )


def _ways_to_place(model: Model) -> Iterator[tuple[Callable[[], Placement], int]]:
    """Each with the most rounds by which a mechanism's last detector may follow its first."""
    # Rounds that the coordinates put in the wrong order must not pass for ancillas that are not reset.
    yield lambda: by_coordinates(model), 1
    whole = View.of(model)
    labels = sector_labels(whole, peel=False)
    yield lambda: by_mechanisms(whole, labels), MOST_DELAY
    peeled = sector_labels(whole, peel=True)
    if len(np.unique(peeled)) > len(np.unique(labels)):
        yield lambda: by_mechanisms(whole, peeled), MOST_DELAY


def _verified(model: Model, placement: Placement, num_observables: int, most_delay: int) -> Experiment:
    loops, left_over = None, union(model.flips)
    witnesses: dict[int, int] = {}
    if len(placement.loops):
        assert placement.code is not None
        found = explain(model, placement.code, placement.loops, most_delay)
        rounds = timeline(model, placement.loops)
        loops = LoopSector(
            placement.code, rounds, found.faults, found.face_flips, num_observables, placement.left_out
        )
        left_over, witnesses = found.unpredictable, found.witnesses
        if not left_over:
            return Experiment(model, placement, loops, None)

    is_unseen = row_weights(model.symptoms[:, placement.points]) == 0
    unseen = (model.flips & left_over) * is_unseen
    if hopeless := union(unseen):
        mechanism = model.describe(witnesses.get(members(hopeless)[0], int(np.flatnonzero(unseen)[0])))
        raise Refusal(
            RecognitionStage.OBSERVABLES,
            f"The sweep rule and plain matching cannot predict the observable {names(hopeless)}: no one kind "
            f"of check was found to show its flips, as by {mechanism}. Use bp-sweep-correlated.",
            mechanism,
            isolated=loops is not None,
        )
    if (colours := colours_of(model, placement.points)) is not None:
        return Experiment(
            model, placement, loops, ColouredPoints(np.sort(placement.points), left_over, colours)
        )
    return Experiment(
        model, placement, loops, point_sector(model, placement.points, left_over, placement.sectors)
    )
