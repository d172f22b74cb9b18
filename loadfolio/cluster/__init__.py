"""All of Ray: connect, fan out, retry and submit."""

from loadfolio.cluster.connection import connect
from loadfolio.cluster.fan_out import Cluster

__all__ = ["Cluster", "connect"]
