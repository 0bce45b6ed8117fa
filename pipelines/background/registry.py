"""One list of jobs and one schedule, whoever runs them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from pipelines.discovery import modules_of

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Job:
    name: str
    function: Callable[..., Any]
    every_s: float | None


_jobs: dict[str, Job] = {}


def job(*, every_s: float | None = None) -> Callable[[Function], Function]:
    """Register a function of `pipelines.jobs` under its own name, to be sent, or to repeat by itself."""

    def register(function: Function) -> Function:
        _jobs[function.__name__] = Job(function.__name__, function, every_s)
        return function

    return register


def all_jobs() -> dict[str, Job]:
    modules_of("pipelines.jobs")
    return _jobs
