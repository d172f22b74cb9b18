"""The section on profile groups.

`members` is groups.parquet with each meter's `kwh`, and `profiles` is group_profiles.parquet.
"""

from collections.abc import Iterator, Sequence

import pandas as pd
from scipy.cluster import hierarchy

from loadfolio.meters.calendar import DAY_TYPES
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text
from loadfolio.risk.groups.distance import Distance
from loadfolio.risk.groups.ward import Grouping, Tree, adjusted_rand
from loadfolio.units import HOURS_PER_DAY

_BY = {
    Distance.KL: "how their load moves (the divergence of their mixture models)",
    Distance.EUCLIDEAN: "the distance of their typical days",
}
_NAMED = 3  # groups in the headline
_BRANCHES = 40  # of the dendrogram
_WEAK_SILHOUETTE = 0.25  # below it, groups are cuts through a continuum rather than separate kinds
_FLAT = 0.5  # of the mean load; a day that rises less from trough to peak is called flat
_PARTS_OF_DAY = (
    (6, "night"),
    (9, "morning"),
    (17, "daytime"),
    (22, "evening"),
    (24, "night"),
)  # each until that hour
_WORKING_DAY = DAY_TYPES[0]


def overview(members: pd.DataFrame, profiles: pd.DataFrame) -> pd.DataFrame:
    """By group. Loads and risk are of working days if there are any, in multiples of a meter's mean load."""
    working = profiles.day_type == _WORKING_DAY
    load, risk = (
        _by_hour(profiles[working] if working.any() else profiles, name) for name in ("load", "risk_index")
    )
    by_group = members.sort_values("distance_to_group", kind="stable").groupby("group")
    columns = {
        "meters": by_group.size(),
        "share": by_group.kwh.sum() / members.kwh.abs().sum(),
        "peak_hour": load.dropna(axis=1, how="all").idxmax(),
        "peak": load.max(),
        "trough": load.min(),
        "rest_days": profiles[~working].groupby("group").load.mean(),
        "risk_index": risk.mean(),
        "riskiest_hour": risk.dropna(axis=1, how="all").idxmax(),
        "most_typical": by_group.meter_id.first(),
    }
    groups = pd.DataFrame(columns, sorted(profiles.group.unique()))
    return groups.assign(day=[_day_in_words(group) for _, group in groups.iterrows()])


def headline(overview: pd.DataFrame, grouping: Grouping) -> str:
    meters = words.count(len(grouping.group), "meter")
    if len(overview) == 1:
        return f"Profile group {overview.index[0]} ({overview.day.iloc[0]}) holds this whole book: {meters}."
    shown = overview.sort_values("share", key=abs, ascending=False, kind="stable").head(_NAMED)
    groups = [f"{name} ({group.day}) has {words.part(group.share)}" for name, group in shown.iterrows()]
    return (
        f"By the shape of their load, {meters} fall into {len(overview):,} groups. Of the volume, "
        f"{words.listed(groups)}."
    )


def section(
    overview: pd.DataFrame, members: pd.DataFrame, profiles: pd.DataFrame, groupings: Sequence[Grouping]
) -> Section:
    main, other = groupings
    grouped = members.dropna(subset="distance_to_group")
    blocks: list[Block] = [_overview_table(overview), *_day_charts(profiles), *_risk_chart(profiles)]
    blocks += [_members_table(grouped), _explanation(main, other)]
    if main.tree:
        blocks += [_dendrogram(main.tree, grouped), *_silhouettes(main.tree)]
    return Section("Profile groups", blocks)


def _day_in_words(group: pd.Series) -> str:
    if group.peak + group.trough < 0:
        return "feeds in"
    if not group.peak - group.trough >= _FLAT:
        return "flat"
    return next(f"{part} peak" for end, part in _PARTS_OF_DAY if group.peak_hour < end)


def _times(multiple: float) -> str:
    return f"{multiple:z.1f} times the mean load"


def _by_hour(profiles: pd.DataFrame, column: str) -> pd.DataFrame:
    """[hour, group]"""
    return profiles.groupby(["hour", "group"])[column].mean().unstack().reindex(range(HOURS_PER_DAY))


def _explanation(main: Grouping, other: Grouping) -> Text:
    by, tree, count = _BY[main.groups.distance], main.tree, len(main.groups.names)
    if tree is None and count == 1:
        return Text("There is only one group to join.")
    if tree is None:
        return Text(f"Each meter joined the nearest of {words.count(count, 'group')}, by {by}.")
    text = f"Meters are grouped by {by}, with Ward's method."
    if len(tree.members) < len(main.group):
        text += f" The tree holds {len(tree.members):,} of them, and the others joined the nearest group."
    if count in tree.counts:
        silhouette = tree.silhouettes[tree.counts.index(count)]
        weak = ", so they shade into each other" if silhouette < _WEAK_SILHOUETTE else ""
        text += f" The groups' separation (mean silhouette) is {silhouette:.2f} out of 1{weak}."
    return Text(
        f"{text} Grouping by {_BY[other.groups.distance]} gives "
        f"{words.count(len(other.groups.names), 'group')}. The two agree to "
        f"{adjusted_rand(main.group, other.group):.2f}, where 1 is identical and 0 unrelated (adjusted Rand "
        "index)."
    )


