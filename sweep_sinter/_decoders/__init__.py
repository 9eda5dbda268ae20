"""The decoders. They take detection events as arrays, and know nothing of sinter."""
