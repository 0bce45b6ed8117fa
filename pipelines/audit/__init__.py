"""Gathers stored results for the energy audit: potential, norms, pumps and the breakdown of electricity.

Each function takes a constant number of queries. Days are inclusive, None leaves an end open, and no
`sections` means all of them. The arithmetic is in `analytics`, where a frozen log can repeat it.
"""
