"""The data of `borewatch demo`."""
