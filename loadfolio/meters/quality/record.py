"""What the checks found in one meter."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


class Flag(StrEnum):
    """The kinds of finding, gravest first."""

    NO_READINGS = "no_readings"
    COARSE = "coarse"
    ALL_ZERO = "all_zero"
    STOPPED = "stopped"
    SCALE_JUMP = "scale_jump"
    REGISTER = "register"
    COPY = "copy"
    JUST_STARTED = "just_started"
    CONSTANT = "constant"
    STUCK = "stuck"
    ZERO_GAPS = "zero_gaps"
    GAPS = "gaps"
    SPIKES = "spikes"
    REGISTER_RESETS = "register_resets"
    CONFLICTS = "conflicts"
    NET_EXPORTER = "net_exporter"
    REAL_ZEROS = "real_zeros"


@dataclass(frozen=True)
class Finding:
    """`reason` is a sentence for the user. `hours` is the time that it concerns, where that has meaning."""

    flag: Flag
    reason: str
    hours: float = 0.0


@dataclass(frozen=True)
class Quality:
    """One meter's findings, gravest first, over the days that were checked."""

    meter_id: str
    findings: tuple[Finding, ...] = ()
    first_day: date | None = None  # of the trusted readings
    last_day: date | None = None
    trusted_days: float = 0.0  # the trusted intervals, added up
    trusted_share: float = 0.0  # of the time from the first reading to the last
    silent_days: float = 0.0  # from the last trusted reading to the end of the days checked
    fingerprint: tuple[int, ...] = ()  # hashes of recent blocks of readings, which copies share
    copy_of: str | None = None

    def has(self, flag: Flag) -> bool:
        return flag in self.flags

    def hours(self, flag: Flag) -> float:
        return sum(finding.hours for finding in self.findings if finding.flag is flag)

    @property
    def flags(self) -> tuple[Flag, ...]:
        return tuple(finding.flag for finding in self.findings)

    @property
    def reasons(self) -> tuple[str, ...]:
        return tuple(finding.reason for finding in self.findings)


def gravest_first(findings: list[Finding]) -> tuple[Finding, ...]:
    order = list(Flag)
    return tuple(sorted(findings, key=lambda finding: order.index(finding.flag)))
