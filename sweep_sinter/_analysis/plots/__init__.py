"""Pictures of fits, and of the automaton at work."""
