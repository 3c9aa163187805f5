"""Giving numbered nodes and layers their names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..edges.numbers import is_whole, typed
from ..edges.origin import shown
from ..nodes import are_mostly_names, are_names, first_mismatch
from ..runtime.notes import note
from .cells import SPACES, split
from .contents import Contents, Naming, Options
from .files import File, TextFile, read_text

Attributes = dict[str, dict[str, Any]]  # by title, then by node

NAME_FILE = re.compile(r"(?:(.*)[_.-])?(nodes|layout|layers)\.txt(?:\.gz)?", re.IGNORECASE)


def with_names(contents: Contents, options: Options, has_layers: bool) -> Contents:
    """Apply the name files that the user gave, or that lie beside the edge list."""
    file = contents.origin
    node_names = options.node_names or _beside(file, "nodes") or _beside(file, "layout")
    layer_names = (options.layer_names or _beside(file, "layers")) if has_layers else None
    return with_given_names(
        contents, replace(options, node_names=node_names, layer_names=layer_names)
    )


def with_given_names(contents: Contents, options: Options, in_order: bool = False) -> Contents:
    """Apply the options' name files; ``in_order`` to the rows of a matrix, whatever the ids."""
    if path := options.node_names:
        names, attributes = read_names(read_text(path, options.encoding), "node")
        if in_order and len(names) != len(contents.nodes):
            cause = f"there are {len(contents.nodes)} rows, but {len(names)} names in {path}"
            raise contents.origin.error(None, cause)
        if in_order and set(names) != set(contents.nodes):
            names = dict(zip(contents.nodes, names.values(), strict=True))
        contents = with_node_table(contents, names, attributes, str(path))
        note(f"the nodes are named by {path}")
    if (path := options.layer_names) and list(contents.layers) != [contents.origin.stem]:
        names, _ = read_names(read_text(path, options.encoding), "layer")
        if in_order and len(names) == len(contents.layers) and set(names) != set(contents.layers):
            names = dict(zip(contents.layers, names.values(), strict=True))
        contents = renamed(contents, ("layer", "target_layer"), names, str(path))
        contents = replace(contents, layers=list(names.values()), ordered=True)
        note(f"the layers are named by {path}")
    return contents


def with_node_table(
    contents: Contents, names: dict[str, str], attributes: Attributes, home: str
) -> Contents:
    """Name the nodes, unless the edges use the names already, as muxViz allows."""
    ends = {*contents.source.used(), *contents.target.used()}
    if ends <= names.keys() or not ends <= set(names.values()):
        contents = renamed(contents, ("source", "target"), names, home)
    return replace(contents, nodes=list(names.values()), attributes=attributes)


def with_node_names(parts: list[Contents]) -> list[Contents]:
    """Rename the nodes of the graphs that need it, in their attributes too."""
    named = []
    for part, (chosen, names) in zip(parts, chosen_names([x.naming for x in parts]), strict=True):
        kept = {x: column for x, column in part.attributes.items() if names and x != chosen}
        attributes = {x: {names[i]: value for i, value in kept[x].items()} for x in kept}
        named.append(with_node_table(part, names, attributes, "its nodes") if names else part)
    return named


def chosen_names(namings: Sequence[Naming | None]) -> list[tuple[str, dict[str, str]]]:
    """Decide for all files which attribute names the nodes. Returns it, and each id's name.

    Plain numbers stay, unless the names show that each file has numbered its nodes anew.
    """
    titles = _best_titles({place: x for place, x in enumerate(namings) if x})
    graphs = {place: x for place, x in enumerate(namings) if x and place in titles}
    columns = {place: x.options[titles[place]] for place, x in graphs.items()}
    shared = set().union(*(_shared(filter(None, x.values())) for x in columns.values()))
    numbered = [
        {key: name for key, name in columns[place].items() if name and name not in shared}
        for place, naming in graphs.items()
        if not naming.is_made_up
    ]
    if mismatch := first_mismatch(numbered):
        file = next(iter(graphs.values())).file
        name, first, second = mismatch
        clash = f"{shown(name)} has the id {first} in one file and {second} in another"
        if len(graphs) < len(namings):
            raise file.error(None, f"{clash}, so the nodes of all need labels to be matched")
        if not first_mismatch({name: key for key, name in x.items()} for x in numbered):
            file.warn(None, f"{clash}, so nodes are matched by label; namesakes are one node")
    found = [("", dict[str, str]())] * len(namings)
    for place, naming in graphs.items():
        if mismatch or naming.is_made_up:
            names = {key: name or key for key, name in columns[place].items()}
            found[place] = titles[place], distinct_names(naming.file, names, shared)
    return found


def _best_titles(graphs: dict[int, Naming]) -> dict[int, str]:
    """Prefer the attribute that most files have, and then one without gaps or namesakes."""
    columns = [
        (title, x.values()) for naming in graphs.values() for title, x in naming.options.items()
    ]
    having = Counter(title for title, _ in columns)
    flawed = {title for title, texts in columns if not are_names(texts)}
    classes = {title for title, texts in columns if not are_mostly_names(texts)}
    usable = {place: [t for t in x.options if t not in classes] for place, x in graphs.items()}
    return {
        place: min(titles, key=lambda title: (-having[title], title in flawed))
        for place, titles in usable.items()
        if titles
    }


