"""Draw the world: the scenarios that all meters of a run share."""

from loadfolio.jobs.run.survey import Basis
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.grid import draw_grid
from loadfolio.scenarios.registry import FOLLOW_THE_GRID
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World


def draw_world(basis: Basis, term: TimeGrid, scenarios: int, seed: int) -> World:
    """Replayed days, weather and grid load. Prices are drawn afterwards, from these."""
    weather, weather_notes = draw_weather(basis.factors.weather, term, scenarios, seed)
    load_mw = basis.factors.grid_mw if basis.model.name in FOLLOW_THE_GRID else None
    grid, grid_notes = draw_grid(load_mw, term, scenarios, seed)
    days = draw_days(term, basis.pool, scenarios, seed)
    return World(term, scenarios, seed, days, weather, grid, notes=(*weather_notes, *grid_notes))
