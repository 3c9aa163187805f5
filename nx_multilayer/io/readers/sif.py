"""Cytoscape's SIF: rows of a node, a relation and any number of other nodes."""

from __future__ import annotations

from ...edges.columns import matches
from ...edges.numbers import is_number
from ...edges.origin import shown
from ..contents import Contents, Link, Options, from_links
from ..files import TextFile


def read_sif(file: TextFile, options: Options) -> Contents:
    nodes = []
    links: list[Link] = []
    delimiter = "\t" if "\t" in file.text else None
    for number, line in file.lines():
        source, *rest = filter(None, map(str.strip, line.split(delimiter)))
        if len(rest) == 1:
            raise file.error(number, f"expected 'node relation node ...', not {shown(line)}")
        if not links and matches([source], "source") and matches(rest[1:2], "target"):
            file.warn(number, f"{shown(line)} is taken for a header, and skipped")
            continue
        if len(rest) > 2 and is_number(rest[-1]) and not is_number(rest[1]):
            remedy = "SIF has no weights, so read it with format='csv' and the columns' positions"
            file.warn(None, f"a number after the target is read as one more node: {remedy}")
        nodes += [source, *rest[1:]]
        layer = file.stem if options.format == "single" or not rest else rest[0]
        links += [Link(number, source, target, layer) for target in rest[1:]]
    layout = "rows of 'node relation node ...'"
    return from_links(file, links, ["layer"], nodes=nodes, layout=layout)
