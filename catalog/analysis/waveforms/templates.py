"""Telling K-complexes from other waves by their nearest templates, and by amplitude alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.waveforms.sparse import Descriptors
from catalog.analysis.waveforms.waves import Waves, height
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval
from catalog.sleep.statistics import ratio

NEIGHBOURS = 7
_POINT_MARK_S = 1.0
_AT_ONCE = 256


class Templates(NamedTuple):
    """Descriptors and heights of candidates, and which of them are K-complexes."""

    descriptors: Descriptors
    heights: Floats
    is_wave: Mask


def _inside(waves: Waves, marks: Sequence[Interval]) -> list[range]:
    """For each mark, the waves whose keypoint is in it. One of no length marks an onset."""
    keys = waves["key_s"]
    return [
        range(
            np.searchsorted(keys, start),
            np.searchsorted(keys, stop if stop > start else start + _POINT_MARK_S, "right"),
        )
        for start, stop in marks
    ]


def learn(waves: Waves, descriptors: Descriptors, marks: Sequence[Interval]) -> Templates:
    """The largest candidate in each mark is a wave; those outside all marks are background."""
    heights = height(waves)
    is_wave, marked = np.zeros((2, len(waves)), bool)
    for inside in filter(None, _inside(waves, marks)):
        marked[inside] = True
        is_wave[inside[int(heights[inside].argmax())]] = True
    kept = is_wave | ~marked
    return Templates(descriptors[kept], heights[kept], is_wave[kept])


def _mean_nearest(descriptors: Descriptors, templates: Descriptors) -> Floats:
    """The mean squared distance of each descriptor to its nearest templates."""
    k, lengths = min(NEIGHBOURS, len(templates)), (templates**2).sum(axis=1)
    means = np.empty(len(descriptors))
    for first in range(0, len(descriptors), _AT_ONCE):
        some = descriptors[first : first + _AT_ONCE]
        squared = some @ (-2 * templates).T
        squared += lengths
        squared.partition(k - 1, axis=1)
        means[first : first + _AT_ONCE] = squared[:, :k].mean(axis=1) + (some**2).sum(axis=1)
    return means


def margins(descriptors: Descriptors, templates: Templates) -> Floats:
    """How much nearer each candidate is to waves than to background; over 0 accepts it."""
    waves, background = (templates.descriptors[templates.is_wave == side] for side in (True, False))
    return _mean_nearest(descriptors, background) - _mean_nearest(descriptors, waves)


def best_threshold(templates: Templates) -> float:
    """The peak-to-peak height that gives the best F1 on the templates: a fair plain rival."""
    order = np.argsort(-templates.heights)
    hits = np.cumsum(templates.is_wave[order])
    f1 = 2 * hits / (np.arange(1, len(order) + 1) + hits[-1])
    return float(templates.heights[order][f1.argmax()])


def agreement(found: Waves, marks: Sequence[Interval]) -> dict[str, float | None]:
    """Precision, recall and F1, where a mark matches one wave at most, and a wave one mark."""
    used: set[int] = set()
    for inside in _inside(found, marks):
        used.update([i for i in inside if i not in used][:1])
    return {
        "precision": ratio(len(used), len(found)),
        "recall": ratio(len(used), len(marks)),
        "f1": ratio(2 * len(used), len(found) + len(marks)),
    }


def shape_scores(descriptors: Descriptors) -> Floats:
    """Each wave's cosine similarity to the mean of all: 1 is typical."""
    typical = descriptors.sum(axis=0, dtype=float)
    scores: Floats = descriptors @ typical / (np.linalg.norm(typical) or 1)
    return scores
