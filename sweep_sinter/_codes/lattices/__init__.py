"""The particular lattices, and the codes cut from them. Nothing here knows of Stim."""
