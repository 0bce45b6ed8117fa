"""The daily log form: one day of a section, in the units that the site uses."""
