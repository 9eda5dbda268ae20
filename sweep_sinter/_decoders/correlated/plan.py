"""Which detectors predict which observables, and through which stages. Only the model's structure decides."""

import dataclasses
import enum
import functools

import numpy as np

from sweep_sinter._dem.flat import Components, Model
from sweep_sinter._recognition.coloured_points import ColouredPoints
from sweep_sinter._recognition.experiment import Experiment
from sweep_sinter._recognition.loops import LoopSector
from sweep_sinter._recognition.sectors import View, observables_by_sector, sector_labels
from sweep_sinter._util.sparse import row_weights


class Stage(enum.Enum):
    """In the order in which a shot meets them."""

    SWEEP = "sweep rule"
    INFORM = "other detectors"
    PROPAGATE = "belief propagation"
    SECOND_OPINION = "second opinion"
    MORE_OPINIONS = "more opinions"
    POOL = "pooled faces and sweep rule"
    CLUSTERS = "clusters"
    MATCH = "matching"
    MATCH_AGAIN = "second matching"
    GUIDE = "weights from belief propagation"
    MATCH_IN_TURN = "matching colour by colour"
    STARS = "the same with weights from stars"


@dataclasses.dataclass(frozen=True, eq=False)
class Part:
    """Some observables, and the detectors that must be satisfied to predict them. Parts share neither."""

    model: Model
    observables: int  # As a bit mask.
    has_detector: np.ndarray  # For each of the flat model's.
    stages: tuple[Stage, ...]
    loops: LoopSector | None = None  # If the detectors are the checks of a known lattice.
    edges: Components | None = None  # If they are matched,
    colours: np.ndarray | None = None  # or else each detector's colour, if they are matched in turn.

    @functools.cached_property
    def pieces(self) -> Components:
        """What its detectors see of the mechanisms."""
        return self.edges or self.model.whole.seen_by(self.has_detector, self.observables)

    @functools.cached_property
    def informers(self) -> tuple[np.ndarray, Components]:
        """The detectors that give each shot its priors, and what they see of the mechanisms.

        The part's own take part, and so help to read the others, unless they are matched: on those, belief
        propagation grows too sure of one of many equal paths. It would also count a copy's evidence again.
        """
        is_heard = (~self.has_detector | (self.edges is None)) & ~self.model.is_copy
        return is_heard, self.model.whole.seen_by(is_heard, 0)


def plan(model: Model, experiment: Experiment | None, *, with_opinions: bool) -> list[Part]:
    """`experiment` is None if no code was recognised."""
    observables = int(np.bitwise_or.reduce(model.flips))
    solving = [Stage.PROPAGATE, *[Stage.SECOND_OPINION, Stage.MORE_OPINIONS] * with_opinions, Stage.CLUSTERS]

    def informing(has_detector: np.ndarray) -> list[Stage]:
        return [] if (has_detector | model.is_copy)[model.symptoms.indices].all() else [Stage.INFORM]

    if experiment is None:
        needed = _needed(model)
        return [Part(model, observables, needed, (*informing(needed), *solving))]

    parts, detectors = [], np.arange(model.num_detectors)
    loops, points = experiment.loops, experiment.points
    matched = 0 if points is None else points.observables
    if loops is not None:
        is_loop = np.isin(detectors, loops.timeline.detectors) & (loops.is_causal | ~model.is_copy)
        sweep = [Stage.SWEEP] * _can_sweep(loops)
        pool = [Stage.POOL] * (_can_sweep(loops) and _has_compound_faults(loops))
        stages = *sweep, *informing(is_loop), *solving[:-1], *pool, Stage.CLUSTERS
        parts.append(Part(model, observables & ~matched, is_loop, stages, loops=loops))
    if points is not None and matched:
        is_point = np.isin(detectors, points.detectors)
        if isinstance(points, ColouredPoints):
            stages = *informing(is_point), Stage.GUIDE, Stage.MATCH_IN_TURN, Stage.STARS
            parts.append(coloured_part(model, points, stages))
        elif points.splits_common_faults():
            parts.append(Part(model, matched, is_point, (*informing(is_point), *solving)))
        else:
            has_partners = np.bincount(points.mechanisms).max() > 1
            stages = *informing(is_point), Stage.MATCH, *[Stage.MATCH_AGAIN] * bool(has_partners)
            parts.append(Part(model, matched, is_point, stages, edges=points.edges))
    return parts


def coloured_part(model: Model, points: ColouredPoints, stages: tuple[Stage, ...]) -> Part:
    return Part(model, points.observables, points.colours >= 0, stages, colours=points.colours)


def _can_sweep(loops: LoopSector) -> bool:
    """The rule needs every check, and cannot shrink the points on a wall. It looks only for rare flips."""
    is_whole = loops.is_causal and loops.left_out is None
    return is_whole and not loops.has_walls and not (loops.faults.probabilities > 0.5).any()


def _has_compound_faults(loops: LoopSector) -> bool:
    return bool((row_weights(loops.faults.faces) + row_weights(loops.faults.measurement_errors) > 1).any())


def _needed(model: Model) -> np.ndarray:
    """All the detectors, less the largest sector that sees no observable, if nothing is lost without it.

    That is so if whatever the rest see of a mechanism is a mechanism too, as the X part of a Y error is.
    Leaving the sector out then makes no logical error any lighter.
    """
    everything = np.ones(model.num_detectors, bool)
    labels = sector_labels(View.of(model), peel=False)
    sizes = np.bincount(labels)
    sizes[list(observables_by_sector(model, labels))] = 0
    rest = labels != sizes.argmax()
    if not sizes.any() or not all(
        _repeats(rest, fold.start, fold.stride, model.reach) for fold in model.folds
    ):
        return everything
    seen = model.whole.seen_by(rest, 2**64 - 1)
    effects = seen.effects()
    is_whole = row_weights(seen.symptoms) == row_weights(model.symptoms)[seen.mechanisms]
    is_lossless = (
        np.isin(effects, effects[is_whole]).all() and not np.delete(model.flips, seen.mechanisms).any()
    )
    return rest if is_lossless else everything


def _repeats(chosen: np.ndarray, start: int, stride: int, reach: int) -> bool:
    """Whether a choice of detectors is the same in each iteration of a fold, as far as those reach."""
    later = chosen[start + stride : start + stride + reach]
    return np.array_equal(later, chosen[start : start + len(later)])
