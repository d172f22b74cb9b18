"""Conversions between units of energy and of time. It imports nothing, so settings may use it too."""

KWH_PER_MWH = 1000.0

SECONDS_PER_HOUR = 3600
SECONDS_PER_DAY = 86_400
MINUTES_PER_HOUR = 60
MINUTES_PER_DAY = 1440
HOURS_PER_DAY = 24
DAYS_PER_YEAR = 365.2425
DAYS_IN_52_WEEKS = 364  # a year after which weekdays match
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
