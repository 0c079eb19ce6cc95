"""From a claim to a verdict: symbolic proof, numeric comparison and Monte Carlo."""
