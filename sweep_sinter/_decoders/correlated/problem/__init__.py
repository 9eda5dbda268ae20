"""A model as the stages see it. All of this is set up once, for a model or for a kind of window."""
