"""`python -m tests.on_postgresql COMMAND...` runs a command with DATABASE_URL on a throwaway PostgreSQL."""

import os
import signal
import subprocess
import sys

from tests.services.servers import PostgreSQL


def main(command):
    if not command:
        return __doc__
    if not PostgreSQL.installed():
        return "PostgreSQL's server programs are not installed."
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    with PostgreSQL() as server:
        return subprocess.call(command, env=os.environ | {"DATABASE_URL": server.create_database()})


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
