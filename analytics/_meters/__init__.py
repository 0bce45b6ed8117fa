"""Faults of instruments and of the log that outlast a slip. A day is judged by what was logged up to it."""
