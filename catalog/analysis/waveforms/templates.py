"""Telling K-complexes from other waves: by their nearest templates, and by height alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catalog.analysis.waveforms.sparse import Descriptors
from catalog.analysis.waveforms.waves import Waves, heights_uv
from catalog.base.types import Floats, Mask
from catalog.sleep.intervals import Interval
from catalog.sleep.statistics import ratio

NEIGHBOURS = 7  # how many of the nearest templates a candidate is compared with
ONSET_ONLY_S = 1.0  # our choice: the length given to a K-complex that is scored with none
_CANDIDATES_AT_ONCE = 256  # keeps the table of distances small


class Templates(NamedTuple):
    """The candidates of template studies. Those that are no K-complex are the *background*."""

    descriptors: Descriptors
    heights_uv: Floats
    is_k_complex: Mask


def learn(candidates: Waves, descriptors: Descriptors, scored: Sequence[Interval]) -> Templates:
    """Make templates of one study's candidates, given its scored K-complexes.

    The largest candidate in each scored event is a K-complex, and the others in it are dropped.
    Those outside all scored events are background.
    """
    heights = heights_uv(candidates)
    is_k_complex = np.zeros(len(candidates), bool)
    is_background = np.ones(len(candidates), bool)
    for event in scored:
        if inside := _waves_inside(candidates, event):
            is_background[inside] = False
            largest = inside[int(heights[inside].argmax())]
            is_k_complex[largest] = True
    is_kept = is_k_complex | is_background
    return Templates(descriptors[is_kept], heights[is_kept], is_k_complex[is_kept])


def join(parts: Sequence[Templates]) -> Templates:
    """Return the templates of several studies as one."""
    return Templates(
        descriptors=np.concatenate([part.descriptors for part in parts]),
        heights_uv=np.concatenate([part.heights_uv for part in parts]),
        is_k_complex=np.concatenate([part.is_k_complex for part in parts]),
    )


def _waves_inside(waves: Waves, event: Interval) -> range:
    """Return the indices of the waves whose keypoint is in a scored event, both ends included."""
    start_s, stop_s = event
    if stop_s <= start_s:
        stop_s = start_s + ONSET_ONLY_S
    keypoints_s = waves["keypoint_s"]
    first = np.searchsorted(keypoints_s, start_s)
    stop = np.searchsorted(keypoints_s, stop_s, side="right")
    return range(first, stop)


def margins(descriptors: Descriptors, templates: Templates) -> Floats:
    """Return how much nearer each candidate is to K-complexes than to background.

    A candidate whose margin is over 0 is accepted as a K-complex.
    """
    k_complexes = templates.descriptors[templates.is_k_complex]
    background = templates.descriptors[~templates.is_k_complex]
    return _mean_nearest(descriptors, background) - _mean_nearest(descriptors, k_complexes)


def _mean_nearest(descriptors: Descriptors, templates: Descriptors) -> Floats:
    """Return the mean squared distance of each descriptor to its nearest templates.

    For descriptor d and template t, that distance is d·d − 2 d·t + t·t. The first term is the same
    for all templates, so it is added after the nearest have been picked.
    """
    neighbours = min(NEIGHBOURS, len(templates))
    template_squares = (templates**2).sum(axis=1)
    means = np.empty(len(descriptors))
    for first in range(0, len(descriptors), _CANDIDATES_AT_ONCE):
        rows = slice(first, first + _CANDIDATES_AT_ONCE)
        chunk = descriptors[rows]
        distances = chunk @ (-2 * templates).T
        distances += template_squares
        distances.partition(neighbours - 1, axis=1)  # moves the smallest to the front
        means[rows] = distances[:, :neighbours].mean(axis=1) + (chunk**2).sum(axis=1)
    return means


def best_threshold_uv(templates: Templates) -> float:
    """Return the height that tells the templates' K-complexes with the best F1.

    To accept every candidate of at least that height is the rule that the descriptor must beat.
    """
    tallest_first = np.argsort(-templates.heights_uv)
    # With each height in turn as the threshold:
    accepted = np.arange(1, len(tallest_first) + 1)
    true_positives = np.cumsum(templates.is_k_complex[tallest_first])
    f1 = 2 * true_positives / (accepted + templates.is_k_complex.sum())
    return float(templates.heights_uv[tallest_first][f1.argmax()])


def agreement(detected: Waves, scored: Sequence[Interval]) -> dict[str, float | None]:
    """Return precision, recall and F1. Waves and scored events match one to one."""
    matched: set[int] = set()
    for event in scored:
        for wave in _waves_inside(detected, event):
            if wave not in matched:
                matched.add(wave)
                break
    return {
        "precision": ratio(len(matched), len(detected)),
        "recall": ratio(len(matched), len(scored)),
        "f1": ratio(2 * len(matched), len(detected) + len(scored)),
    }


def shape_scores(descriptors: Descriptors) -> Floats:
    """Return each wave's cosine similarity to the mean of all: 1 is the most typical."""
    total = descriptors.sum(axis=0, dtype=float)  # points the same way as the mean
    length = np.linalg.norm(total) or 1  # each descriptor's own length is 1
    scores: Floats = descriptors @ total / length
    return scores
