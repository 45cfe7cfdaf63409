"""Apneas, hypopneas and desaturations, after the AASM's rules. The method is ours."""

from catalog.analysis.breathing.flow import Flow, find_in_flow
from catalog.analysis.breathing.method import Falls, agreement, find_falls, hypopneas

__all__ = ["Falls", "Flow", "agreement", "find_falls", "find_in_flow", "hypopneas"]

HEADLINE = ("ahi", "odi3", "t90_min")
