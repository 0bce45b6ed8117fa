"""How long a command takes to start, beside the libraries that it cannot do without."""

import sys

from benchmarks.speed.scoreboard import Scoreboard
from benchmarks.speed.sites import Site, timed
from tests.services.installation import BOREWATCH, ROOT

PUBLISHED = ROOT / "tests" / "data" / "published"
MOST_IMPORTS = 2
ROUNDS = 9
COMMANDS = {
    "libraries": [sys.executable, "-c", "import django, pandas"],
    "export": [*BOREWATCH, "export", "days"],
    "version": [*BOREWATCH, "--version"],
}


def measure_start(site: Site, board: Scoreboard) -> None:
    """Processor time, in turns, and the best of each: other work on the machine then counts for little."""
    site.run("import", *(PUBLISHED / name for name in ("plant.toml", "lines.csv", "energy.csv")))
    site.run("recompute")
    environment = site.environment | {"OPENBLAS_NUM_THREADS": "1"}  # as the product sets it
    rounds = [
        {name: timed(command, environment, site.folder).cpu_s for name, command in COMMANDS.items()}
        for _ in range(ROUNDS)
    ]
    best_s = {name: min(each[name] for each in rounds) for name in COMMANDS}
    times = best_s["export"] / best_s["libraries"]
    board.note("borewatch --version", f"{best_s['version']:.2f} s")
    board.note("Importing Django and pandas", f"{best_s['libraries']:.2f} s")
    figure = f"{best_s['export']:.2f} s, {times:.2f} × that"
    board.judge("A small export", figure, f"≤ {MOST_IMPORTS} ×", times <= MOST_IMPORTS)
