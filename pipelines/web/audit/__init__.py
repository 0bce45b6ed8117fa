"""Forms and charts of the pages on pumps, the savings potential and the calculators."""
