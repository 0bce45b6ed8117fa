"""Prints each figure as it is measured, beside its target."""

from dataclasses import dataclass, field


@dataclass
class Scoreboard:
    database: str = ""
    missed: list[str] = field(default_factory=list)

    def begin(self, database: str, title: str) -> None:
        self.database = database
        print(f"\n{title}", flush=True)

    def note(self, work: str, figure: str, verdict: str = "") -> None:
        print(f"  {work:<44} {figure:<44} {verdict}".rstrip(), flush=True)

    def judge(self, work: str, figure: str, target: str, met: bool) -> None:
        self.note(work, figure, f"{'met' if met else 'MISSED'}: {target}")
        if not met:
            self.missed.append(f"{work} on {self.database}")
