"""Reading a detector error model into arrays. Nothing here knows of codes."""
