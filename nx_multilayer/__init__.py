"""Aligned per-layer communities of multilayer networks, for NetworkX and igraph."""

from importlib import import_module
from typing import TYPE_CHECKING

from .version import __version__ as __version__

__all__ = [
    "Alignment",
    "BlockModel",
    "Communities",
    "Comparison",
    "Multiplex",
    "align_labels",
    "as_communities",
    "as_multiplex",
    "as_partition",
    "baselines",
    "compare_groups",
    "datasets",
    "detect_communities",
    "detect_levels",
    "generators",
    "group_layers",
    "layer_similarity",
    "mars_cd",
    "mars_covariates",
    "metrics",
    "multislice",
    "nac",
    "read_multiplex",
    "set_community_attributes",
    "write_graphml",
    "write_report",
]

# Names load on first use, so that importing the package does not import the numerical stack.
_HOMES = {
    "Alignment": "alignment",
    "BlockModel": "communities",
    "Communities": "communities",
    "Comparison": "comparison",
    "Multiplex": "multiplex",
    "align_labels": "alignment",
    "as_communities": "adapters.foreign",
    "as_multiplex": "adapters.convert",
    "as_partition": "adapters.partition",
    "compare_groups": "comparison",
    "detect_communities": "detection",
    "detect_levels": "detection",
    "group_layers": "similarity",
    "layer_similarity": "similarity",
    "mars_cd": "mars",
    "mars_covariates": "mars",
    "multislice": "mucha",
    "nac": "mars",
    "read_multiplex": "io.loading",
    "set_community_attributes": "adapters.attributes",
    "write_graphml": "io.writers.graphml",
    "write_report": "report",
}

if TYPE_CHECKING:
    from . import baselines, datasets, generators, metrics
    from . import plot as plot  # not in __all__, as it needs an extra
    from .adapters.attributes import set_community_attributes
    from .adapters.convert import as_multiplex
    from .adapters.foreign import as_communities
    from .adapters.partition import as_partition
    from .alignment import Alignment, align_labels
    from .communities import BlockModel, Communities
    from .comparison import Comparison, compare_groups
    from .detection import detect_communities, detect_levels
    from .io.loading import read_multiplex
    from .io.writers.graphml import write_graphml
    from .mars import mars_cd, mars_covariates, nac
    from .mucha import multislice
    from .multiplex import Multiplex
    from .report import write_report
    from .similarity import group_layers, layer_similarity
else:

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(import_module(f".{_HOMES[name]}", __name__), name)
        if name in ("baselines", "datasets", "generators", "metrics", "plot"):
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "plot", "__version__"]
