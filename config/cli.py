"""The `borewatch` command. It imports late, so that `--version` answers at once."""

import atexit
import gc
import os
import sys

from config._version import installed_version


def isolate_demo() -> None:
    """Give the demo a database of its own, and keep it from the real servers and backups."""
    from config.home import home_folder

    os.environ["BOREWATCH_HOME"] = str(home_folder() / "demo")
    os.environ["BOREWATCH_DEMO"] = "true"
    ours = ("BOREWATCH_URL", "BOREWATCH_BACKUP_DIR", "BOREWATCH_LDAP_URL")
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", *ours):
        os.environ.pop(name, None)


def main() -> None:
    if "--version" in sys.argv[1:] or sys.argv[1:] == ["version"]:
        print(installed_version())
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    # The matrices are small, and sections already run side by side: more BLAS threads only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Rows and modules are made by the thousand, and by default every 700 objects start a collection.
    gc.set_threshold(10_000)
    # On its way out, Python would otherwise search every loaded module for garbage, several times over.
    atexit.register(gc.freeze)
    if sys.argv[1:2] == ["demo"]:
        isolate_demo()
    from django.core.management import execute_from_command_line

    from config._abandoned import WRITING_COMMANDS, refuse_abandoned_database

    if "".join(sys.argv[1:2]).startswith(WRITING_COMMANDS):
        refuse_abandoned_database()
    execute_from_command_line()
