"""The main job: fit every meter, simulate the book, and report its risk."""

from collections.abc import Sequence
from typing import get_type_hints

from loadfolio.cluster import Cluster, connect
from loadfolio.jobs.inputs import open_inputs
from loadfolio.jobs.publish import Publication, publishing
from loadfolio.jobs.recurring import recurring
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.run.accounting import account
from loadfolio.jobs.run.chapter import Chapter
from loadfolio.jobs.run.contents import Contents
from loadfolio.jobs.run.draw import draw_world
from loadfolio.jobs.run.fine_contributions import fine_contributions
from loadfolio.jobs.run.outcome import BookOutcome
from loadfolio.jobs.run.reduce import BookSum
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.run.shard import Assignment, Plan, run_shard
from loadfolio.jobs.run.stored import files_to_keep, find_run
from loadfolio.jobs.run.survey import survey
from loadfolio.jobs.run.window import Window
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports import words
from loadfolio.scenarios.model import YearAheadModel
from loadfolio.scenarios.registry import model_class
from loadfolio.scenarios.world import World
from loadfolio.storage.checkpoints import Checkpoints, Parts
from loadfolio.storage.fits import FitIndex


@recurring("run")
def run(settings: RunSettings) -> JobResult:
    """Fit every meter, simulate the book and write its risk report."""
    wanted = settings.simulation
    inputs = open_inputs(settings.data, settings.out)
    term = TimeGrid(inputs.clock, settings.start, settings.end)
    window = Window(inputs.clock, settings.start, wanted.history_years)
    contents = Contents.read(settings, inputs, term)
    earlier_fits = FitIndex.of(find_run(settings.reuse_fits)[0]) if settings.reuse_fits else FitIndex({})
    with publishing("run", settings, inputs, also_read=contents.earlier_runs) as publication:
        with connect(settings.cluster) as cluster:
            with publication.timing("survey"):
                shards = inputs.book.shards(wanted.shard_size, cluster.map)
                basis = survey(cluster, shards, _model(settings), inputs.factors, inputs.contracts, window)
            with publication.timing("scenarios"):
                world = draw_world(basis, term, wanted.scenarios, wanted.seed)
                world, chapters = contents.open(world, basis, publication.inputs)
            checkpoints = Checkpoints(publication.folder, publication.key)
            plan = Plan(basis, chapters, wanted.es_level, settings.hourly_meters, checkpoints)
            assignments = [
                Assignment(shard, inputs.contracts.only(shard.meter_ids), earlier_fits.only(shard.meter_ids))
                for shard in shards
            ]
            with publication.timing("simulate"):
                total = _simulate(cluster, assignments, plan, world, publication)
            book, extras = total.outcome(plan, world, inputs.contracts), Findings()
            if settings.fine_contributions:
                extras = fine_contributions(
                    cluster, [assignments[n] for n in total.simulated_shards], plan, book
                )
        with publication.timing("conclude"):
            findings = sum((_conclude(chapter, plan, total, book) for chapter in chapters), extras)
            findings += account(total.verdicts, inputs.contracts)
            findings += Findings(files=files_to_keep(basis, book), notes=contents.notes(basis, world))
        return publication.finish(f"Volume risk, {words.span(term.start, term.end)}", findings)


def _model(settings: RunSettings) -> YearAheadModel:
    return settings.one_factor.build(settings.model) or model_class(settings.model)()


def _simulate(
    cluster: Cluster, assignments: Sequence[Assignment], plan: Plan, world: World, publication: Publication
) -> BookSum:
    total, sizes = BookSum(), [len(assignment.shard) for assignment in assignments]
    results = cluster.map(run_shard, assignments, plan, world, label="Fitting and simulating", sizes=sizes)
    for number, (totals, records) in enumerate(results):
        total.add(number, totals)
        publication.log_fits(records)
    return total


def _conclude(chapter: Chapter, plan: Plan, total: BookSum, book: BookOutcome) -> Findings:
    kind = get_type_hints(chapter.measure)["return"]
    shards = [] if kind is type(None) else total.simulated_shards
    return chapter.conclude(book, Parts(plan.checkpoints, shards, chapter.name, kind))
