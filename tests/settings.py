"""The product's settings, in a throwaway home and cut off from any real broker or mail server."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="borewatch-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in list(os.environ):
    if _name.startswith(("BOREWATCH_", "REDIS_URL", "EMAIL_URL")):
        del os.environ[_name]
os.environ.update(BOREWATCH_HOME=_home, BOREWATCH_TIME_ZONE="Europe/Minsk", OPENBLAS_NUM_THREADS="1")
os.environ["BOREWATCH_TELEGRAM_URL"] = "http://127.0.0.1"  # internal, so refused before any connection

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, as in production: threads and live servers then lock as they really do.
    DATABASES["default"]["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
