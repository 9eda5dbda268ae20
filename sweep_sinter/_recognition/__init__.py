"""From an error model back to a code, its rounds and its faults. `experiment` gives the order.

A decoder gets only the detector error model, so everything comes from there. The cost follows the folded
model, and does not depend on the rounds. `coordinates` first tries the detectors' coordinates against the
built-in codes. If they do not fit, `mechanisms` works out the code from the errors alone, in these stages:

- `sectors` parts the X detectors from the Z. Only Y errors join them, and a Y error's detectors are those of
  two other mechanisms together.
- `rounds` and `redundant` find each detector's check and round. A measurement error flips the same check's
  detector in two rounds. The detectors are cut into runs of equal length, so that such errors join each run
  to the next.
- `faces` finds the check matrix. Summed over the rounds, a mechanism leaves nothing, a face or a hook. Hooks
  are heavier or rarer.
- `left_out` finds checks with no detectors. A missing check is a small set of faces that shares an even
  number with every cell. Elimination then finds which measured checks it is the product of. Only this step's
  time is not linear in the model.
- `embedding` finds each check's site, and the periods. A search lays checks and faces on the lattice, and
  most of its moves are forced. An item met at a second site gives a period.
- `frame` picks the axes, by the symmetry that is most like the built-in circuits.

A model with no lattice should be refused quickly. So `lattice` does not search a code that has neither small
metachecks nor many faces of at most two checks, and `mechanisms` passes over an arrangement in rounds that
gives over twice as many distinct syndromes as an earlier one.

A colour code leaves this path early. Its points are known after `sectors`, since four colours can be spread
from one qubit to all the checks. Its loops are known after `rounds`, by how their edges pair off. For the
sweep rule, `loops` then lays it on the bcc lattice and restricts it.

These stages may guess, since their result is accepted only after two checks. `faults` explains every
mechanism as at most seven flipped faces and some measurement errors, with the right observables, and makes
sure that no cell flips one. `points` splits every mechanism into edges, for the observables that are left.
This is what rules out a silently wrong lattice.

A worked example: a cubic torus of side 3, over two noisy rounds, with its coordinates taken away.

>>> import re, stim, sweep_sinter
>>> from sweep_sinter._dem.flat import flatten
>>> from sweep_sinter._dem.parse import parse
>>> from sweep_sinter._recognition import faces, lattice, rounds, sectors
>>> circuit = sweep_sinter.memory_circuit(
...     lattice="cubic", boundary="periodic", size=3, rounds=2, p=0.001, noise="circuit", basis="both"
... )
>>> circuit = stim.Circuit(re.sub(r"DETECTOR\\(.*?\\)", "DETECTOR", str(circuit)))
>>> whole = sectors.View.of(flatten(parse(circuit.detector_error_model()), shorten=True))

Only Y errors join the 3 * 81 detectors of the X checks to the 3 * 27 of the Z checks, so they come apart.

>>> labels = sectors.sector_labels(whole, peel=False)
>>> loops = whole.only((labels == labels[0]).nonzero()[0])
>>> len(whole.detectors), len(loops.detectors)
(324, 243)

Measurement errors link each check from round to round. The first has the detectors 0, 108 and 216.

>>> table = next(rounds.round_tables(loops))
>>> table.shape, loops.detectors[table[:, 0]].tolist()
((3, 81), [0, 108, 216])

Summed over the rounds, a mechanism leaves the four edges of a face, or the six of a hook.

>>> syndromes = faces.syndromes(loops, table)
>>> sorted(set(syndromes.found.weights.tolist())), len(faces.likely_faces(syndromes.found))
([4, 6], 81)

Laid on the cubic lattice, the faces meet themselves again after three spacings, of four sites each.

>>> patch = lattice.find_lattice(syndromes).patch
>>> patch.tiling.name, patch.periods.basis.tolist()
('cubic', [[12, 0, 0], [0, 12, 0], [0, 0, 12]])
"""
