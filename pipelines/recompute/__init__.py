"""Load one section, run the analytics, store its results."""
