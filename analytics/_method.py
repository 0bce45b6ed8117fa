"""The version of the method by which readings become a report's figures."""

# Raise it, once for a release, with any change that gives another figure, or drops a row or a note of a
# report, from the same inputs: reports of the present version must recompute exactly, or they fail `verify`.
# docs/using/reports.md lists the versions.
METHOD_VERSION = 2
# That of release 0.1.0, whose reports record none.
FIRST_METHOD_VERSION = 1
