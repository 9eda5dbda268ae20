"""Users' files: circuits, models, shots and statistics."""
