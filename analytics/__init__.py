"""The method as pure functions on arrays and frames: no Django, no I/O, no clock."""
