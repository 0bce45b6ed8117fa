"""Each module has TABLES, a list of `Table`."""
