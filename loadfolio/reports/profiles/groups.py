"""The section on profile groups."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from loadfolio.meters.calendar import DAY_TYPES
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, Section, Table, Text
from loadfolio.reports.profiles.shape import HOUR
from loadfolio.risk.groups.distance import Distance
from loadfolio.risk.groups.ward import Grouping, Tree, adjusted_rand
from loadfolio.units import KWH_PER_MWH

_BY = {
    Distance.KL: "the divergence of their mixtures",
    Distance.EUCLIDEAN: "the distance of their typical days",
}
_BRANCHES = 40  # of the dendrogram
_WEAK_SILHOUETTE = 0.25  # below it, groups are cuts through a continuum rather than separate kinds
_RELATIVE = "Multiples of a meter's mean load"


def overview(members: pd.DataFrame, profiles: pd.DataFrame) -> pd.DataFrame:
    """A row per group, from groups.parquet with each meter's `kwh`, and from group_profiles.parquet."""
    days = profiles.groupby(["day_type", "group", "hour"])[["load", "risk_index"]].mean()
    working = days.loc[DAY_TYPES[0]] if DAY_TYPES[0] in days.index else days.groupby(["group", "hour"]).mean()
    load, risk = working["load"].unstack(), working["risk_index"].unstack()
    rest = profiles[profiles["day_type"] != DAY_TYPES[0]].groupby("group")["load"].mean()
    by_group = members.groupby("group")
    frame = pd.DataFrame(
        {
            "Meters": by_group.size(),
            "Share of volume": by_group["kwh"].sum() / (members["kwh"].abs().sum() or np.nan),
            "Peak hour": load.fillna(-np.inf).idxmax(axis=1),
            "Peak": load.max(axis=1),
            "Trough": load.min(axis=1),
            "Rest days": rest,
            "Risk index": risk.mean(axis=1),
            "Riskiest hour": risk.fillna(-np.inf).idxmax(axis=1),
        }
    ).loc[load.index]
    nearest = members.sort_values("distance_to_group", kind="stable").groupby("group")["meter_id"].first()
    return frame.assign(**{"Most typical meter": nearest}).rename_axis("Group").reset_index()


def headline(overview: pd.DataFrame, grouping: Grouping) -> str:
    largest = overview.loc[overview["Share of volume"].abs().fillna(0).idxmax()]
    return (
        f"The book holds {words.count(len(overview), 'profile group')} in "
        f"{words.count(len(grouping.group), 'meter')}. "
        f"{largest['Group']} has {words.percent(largest['Share of volume'], 0)} of the volume, "
        "and on working days "
        f"peaks at {largest['Peak hour']:02.0f}:00 with {largest['Peak']:.1f} times its mean load."
    )


def section(
    overview: pd.DataFrame, members: pd.DataFrame, profiles: pd.DataFrame, groupings: Sequence[Grouping]
) -> Section:
    formats = {"Share of volume": ".1%", "Risk index": ".1%"} | dict.fromkeys(
        ("Peak", "Trough", "Rest days"), ".2f"
    )
    formats |= dict.fromkeys(("Peak hour", "Riskiest hour"), "02.0f")
    caption = (
        "Loads and risk are relative to each meter's mean load. All but the rest days are of working days."
    )
    blocks = [
        _explanation(groupings),
        Table("The groups", overview, formats, caption),
        *_profile_charts(profiles),
    ]
    main = groupings[0]
    if main.tree:
        grouped = members.dropna(subset="distance_to_group")
        blocks += _tree_charts(main.tree, grouped["meter_id"].tolist(), grouped["group"].tolist())
    return Section("Profile groups", [*blocks, _members(members)])


