"""From station readings and laboratory samples to days. docs/method/method.md describes the method."""