def renamed(
    contents: Contents, roles: tuple[str, ...], names: dict[str, str], home: str
) -> Contents:
    """Replace the ids in some columns of the edges. ``home`` says where the names come from."""
    columns: dict[str, Any] = {}
    for role in roles:
        if (column := getattr(contents, role)) is None:
            continue
        is_unknown = column.by_row([text not in names for text in column.values], False)
        if is_unknown.any():
            text = column.at(is_unknown.argmax())
            raise contents.error(is_unknown, f"the id {shown(text)} is not listed in {home}")
        columns[role] = replace(column, values=[names.get(text, "") for text in column.values])
    return replace(contents, **columns)


def distinct_names(
    file: File, names: dict[str, str], elsewhere: Set[str] = frozenset()
) -> dict[str, str]:
    """Add the id to names that several ids share, here or ``elsewhere``: they are namesakes."""
    shared = _shared(names.values()) | (elsewhere & set(names.values()))
    if not shared:
        return names
    file.warn(None, f"several ids are called {shown(min(shared))}, so their ids are appended")
    apart = {key: f"{name} ({key})" if name in shared else name for key, name in names.items()}
    return distinct_names(file, apart)


def _shared(names: Iterable[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if count > 1}


def _beside(file: File, kind: str) -> Path | None:
    """Return ``<prefix>_<kind>.txt`` for the longest prefix of the file's own name."""
    prefixes = [file.stem[: m.start()] for m in re.finditer(r"[_.-]|$", file.stem)]
    stems = [f"{prefix}_{kind}" for prefix in reversed(prefixes)] + [kind]
    paths = (file.path.with_name(stem + end) for stem in stems for end in (".txt", ".txt.gz"))
    return next((path for path in paths if path != file.path and path.is_file()), None)


def read_names(file: TextFile, kind: str) -> tuple[dict[str, str], Attributes]:
    """Return ``{id: name}``, and the other columns. Without a column of ids, rows count from 1."""
    lines = names_lines(file.lines(), kind)
    if not lines:
        raise file.error(None, f"there are no {kind} names here")
    delimiter, header, keys = name_columns(lines[0][1], kind)
    if {"id", "label"} & set(keys):
        lines = lines[1:]
    else:
        header = keys = ["id", "label"] if is_whole(header[0]) or len(header) > 1 else ["label"]
    label = next((key for key in ("label", "name") if key in keys), "id")

    rows: dict[str, list[str]] = {}
    for count, (number, line) in enumerate(lines, 1):
        cells = split(line, delimiter)
        if delimiter == SPACES and len(cells) > len(keys) and keys in (["id", label], [label]):
            cells = line.split(None, len(keys) - 1)  # a name with spaces
        if not cells or len(cells) > len(keys) or (len(cells) < len(keys) and delimiter == SPACES):
            cause = f"expected {len(keys)} cells ({' '.join(header)}), not {len(cells)}"
            raise file.error(number, cause)
        cells += [""] * (len(keys) - len(cells))
        if (key := cells[keys.index("id")] if "id" in keys else str(count)) in rows:
            raise file.error(number, f"the id {shown(key)} is listed twice")
        rows[key] = cells
    if "id" in keys and not are_mostly_names([x[keys.index(label)] or i for i, x in rows.items()]):
        label = "id"
    names = distinct_names(file, {key: row[keys.index(label)] or key for key, row in rows.items()})
    attributes = {}
    for i, title in enumerate(header):
        filled = {names[key]: row[i] for key, row in rows.items() if row[i]}
        if title and filled and keys[i] not in ("id", label):
            attributes[title] = dict(zip(filled, typed(filled.values()), strict=True))
    return names, attributes


def names_lines(lines: list[tuple[int, str]], kind: str) -> list[tuple[int, str]]:
    """Leave out the comments, but for a header that is written as one."""
    rows = [(number, line) for number, line in lines if not line.lstrip().startswith(("#", "%"))]
    above = [(x, line.lstrip("#% ")) for x, line in lines if rows and x < rows[0][0]][-1:]
    if above and "id" not in name_columns(rows[0][1], kind)[2]:
        delimiter, _, keys = name_columns(above[0][1], kind)
        if keys[0] == "id" and len(keys) == len(split(rows[0][1], delimiter)):
            return above + rows
    return rows


def name_columns(line: str, kind: str) -> tuple[str, list[str], list[str]]:
    """Return the delimiter of a names file's first line, its cells, and those as plain keys."""
    delimiter = next((d for d in "\t;," if d in line.partition(" ")[0]), SPACES)
    header = split(line, delimiter) or [""]
    keys = [name.casefold().removeprefix(kind).strip("_ ") for name in header]
    # The first is "index" in Netzschleuder, and may be just "layer" or "node".
    if header[0].casefold() in ("index", kind) and "id" not in keys and len(keys) > 1:
        keys[0] = "id"
    return delimiter, header, keys
