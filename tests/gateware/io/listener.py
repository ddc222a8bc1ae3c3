"""For the tests of the tune."""

import numpy as np

FANFARE_HZ = [523.3, 659.3, 587.3, 784.0, 698.5, 880.0, 784.0, 987.8, 1046.5, 0, 784.0, 1046.5]
"""C5 E5 D5 G5 F5 A5 G5 B5 C6, a rest, G5 C6."""


def pitches(edges, start, note_s):
    """The frequency in the middle of each of twelve notes, from the times at which a pin changed."""
    place = (np.asarray(edges) - start) / note_s
    notes = [place[(place > n + 0.15) & (place < n + 0.85)] * note_s for n in range(12)]
    return [0.5 / np.diff(times).mean() if len(times) else 0 for times in notes]
