"""Every Python that a page's commands start loads this, and can then reach only this machine."""

import sys

# Waitress looks up 0.0.0.0, its default address, even when it is given another.
THIS_MACHINE = (None, "127.0.0.1", "::1", "localhost", "0.0.0.0")


def refuse_other_hosts(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in THIS_MACHINE:
        raise PermissionError(f"The manual's commands may not reach {host}.")


sys.addaudithook(refuse_other_hosts)
