"""From statistics to thresholds. `thresholds` gives the order."""