def _overview_table(overview: pd.DataFrame) -> Table:
    return Table(
        "The groups",
        [
            Column("Group", overview.index),
            Column("Typical day", overview.day),
            Column("Most typical meter", overview.most_typical),
            Column("Meters", overview.meters, ",.0f"),
            Column("Share of volume", overview.share, "z.1%"),
            Column("Peak hour", overview.peak_hour, words.clock),
            Column("Peak load", overview.peak, "z.0%"),
            Column("Lowest load", overview.trough, "z.0%"),
            Column("Load on rest days", overview.rest_days, "z.0%"),
            Column("Risk index", overview.risk_index, ".1%"),
            Column("Riskiest hour", overview.riskiest_hour, words.clock),
        ],
        "Loads and risk are shares of a meter's mean load, on working days unless named otherwise. "
        "The risk index is the standard deviation of the load's step from the interval before.",
    )


def _in_group(label: tuple[int, str]) -> str:
    return f"for {label[1]} {titles.at_hour(label[0])}"


def _day_charts(profiles: pd.DataFrame) -> Iterator[Chart]:
    working = profiles.day_type == _WORKING_DAY
    for days, rows in (("working days", profiles[working]), ("rest days", profiles[~working])):
        if len(rows):
            load = _by_hour(rows, "load")
            yield Chart(
                titles.highest(
                    f"On {days}, the typical load",
                    titles.cells(load.index, load.columns, load),
                    _times,
                    _in_group,
                ),
                charts.lines(
                    load.index, dict(load.items()), charts.HOUR, Axis("Multiples of a meter's mean load")
                ),
            )


def _risk_chart(profiles: pd.DataFrame) -> Iterator[Chart]:
    risk = _by_hour(profiles[profiles.day_type == _WORKING_DAY], "risk_index")
    if (risk > 0).any(axis=None):
        cells = titles.cells(risk.index, risk.columns, risk)
        axis = Axis("Risk index over mean load", words.PERCENT, log=True)
        yield Chart(
            titles.highest("The risk index", cells, "{:.0%} of the mean load".format, _in_group),
            charts.lines(risk.index, dict(risk.items()), charts.HOUR, axis),
            "The mean over each group's members, on working days. The scale is logarithmic.",
        )


def _dendrogram(tree: Tree, grouped: pd.DataFrame) -> Chart:
    leaves = grouped.iloc[list(tree.members)]
    root, nodes = hierarchy.to_tree(tree.linkage, rd=True)

    def label(node: int) -> str:
        under = nodes[node].pre_order()
        first = leaves.iloc[under[0]]
        return f"{first.group}: {first.meter_id if len(under) == 1 else words.count(len(under), 'meter')}"

    drawn = hierarchy.dendrogram(tree.linkage, _BRANCHES, "lastp", no_plot=True, leaf_label_func=label)
    fewer, more = sorted((root.left.count, root.right.count))
    return Chart(
        f"The widest split sets {words.count(fewer, 'meter')} apart from the other {more:,}",
        charts.dendrogram(drawn, Axis("Group and its meters"), Axis("Ward's distance")),
        "The higher two branches join, the less alike they are.",
    )


def _silhouettes(tree: Tree) -> Iterator[Chart]:
    if len(tree.counts) > 1:
        separation = pd.Series(tree.silhouettes, tree.counts)
        series = {
            "Separation (mean silhouette)": separation,
            "Share of meters in the largest group": tree.largest_shares,
        }
        yield Chart(
            titles.highest("The separation", separation, "{:z.2f}".format, "with {} groups".format),
            charts.lines(
                tree.counts,
                series,
                Axis("Number of groups"),
                Axis("Separation or share (0 to 1)"),
                markers=True,
            ),
            "The default is the best separation, with lopsided cuts marked down. See --group-count.",
        )


def _members_table(grouped: pd.DataFrame) -> Table:
    rows = grouped.sort_values("kl_to_book", ascending=False, kind="stable")
    return Table(
        "Meters, from the least like the book",
        [
            Column("Meter", rows.meter_id),
            Column("Group", rows.group),
            Column("Volume", rows.kwh, unit=words.energy_unit(rows.kwh.median())),
            Column("Distance to its group", rows.distance_to_group, ".2f"),
            Column("Divergence from the book", rows.kl_to_book, "z.2f"),
            Column("Typical days' distance to the book", rows.euclidean_to_book, ".2f"),
        ],
        "Divergence is Kullback and Leibler's, in nats: 0 is alike. "
        "For a page on any one meter: loadfolio profile-page FOLDER --meter ID",
    )
