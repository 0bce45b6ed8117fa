"""The jobs. Each is thin, takes ids, and can run twice."""
