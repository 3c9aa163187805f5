"""Pictures of a result, drawn with matplotlib. Each function takes and returns axes.

A community has the same colour in every picture.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError("plots need matplotlib: install the 'plot' extra, or matplotlib") from error

from ._alluvial import alluvial, levels
from ._heatmaps import nmi, similarity
from ._membership import membership
from ._panels import layers

__all__ = ["alluvial", "layers", "levels", "membership", "nmi", "similarity"]
