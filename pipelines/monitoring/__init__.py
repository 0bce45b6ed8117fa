"""Tells operations how the service is: readiness, metrics and logs."""
