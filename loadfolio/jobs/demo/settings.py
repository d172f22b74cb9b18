"""Settings of the demo."""

from pydantic import Field

from loadfolio.jobs.settings.base import Day, Folder, JobSettings


class DemoSettings(JobSettings):
    """Make a synthetic book of shops, offices and shift works, and run the main job on it."""

    out: Folder = Field(
        "loadfolio-demo", description="Folder for the results. The made-up data goes in data/."
    )
    meters: int = Field(60, ge=1, le=100_000, description="How many meters to make.")
    start: Day = Field(
        "next-month",  # type: ignore[assignment]
        description="First day of the twelve months to simulate. Two years of readings lead up to it.",
    )
    scenarios: int = Field(1000, ge=10, description="Scenarios that all meters are taken through.")
    seed: int = Field(0, description="Seed of the made-up data and of the scenarios.")
