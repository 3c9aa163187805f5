"""Infomap's multilayer files: ``*Intra`` with ``*Inter``, or ``*Multilayer``."""

from __future__ import annotations

from ..contents import Contents, Link, Options, from_links
from ..files import TextFile
from ..names import distinct_names, renamed
from .starred import declared_count, read_id, read_sections, vertex_labels

_COLUMNS = {  # each may be followed by a weight
    "intra": ("layer", "source", "target"),
    "inter": ("layer", "source", "target_layer"),
    "multilayer": ("layer", "source", "target_layer", "target"),
    "multiplex": ("layer", "source", "target_layer", "target"),
}


def read_infomap(file: TextFile, options: Options) -> Contents:
    labels: dict[str, str] = {}
    links = []
    for section in read_sections(file, names_run_to_last_quote=True):
        if section.name == "vertices":
            if section.arguments:
                declared_count(file, section)
            labels |= vertex_labels(file, section)
            continue
        if (roles := _COLUMNS.get(section.name)) is None:
            raise file.error(
                section.line, f"*{section.name} is not a multilayer section of Infomap"
            )
        if longer := [x for x, cells in section.rows if len(cells) > len(roles) + 1]:
            file.warn(longer[0], f"cells beyond '{' '.join(roles)} weight' are not used")
        for number, cells in section.rows:
            if len(cells) < len(roles):
                raise file.error(number, f"expected '{' '.join(roles)} [weight]'")
            ids = {
                role: read_id(file, number, cell) for role, cell in zip(roles, cells, strict=False)
            }
            ids.setdefault("target", ids["source"])
            links.append(Link(number, weight=[*cells, "1"][len(roles)], mutual=False, **ids))

    unlisted = {
        key: key for link in links for key in (link.source, link.target) if key not in labels
    }
    names = distinct_names(file, labels | unlisted)
    layers = sorted(
        {layer for link in links for layer in (link.layer, link.target_layer) if layer}, key=int
    )
    roles = "layer", "target_layer", "weight"
    contents = from_links(
        file, links, roles, nodes=list(names.values()), layers=layers, ordered=True
    )
    return renamed(contents, ("source", "target"), names, "*Vertices")
