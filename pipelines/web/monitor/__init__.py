"""What the overview, section and cleaning pages show, gathered from stored results."""
