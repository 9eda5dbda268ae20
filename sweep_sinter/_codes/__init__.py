"""What a code is, and what makes it causal. No particular lattice is known here."""
