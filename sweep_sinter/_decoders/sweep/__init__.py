"""The sweep rule: its tables, its automaton, and the engines that run it."""
