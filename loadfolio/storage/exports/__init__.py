"""Meter exports in any layout, as readings in kWh by UTC interval start."""

from loadfolio.storage.exports.export import Export
from loadfolio.storage.exports.reader import read_exports, read_meters

__all__ = ["Export", "read_exports", "read_meters"]
