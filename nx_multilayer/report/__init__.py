"""A result as one HTML file to explore."""

from __future__ import annotations

import base64
import hashlib
import json
import os
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

from ..adapters.attributes import match_result
from ..adapters.layered import layered
from ..communities import Communities, check_result
from ..edges.roles import LayerChoice
from ..io.writers.atomic import atomic_write
from .contents import describe_result


def write_report(
    graphs: Any,
    result: Communities | Sequence[Communities],
    path: str | os.PathLike[str],
    *,
    layer: LayerChoice = "layer",
) -> None:
    """Write one HTML file in which to explore a result. It opens offline, and makes no request.

    It shows what was read, the call and its warnings, the communities, what their members'
    attributes have in common, each node's labels, the switches and, in time, the events. Of a very
    large result it shows a part, and says which. A call that fails leaves an existing file as
    it was.

    Parameters
    ----------
    graphs : list, mapping, graph, DataFrame, ndarray or Multiplex
        The graphs that ``result`` was computed from.
    result : Communities, or the tuple of `detect_levels`
        Of levels, the default one is explored and the others are listed.
    path : str or path
    layer : hashable or list, default "layer"
        As in `as_multiplex`.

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
    levels: list[Any] = list(result) if isinstance(result, list | tuple) and result else [result]
    source = layered(graphs, layer)
    for level in levels:
        check_result(level)
        level._check_aligned("write_report")
        if level.nodes != levels[0].nodes:
            raise ValueError("the levels must have the same nodes, as those of detect_levels do")
    shown = next((level for level in levels if level._is_default), levels[0])
    data = describe_result(source, match_result(source, shown), shown, levels)
    with atomic_write(path) as file:
        file.write(_page(data).encode(errors="backslashreplace"))


def _page(data: dict[str, Any]) -> str:
    template, styles, *scripts = (
        files(__name__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html", "styles.css", "elements.js", "drawings.js", "sections.js")
    )
    script = "\n".join(scripts)
    text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return Template(template).substitute(
        styles=styles,
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=text.replace("<", "\\u003c"),  # so that no name can end the element
    )
