"""From statistics to results: thresholds, rare failure rates, post-selection and plots."""
