"""From an error model back to a code, its rounds and its faults. `experiment` gives the order."""
