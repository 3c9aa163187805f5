"""A result as one HTML file to explore."""

from __future__ import annotations

import base64
import hashlib
import os
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

from ..adapters.foreign import as_result
from ..communities import Communities
from ..edges.roles import LayerChoice
from ..io.writers.atomic import atomic_write
from ..runtime.arguments import check_flag
from .contents import describe
from .packing import pack

# They are joined into one module, so each may use the names of those before it.
_SCRIPTS = (
    "data elements saving tables state address links ties shapes drawing figure camera scene "
    "network controls node-panel community-panel panel alluvial events comparison header sections "
    "main"
)


def write_report(
    graphs: Any,
    result: Communities | Sequence[Communities],
    path: str | os.PathLike[str],
    *,
    layer: LayerChoice = "layer",
    edges: bool = True,
) -> None:
    """Write one HTML file in which to explore a result. It opens offline, and makes no request.

    It draws the network, layer by layer, and shows why each node has its labels. It also has the
    communities, the switches, the events and flows of a temporal result, the call and its warnings.
    Of a very large result it shows a part, and says which. A call that fails leaves an existing
    file as it was.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities, or the tuple of `detect_levels`
        With several levels, the page has a control to choose one. After ``groups=``, it also shows
        what `compare_groups` finds, for which the layers are fitted once more without their groups.
    path : str or path
    layer : hashable or list, default "layer"
        As in `as_multiplex`.
    edges : bool, default True
        The file holds the edges, so whoever gets it has the network. False leaves them out. It
        keeps the names, labels and degrees of the nodes outside small components, the numbers
        of edges between communities, and the values of node attributes that are common in a
        community.

    Examples
    --------
    >>> import pathlib, tempfile, nx_multilayer as nxm
    >>> graphs = nxm.datasets.office()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "office.html")
    ...     nxm.write_report(graphs, nxm.detect_communities(graphs), path)
    ...     path.read_text(encoding="utf-8")[:15]
    '<!DOCTYPE html>'
    """
    given = result if isinstance(result, list | tuple) and result else [result]
    levels = [as_result(level, graphs, layer) for level in given]
    check_flag("edges", edges)
    for level in levels:
        level._check_aligned("write_report")
        if level.nodes != levels[0].nodes:
            raise ValueError("the levels must have the same nodes, as those of detect_levels do")
    page = _page(describe(graphs, layer, levels, edges))
    with atomic_write(path) as file:
        file.write(page.encode(errors="backslashreplace"))


def _page(contents: dict[str, Any]) -> str:
    def read(name: str) -> str:
        return files(__name__).joinpath("page", *name.split("/")).read_text(encoding="utf-8")

    script = "\n".join(read(f"scripts/{name}.js") for name in _SCRIPTS.split())
    text, arrays = pack(contents)
    return Template(read("page.html")).substitute(
        styles=read("styles.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=text,
        arrays=arrays,
    )
