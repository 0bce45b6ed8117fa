"""Measures the product against its speed targets. docs/running/performance.md gives the method."""
