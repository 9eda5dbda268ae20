"""The decoders that use PyMatching."""
