"""Raising, resolving and acting on alerts."""
