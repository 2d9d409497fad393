"""Any house, business, island or energy community, judged by its savings against today."""

from cec_simulators.systems.site.description import SiteDescription
from cec_simulators.systems.site.simulator import Site

__all__ = ["Site", "SiteDescription"]
