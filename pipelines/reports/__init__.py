"""Reports: results and a basis give one set of figures, laid out once and rendered to every format."""
