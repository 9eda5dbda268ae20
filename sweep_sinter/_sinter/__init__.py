"""The sinter.Decoder and sinter.Sampler classes."""
