"""The installation's own folder, and the secret key generated in it."""

import os
import secrets
from pathlib import Path

from filelock import FileLock
from platformdirs import user_data_path


def home_folder() -> Path:
    chosen = os.environ.get("BOREWATCH_HOME")
    return Path(chosen).expanduser().resolve() if chosen else user_data_path("borewatch", appauthor=False)


def secret_key(home: Path) -> str:
    """The key stored in `home`, made on first use. Processes that start together get the same one."""
    path = home / "secret-key"
    with FileLock(home / "secret-key.lock"):
        if not path.exists() or not path.stat().st_size:
            path.touch(mode=0o600)
            path.write_text(secrets.token_urlsafe(64))
        return path.read_text().strip()
