"""The size of each system on each board, from the record that `make boards` checks."""

from benchmarks.boards import recorded
from benchmarks.common import table
from mindgate.boards.catalog import BOARDS
from trials.builds import ROWS, TWINS
from trials.synthesis import SIZES, Sizes


def _figures(sizes: Sizes) -> list[object]:
    if "error" in sizes:
        return ["Too slow" if "timing" in sizes["error"] else "Does not fit", "", "", ""]
    return [*(sizes[key] for key in SIZES), f"{sizes['fmax_mhz']:.0f}" if sizes["fmax_mhz"] else ""]


def _section(board: str) -> str:
    names = " and ".join(each for each in BOARDS if board in (each, TWINS.get(each)))
    rows = sorted(
        (f"`{name.replace(f' {board}', '')}`", *_figures(sizes))
        for name, sizes in recorded().items()
        if name.split()[1] == board
    )
    heading = "Design", "Logic cells", "Block RAM", "Multipliers", "Fmax, MHz"
    return f"## {names}\n\n{table(heading, rows)}"


def boards() -> str:
    return "\n".join(_section(board) for board in BOARDS if board in ROWS)
