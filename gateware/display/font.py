"""mindgate's 5x7 font: 64 capitals, digits and signs, drawn in `font.txt`."""

from importlib import resources

CELL_WIDTH = 6
"""Five columns of a glyph and one of space."""


def _load() -> dict[str, tuple[int, ...]]:
    glyphs = {}
    text = resources.files(__package__).joinpath("font.txt").read_text(encoding="utf-8")
    for block in text.strip().split("\n\n"):
        names, *rows = block.splitlines()
        for left in range(0, len(names), CELL_WIDTH):
            glyphs[names[left + 2]] = tuple(
                sum(1 << y for y, row in enumerate(rows) if row[left + x] == "#") for x in range(5)
            )
    return glyphs


GLYPHS = _load()
"""The five columns of each character, bit 0 on top. The first character is the space."""
