"""Measures the product against its speed targets. docs/performance.md gives the method."""
