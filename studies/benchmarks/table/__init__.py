"""`make bench`: every public function and command, timed beside a peer or a baseline, by public names."""
