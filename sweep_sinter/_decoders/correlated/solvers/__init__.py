"""Algorithms on a window's graph. None decides which shots it gets, or what becomes of its answers."""
