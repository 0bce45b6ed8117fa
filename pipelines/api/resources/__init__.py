"""Each module has ROUTES, a dict from a URL prefix to a viewset."""
