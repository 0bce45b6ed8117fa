"""Writes stored tables as CSV, JSON or XLSX, and the equipment as TOML."""
