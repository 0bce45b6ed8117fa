"""From station readings and laboratory samples to days. docs/stations.md describes the method."""
