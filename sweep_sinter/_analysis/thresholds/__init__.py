"""From statistics to thresholds. `estimate` gives the order."""
