"""The main job: fit every meter, simulate the book, and report its risk."""

from collections.abc import Sequence

from loadfolio.cluster import Cluster, connect
from loadfolio.jobs.inputs import open_job
from loadfolio.jobs.publish import Publication, publishing
from loadfolio.jobs.recurring import recurring
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.run.accounting import account
from loadfolio.jobs.run.contents import Contents
from loadfolio.jobs.run.draw import draw_world
from loadfolio.jobs.run.fine_contributions import fine_contributions
from loadfolio.jobs.run.model import year_ahead_model
from loadfolio.jobs.run.reduce import BookSum
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.run.shard import Plan, RunAssignment, ShardSum, run_shard
from loadfolio.jobs.run.stored import files_to_keep
from loadfolio.jobs.run.survey import survey
from loadfolio.jobs.shards import fit_shards
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.scenarios.world import World


@recurring("run")
def run(settings: RunSettings) -> JobResult:
    """Fit every meter, simulate the book and write its risk report."""
    inputs, wanted = open_job("run", settings, settings.data), settings.simulation
    term = TimeGrid(inputs.clock, settings.start, settings.end)
    contents = Contents.read(settings, inputs, term)
    with publishing("run", settings, inputs, contents.earlier_runs) as publication:
        with connect(settings.cluster) as cluster:
            with publication.timing("survey"):
                shards = inputs.book.shards(wanted.shard_size, cluster.map)
                model = year_ahead_model(settings.model, settings.one_factor)
                basis = survey(cluster, shards, model, inputs, term.start, wanted.history_years)
            with publication.timing("scenarios"):
                world = draw_world(basis, term, wanted.scenarios, wanted.seed)
                world, chapters = contents.open(world, basis, publication.fingerprints)
            plan = Plan(basis, chapters, wanted.es_level, settings.hourly_meters)
            assignments = [contents.assignment(shard, inputs.contracts) for shard in shards]
            with publication.timing("simulate"):
                total = _simulate(cluster, assignments, plan, world, publication)
            book, findings = total.outcome(plan, world, inputs.contracts), Findings()
            if settings.fine_contributions:
                simulated = [assignments[number] for number in total.simulated_shards]
                findings = fine_contributions(cluster, simulated, basis, book, publication.checkpoints)
        with publication.timing("conclude"):
            for chapter in chapters:
                findings += chapter.conclude(book, total.measures(chapter))
            findings += account(total.verdicts)
            findings += contents.circumstances(basis, world) + Findings(files=files_to_keep(basis, book))
        return publication.finish(contents.title(term), findings)


def _simulate(
    cluster: Cluster, assignments: Sequence[RunAssignment], plan: Plan, world: World, publication: Publication
) -> BookSum:
    total, label = BookSum(publication.checkpoints), "Fitting and simulating"
    for shard in fit_shards(cluster, publication, run_shard, ShardSum, assignments, plan, world, label=label):
        total.add(shard)
    return total
