"""Adjacency lists: rows of a node and its neighbours, which NetworkX parses."""

from __future__ import annotations

import re
from dataclasses import replace

import networkx as nx

from ...edges.roles import Table
from ..cells import split
from ..contents import Contents, Link, Options, from_links
from ..files import TextFile
from ..rows import from_table
from .attributed import edge_texts


def is_adjacency_list(file: TextFile) -> bool:
    """NetworkX puts the time of writing in the second line."""
    is_stamped = any(line.startswith("# GMT ") for _, line in file.head[1:2])
    return is_stamped or file.suffix in (".adjlist", ".adj", ".multiline_adjlist")


def read_adjacency_list(file: TextFile, options: Options) -> Contents:
    lines = [line for _, line in file.lines(comments=("#",))]
    if all(re.match(r"[^\s:]+:(\s|$)", line) for line in lines):  # as in "a: b c"
        lines = [re.sub(r"[\s,]+", " ", line.replace(":", "", 1)) for line in lines]
    # Arcs keep each row as it is listed, and no comment begins within one.
    settings = {"create_using": nx.MultiDiGraph, "comments": "\n"}
    with file.blaming("adjacency list"):
        if any(re.match(r"\S+ \{.*\}$", line) for line in lines):
            graph = nx.parse_multiline_adjlist(iter(lines), **settings)
        else:
            delimiter = next((mark for mark in "\t,;" if any(mark in x for x in lines)), None)
            rows = [x if delimiter is None else delimiter.join(split(x, delimiter)) for x in lines]
            graph = nx.parse_adjlist(filter(None, rows), delimiter=delimiter, **settings)
    arcs = list(graph.edges(data=True))
    edges = from_links(file, [Link(0, u, v, file.stem) for u, v, _ in arcs], [])
    columns = edge_texts(file, [data for *_, data in arcs], options)
    table = Table(list(columns), list(columns.values()).__getitem__)
    contents = from_table(edges, table, replace(options, one_layer_each=True))
    return replace(
        contents, nodes=list(filter(None, graph)), layout="rows of a node and its neighbours"
    )
