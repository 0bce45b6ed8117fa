"""Pump units: their loss against the passport, what overhauls gained, and the line-ups that they ran in."""
