"""Real servers and product processes, each on a free loopback port and in a temporary folder.

Every class here is a context manager that stops what it started.
"""
