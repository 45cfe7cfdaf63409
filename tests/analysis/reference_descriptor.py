"""The wave descriptor written plainly, a patch at a time: the yardstick for the fast one."""

from itertools import pairwise

import numpy as np


def line(x0, y0, x1, y1):
    """Bresenham's line, with ties going away from the first point."""
    steps = max(x1 - x0, abs(y1 - y0))
    for k in range(steps + 1):
        across = (2 * k * (x1 - x0) + steps) // (2 * steps)
        up = (2 * k * abs(y1 - y0) + steps) // (2 * steps)
        yield x0 + across, y0 + (up if y1 > y0 else -up)


def lit_pixels(signal, gamma=1, gamma_t=1, first=0):
    points = [((first + n) * gamma_t, int(np.floor(gamma * x))) for n, x in enumerate(signal)]
    return {pixel for a, b in pairwise(points) for pixel in line(*a, *b)}


def blur(image, sigma):
    radius = int(4 * sigma + 0.5)
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    for _ in range(2):
        padded = np.pad(image, ((radius, radius), (0, 0)), "edge")
        image = sum(k * padded[i : i + len(image)] for i, k in enumerate(kernel / kernel.sum())).T
    return image


def describe(signal, keypoint, length_s=1.26, height_uv=200, gamma=1, gamma_t=1, sigma=2.77):
    bx, by = length_s * 200 * gamma_t / 4, height_uv * gamma / 4
    half_x, half_y = (int(2.5 * block + 4 * sigma) + 3 for block in (bx, by))
    first = max(0, keypoint - half_x // gamma_t - 1)
    image = np.zeros((2 * half_y + 1, 2 * half_x + 1))
    for x, level in lit_pixels(
        signal[first : keypoint + half_x // gamma_t + 2], gamma, gamma_t, first
    ):
        if abs(x - keypoint * gamma_t) <= half_x and abs(level) <= half_y:
            image[half_y - level, half_x + x - keypoint * gamma_t] = 255
    image = blur(image, sigma) if sigma else image
    down, across = (gradient[1:-1, 1:-1] for gradient in np.gradient(image))
    magnitude, angle = np.hypot(across, down), np.degrees(np.arctan2(down, across))

    def w(z):
        return np.maximum(0, 1 - np.abs(z))

    centres = np.array([[-1.5], [-0.5], [0.5], [1.5]])
    columns = w(np.arange(1 - half_x, half_x) / bx - centres)
    rows = w(np.arange(1 - half_y, half_y) / by - centres)
    values = np.zeros((4, 4, 8))
    for t in range(8):
        apart = np.abs(angle - 45 * t)
        values[:, :, t] = (
            rows @ (magnitude * w(np.minimum(apart, np.abs(360 - apart)) / 45)) @ columns.T
        )
    if values.any():
        values = np.minimum(values / np.linalg.norm(values), 0.2)
        values /= np.linalg.norm(values)
    return values.ravel()
