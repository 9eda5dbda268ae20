"""From an error model back to a code, its rounds and its faults. `experiment` gives the order.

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
