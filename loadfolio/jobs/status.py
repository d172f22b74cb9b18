"""What became of a meter, or of one of its models: the `status` column of every job."""

from enum import StrEnum


class Status(StrEnum):
    OK = "ok"
    FALLBACK = "fallback"  # a simpler model stands in, under its own name
    PARTIAL = "partial"  # it has typical days, but one of the profile models could not be fitted
    FAILED = "failed"  # of one short-term model among several
    EXCLUDED = "excluded"  # it is in none of the book's figures
