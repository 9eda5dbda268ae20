"""Getting shots to a decoder: from recorded events, or by drawing the noise."""
