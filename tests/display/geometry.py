"""What Matplotlib really put where, in pixels, and whether any of it collides."""

from itertools import combinations

import numpy as np
from matplotlib.path import Path


def texts(ax):
    return [text.get_text() for text in ax.texts]


def collisions(ax):
    """Labels that overlap, that a line or an outline strikes, or that leave the Axes."""
    ax.figure.draw_without_rendering()
    boxes = [(t.get_text(), t.get_window_extent().padded(-0.5)) for t in ax.texts if t.get_text()]
    found = [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)]
    strokes = [
        Path(ax.transData.transform(path.vertices))
        for collection in ax.collections
        for path in collection.get_paths()
    ]
    lows, highs = (np.array([end(s.vertices, axis=0) for s in strokes]) for end in (np.min, np.max))
    for text, box in boxes:
        near = np.flatnonzero(((lows <= box.max) & (box.min <= highs)).all(axis=1))
        if any(strokes[n].intersects_bbox(box, filled=False) for n in near):
            found.append((text, "a line"))
        if not (ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max)):
            found.append((text, "the edge"))
    return found
