"""Draw the world: the scenarios that all meters of a run share."""

from loadfolio.jobs.run.survey import Basis
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.days import draw_days
from loadfolio.scenarios.grid import draw_grid
from loadfolio.scenarios.weather import draw_weather
from loadfolio.scenarios.world import World


def draw_world(basis: Basis, term: TimeGrid, scenarios: int, seed: int) -> World:
    """Replayed days, weather and grid load. Prices are drawn afterwards, from these."""
    model, factors = basis.model, basis.factors
    weather, weather_notes = draw_weather(factors.weather, term, scenarios, seed)
    if not model.reads_weather and not (weather and factors.spot_price):
        weather_notes = ()  # neither the meters nor the prices follow it
    grid, grid_notes = draw_grid(factors.grid_mw if model.follows_grid else None, term, scenarios, seed)
    return World(
        term=term,
        scenarios=scenarios,
        seed=seed,
        days=draw_days(term, basis.pool, scenarios, seed),
        weather=weather,
        grid_residual=grid,
        notes=(*weather_notes, *grid_notes),
    )
