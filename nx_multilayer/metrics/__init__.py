"""Measures of a result: against the truth, between its layers, and against the edges."""

from .dynamics import allegiance, flexibility, integration, promiscuity, recruitment
from .edges import modularity, multilayer_modularity, roles
from .partitions import enrichment, misclustering_rate, nmi_matrix

__all__ = [
    "allegiance",
    "enrichment",
    "flexibility",
    "integration",
    "misclustering_rate",
    "modularity",
    "multilayer_modularity",
    "nmi_matrix",
    "promiscuity",
    "recruitment",
    "roles",
]
