"""What the subcommands do. Each returns the text to print."""

from __future__ import annotations

from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from ..communities import Communities
from ..io.contents import Options
from ..io.loading import read_counting
from ..io.writers.graphml import write_results
from ..io.writers.labels import write_csv, write_json
from ..multiplex import Multiplex
from . import report
from .parser import METHOD_OPTIONS


def info(options: Namespace) -> str:
    network, counts = _read(options)
    return f"{report.reading(network, counts)}\n\n{report.layers(network)}"


def detect(options: Namespace) -> str:
    outputs = [path for path in (options.output, options.plot) if path]
    for path in outputs:  # before the work, which may be long
        _check_output(path, options.files)
    if options.plot:
        from .picture import draw

    network, counts = _read(options)
    weighted = options.weighted or options.weight is not None
    result, levels = _detect(network, weighted, options)
    if options.output:
        _write(network, result, levels, options)
    if options.plot:
        draw(network, result, options.plot)
    found = report.communities(result, temporal=options.coupling == "temporal")
    sections = [report.reading(network, counts, weighted), found]
    if levels:
        sections.append(report.levels(levels, result))
    return "\n\n".join(sections + [f"Wrote {' and '.join(map(str, outputs))}"] * bool(outputs))


def _detect(
    network: Multiplex, weighted: bool, options: Namespace
) -> tuple[Communities, list[Communities]]:
    """Return the result and, with --levels, all levels from coarse to fine."""
    from .. import detection

    given = {name: getattr(options, name) for name in METHOD_OPTIONS[options.method]}
    arguments: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    arguments |= {"layer": "layer", "weight": weighted, "seed": options.seed}
    arguments |= {"n_jobs": options.n_jobs, "progress": False if options.no_progress else None}
    if options.method == "mars-cd":
        return detection.mars_cd(network, options.k, **arguments), []
    if not arguments.pop("levels", False):
        return detection.detect_communities(network, options.k, **arguments), []
    levels = detection.detect(network, None, detection.MAX_LEVELS, **arguments)
    return levels[0], sorted(levels, key=lambda level: level.k)


def _read(options: Namespace) -> tuple[Multiplex, Counter[str]]:
    reading = {k: v for k, v in vars(options).items() if k in Options.__dataclass_fields__}
    if options.ignore_weights:
        reading["weight"] = False
    return read_counting(options.files, Options(**reading))


def _check_output(path: Path, inputs: list[Path]) -> None:
    if not path.parent.is_dir():
        raise OSError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise ValueError(f"{path} is an input file: choose another name for the output")


def _write(
    network: Multiplex, result: Communities, levels: list[Communities], options: Namespace
) -> None:
    path, name = options.output, options.name or "community"
    if path.suffix.lower() == ".csv":
        write_csv(result, levels, path, escape=not options.no_escape)
    elif path.suffix.lower() == ".json":
        write_json(result, levels, path)
    else:
        named = [(name, result), *((f"{name}_level{i}", x) for i, x in enumerate(levels, 1))]
        write_results(network, named, path, "layer", options.confidence, options.flatten, True)
