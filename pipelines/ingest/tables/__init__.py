"""From the cells of a sheet to rows of readings and cleanings in our units."""
