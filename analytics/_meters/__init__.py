"""Faults of instruments and of the log that outlast a slip. A day is judged by what was logged up to it.

A total head or a unit's head that has never moved passes for a regulated one. A fault that puts the whole
section's efficiency out of bounds holds back the pumps' losses on every line. Where idle units have no rows
and no heads are logged, too few kWh read as a missing unit, and raise no alert.
"""
