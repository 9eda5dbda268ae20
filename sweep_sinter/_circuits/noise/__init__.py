"""Noise: the models, the pass that adds them to any circuit, and layers of errors on data qubits."""
