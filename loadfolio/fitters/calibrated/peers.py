"""Shapes of the book's meters, for those with too short a history to know their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from loadfolio.arrays import Floats

MOST_PEERS = 64  # kept with the learnt model, at 7 KB each
NEAREST = 6  # averaged, so that no peer's accidents are copied whole
OTHER_SECTOR_DISTANCE = 0.15  # in rms log load: a peer of another sector must be this much nearer
BORROWED_SHARE = 0.8


@dataclass(frozen=True)
class Peer:
    meter_id: str
    sector: str | None
    profile: Floats  # [2, hour] log load of days of rest and working days, less its mean
    coefficients: Floats  # [term, hour] float16


def spread_over_sectors(peers: Sequence[Peer]) -> tuple[Peer, ...]:
    """At most `MOST_PEERS`, taken from each sector in turn."""
    taken: dict[str | None, int] = {}
    turns = []
    for peer in peers:
        turns.append(taken.get(peer.sector, 0))
        taken[peer.sector] = turns[-1] + 1
    return tuple(peers[i] for i in np.argsort(turns, kind="stable")[:MOST_PEERS])


def nearest_peers(peers: Sequence[Peer], meter_id: str, sector: str | None, profile: Floats) -> list[Peer]:
    """The peers whose working and rest days look most like this [2, hour] profile."""
    others = [peer for peer in peers if peer.meter_id != meter_id]
    if not others:
        return []
    gaps = np.array([peer.profile for peer in others]) - (profile - profile.mean())
    elsewhere = np.array([sector is not None and peer.sector != sector for peer in others])
    distance = np.sqrt((gaps**2).mean(axis=(1, 2))) + OTHER_SECTOR_DISTANCE * elsewhere
    chosen = np.argsort(distance, kind="stable")[:NEAREST]
    if not elsewhere[chosen[0]]:
        chosen = chosen[~elsewhere[chosen]]
    return [others[i] for i in chosen]


def borrowed_shape(peers: Sequence[Peer]) -> Floats:
    """[term, hour]"""
    return BORROWED_SHARE * np.array([peer.coefficients for peer in peers], dtype=np.float32).mean(axis=0)
