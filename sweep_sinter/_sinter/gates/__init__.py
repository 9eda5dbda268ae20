"""Shots of circuits with T and CCZ gates, and the error models that their decoders get.

X errors never depend on Z errors in a circuit with CORRECT_X. So Stim samples it without its gates, as
`_circuits/gates/skeleton.py` writes it. `corrected.py` works out the corrections from that, and then has
`_shots/twirl.py` draw the gates' Z errors. A circuit with no CORRECT_X goes to xtim. Either simulator takes
the place of a task's `stim.Circuit`, in `tasks.py`.
"""
