"""From the fit that a search chose to final labels, probabilities and warnings."""
