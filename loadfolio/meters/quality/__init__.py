"""Checks that every job runs on a meter before a model sees it. Raw readings are never altered."""

from loadfolio.meters.quality.checks import Checked, check
from loadfolio.meters.quality.copies import mark_copies
from loadfolio.meters.quality.record import Finding, Flag, Quality

__all__ = ["Checked", "Finding", "Flag", "Quality", "check", "mark_copies"]
