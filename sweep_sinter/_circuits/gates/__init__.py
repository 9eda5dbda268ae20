"""Circuits with T and CCZ gates: their text, their steps, and the class that is simulated exactly."""
