"""What the benchmarks share."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

_T = TypeVar("_T")


def in_parallel(function: Callable[..., _T], jobs: Iterable[Sequence[Any]]) -> list[_T]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, *zip(*jobs, strict=True)))


def table(heading: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def headline(sentence: str) -> str:
    """A line of a section that the README repeats. It must hold its own conditions."""
    return f"> {' '.join(sentence.split())}\n"
