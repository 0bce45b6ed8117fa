"""Whether the reference diameter and the friction law fit the pipe. docs/checks.md describes the check."""
