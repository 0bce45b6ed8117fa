"""What a single cell says: a heading, a unit, a code, a number or a date."""
