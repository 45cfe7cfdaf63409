"""Apneas from nasal flow, after Polanco Saiz and Ramírez Márquez."""

from catalog.analysis.apnea.method import (
    Apneas,
    envelope,
    filter_flow,
    find_apneas,
    share_overlapping,
)

__all__ = ["Apneas", "envelope", "filter_flow", "find_apneas", "share_overlapping"]

HEADLINE = ("apnea_index",)
