"""Forms and charts of the pages on pumps, line-ups, the breakdown, norms, the potential and the calculators."""
