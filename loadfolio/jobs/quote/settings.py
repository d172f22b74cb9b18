"""Settings of a quote. The clock, term, model, scenarios and market are the run's."""

from pydantic import Field

from loadfolio.jobs.settings.base import Folder, JobSettings, Source
from loadfolio.jobs.settings.reading import ReadingSettings


class QuoteSettings(JobSettings):
    """Price prospects in the scenarios of a finished run, and show what they do to the book's risk."""

    book: Folder = Field(description="The --out folder of a run that had --prices.")
    meters: Source = Field(description="The prospects' readings: a meter store, Parquet or an export.")
    contracts: Source = Field(
        None,
        description="The terms on offer, as for a run. A meter that is not listed keeps the terms it had in "
        "the run, or else gets a fixed price for the whole term.",
    )
    closures: Source = Field(None, description="Table of meter_id, start and end: prospects' own holidays.")
    level_changes: Source = Field(
        None, description="Table of meter_id, start and factor: changes that prospects have announced."
    )
    hurdle: float | None = Field(
        None, ge=0, le=1, description="Return required on risk capital, as a fraction. By default the run's."
    )
    margin: float | None = Field(None, description="Sales margin per MWh. By default the run's.")
    reading: ReadingSettings = ReadingSettings()