def _explanation(groupings: Sequence[Grouping]) -> Text:
    main, other = groupings
    by, tree, count = _BY[main.groups.distance], main.tree, len(main.groups.names)
    if tree is None:
        return Text(f"Each meter joined the nearest of {words.count(count, 'group')}, by {by}.")
    text = f"Meters are grouped by {by}, with Ward's method."
    if len(tree.members) < len(main.group):
        text += f" The tree holds {len(tree.members):,} of them, and the others joined the nearest group."
    if count in tree.counts:
        silhouette = tree.silhouettes[tree.counts.index(count)]
        weak = ", so the groups shade into each other" * (silhouette < _WEAK_SILHOUETTE)
        text += f" Their mean silhouette is {silhouette:.2f}{weak}."
    return Text(
        f"{text} Grouping by {_BY[other.groups.distance]} gives "
        f"{words.count(len(other.groups.names), 'group')}. "
        f"The two agree to an adjusted Rand index of {adjusted_rand(main.group, other.group):.2f}, "
        "where 1 is "
        "identical and 0 unrelated."
    )


def _profile_charts(profiles: pd.DataFrame) -> Iterator[Block]:
    def by_hour(rows: pd.DataFrame, column: str) -> pd.DataFrame:
        return rows.groupby(["hour", "group"])[column].mean().unstack()

    working = profiles["day_type"] == DAY_TYPES[0]
    for title, rows in (("working day", profiles[working]), ("rest day", profiles[~working])):
        load = by_hour(rows, "load")
        yield Chart(
            f"Each group's typical {title}", charts.lines(load.index, dict(load.items()), HOUR, _RELATIVE)
        )
    risk = by_hour(profiles[working], "risk_index")
    figure = charts.heatmap(
        risk.index, risk.columns, 100 * risk.T, HOUR, "Group", "Risk index (% of mean load)"
    )
    figure["layout"]["yaxis"] |= {"autorange": "reversed", "dtick": 1}
    yield Chart("When each group is uncertain", figure, "The mean over its members, on working days.")


def _tree_charts(tree: Tree, meter_ids: Sequence[str], groups: Sequence[str]) -> Iterator[Block]:
    leaves = len(tree.members)

    def label(node: int) -> str:
        size = 1 if node < leaves else int(tree.linkage[node - leaves, 3])
        while node >= leaves:
            node = int(tree.linkage[node - leaves, 0])
        meter = tree.members[node]
        return f"{groups[meter]}: {meter_ids[meter] if size == 1 else words.count(size, 'meter')}"

    drawn = hierarchy.dendrogram(tree.linkage, _BRANCHES, "lastp", no_plot=True, leaf_label_func=label)
    x, y = (
        np.pad(drawn[name], ((0, 0), (0, 1)), constant_values=np.nan).ravel() for name in ("icoord", "dcoord")
    )
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip", "line": {"width": 1.3}}
    figure = charts.figure([trace], "Group and its meters", "Ward's distance", height=460)
    ticks = [5 + 10 * leaf for leaf in range(len(drawn["ivl"]))]  # where scipy puts the leaves
    figure["layout"]["xaxis"] |= {
        "tickvals": ticks,
        "ticktext": drawn["ivl"],
        "tickangle": -90,
        "showgrid": False,
        "zeroline": False,
    }
    yield Chart(
        "How the meters merge into groups", figure, f"The top {len(ticks)} branches of the dendrogram."
    )
    if len(tree.counts) > 1:
        series = {
            "Mean silhouette": tree.silhouettes,
            "Share of meters in the largest group": tree.largest_shares,
        }
        yield Chart(
            "How well each number of groups separates the meters",
            charts.lines(tree.counts, series, "Groups", "Silhouette or share", markers=True),
            "The default is the best silhouette, with lopsided cuts marked down. See --group-count.",
        )


def _members(members: pd.DataFrame) -> Table:
    headings = {
        "meter_id": "Meter",
        "group": "Group",
        "kwh": "Volume (MWh)",
        "distance_to_group": "Distance to its group",
        "kl_to_book": "Divergence from the book (nats)",
        "euclidean_to_book": "Typical days' distance to the book",
    }
    frame = members.dropna(subset="distance_to_group").assign(kwh=members["kwh"] / KWH_PER_MWH)
    return Table(
        "Meters, from the least like the book",
        frame.sort_values("kl_to_book", ascending=False)[list(headings)].rename(columns=headings),
        caption="For a page on any one of them: loadfolio profile-page FOLDER --meter ID",
        most_rows=200,
    )
