"""Noise: the models, the pass that adds them to any circuit, and layers of errors on data qubits.

`models` has the models, `ticks` finds the ticks and their idle qubits, `insertion` writes the channels, and
`heralds` adds heralds and follows the records that they move.

stimflow and qldpc add noise too, but neither has heralds, and stimflow's SI1000 refuses resets and
measurements in X. stimflow is the reference in our tests.
"""
