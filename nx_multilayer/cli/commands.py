"""What the subcommands do. Each returns the text to print."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from importlib import import_module
from typing import Any

from ..communities import Communities
from ..io.contents import Options
from ..io.loading import Reading, read
from ..io.writers.graphml import write_results
from ..io.writers.labels import write_comparison, write_csv, write_json, write_similarity
from ..multiplex import Multiplex, layer_positions
from ..preparation.guidance import members_of_groups
from ..preparation.opening import Opening
from . import report
from .guidance import guidance, read_adjustments, read_groups
from .parser import METHOD_OPTIONS


def info(options: Namespace) -> str:
    reading = _read(options)
    return (
        f"{report.reading(reading, options.select)}\n\n{report.layers(_selected(reading, options))}"
    )


def detect(options: Namespace) -> str:
    written = _check_outputs(options)
    reading = _read(options)
    network = _selected(reading, options)
    weighted = _is_weighted(options)
    result, levels = _detect(network, options)
    if options.output:
        _write(network, result, levels, options)
    if options.plot:
        from .picture import draw_result

        draw_result(network, result, levels, options.plot)
    sections = [report.reading(reading, options.select, weighted), report.communities(result)]
    return "\n\n".join(sections + ([report.levels(levels, result)] if levels else []) + written)


def groups(options: Namespace) -> str:
    from ..similarity import similarity_and_groups

    written = _check_outputs(options)
    reading = _read(options)
    opening = _opening(options)._replace(directed=False)
    similarity, found = similarity_and_groups(_selected(reading, options), options.seed, opening)
    if options.output:
        write_similarity(similarity, found, options.output)
    if options.plot:
        from .picture import draw_similarity

        draw_similarity(similarity, found, options.plot)
    sections = [
        report.reading(reading, options.select, _is_weighted(options)),
        report.groups(similarity, found, options.signed),
    ]
    return "\n\n".join(sections + written)


def compare(options: Namespace) -> str:
    from ..comparison import compare_groups
    from ..detection import detect_communities

    written = _check_outputs(options)
    reading = _read(options)
    network = _selected(reading, options)
    named = read_groups(network, options)
    adjustments = read_adjustments(network, options)
    members_of_groups(named, network.layers)  # fails before the fit, which may be long
    result = detect_communities(
        network, options.k, seed=options.seed, **_opening(options)._asdict()
    )
    comparison = compare_groups(
        network,
        result,
        named,
        paired=options.paired,
        **adjustments,
        permutations=options.permutations,
        seed=options.seed,
    )
    if options.output:
        write_comparison(comparison.nodes, options.output)
    sections = [
        report.reading(reading, options.select, _is_weighted(options)),
        report.comparison(result, named, comparison),
    ]
    return "\n\n".join(sections + written)


def _is_weighted(options: Namespace) -> bool:
    return options.weighted or options.weight is not None


def _opening(options: Namespace) -> Opening:
    return Opening(
        weight=_is_weighted(options),
        signed=options.signed,
        directed=options.directed,
        n_jobs=options.n_jobs,
        progress=False if options.no_progress else None,
    )


def _detect(network: Multiplex, options: Namespace) -> tuple[Communities, list[Communities]]:
    """Return the result and, with --levels, all levels from coarse to fine."""
    from .. import detection, mars, mucha

    given = {name: getattr(options, name) for name in METHOD_OPTIONS[options.method]}
    arguments: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    opening = _opening(options)
    arguments |= {"weight": opening.weight, "seed": options.seed}
    if options.method == "multislice":
        return mucha.multislice(network, signed=options.signed, **arguments), []
    arguments |= {"n_jobs": opening.n_jobs, "progress": opening.progress}
    if options.method == "mars-cd":
        return mars.mars_cd(network, options.k, **arguments), []
    arguments |= guidance(network, options)
    arguments |= {"signed": options.signed, "directed": options.directed}
    if not arguments.pop("levels", False):
        return detection.detect_communities(network, options.k, **arguments), []
    levels = detection.detect_levels(network, **arguments)
    return next(level for level in levels if level._is_default), list(levels)


def _read(options: Namespace) -> Reading:
    chosen = {k: v for k, v in vars(options).items() if k in Options.__dataclass_fields__}
    if options.ignore_weights:
        chosen["weight"] = False
    if options.ignore_times:
        chosen["time"] = False
    if options.layer and len(set(options.layer)) == 1:
        chosen["layer"] = options.layer[0]
    return read(options.files, Options(**chosen, digits_are_positions=True))


def _selected(reading: Reading, options: Namespace) -> Multiplex:
    """Keep the layers of --select, in the network's own order, and note it for a report."""
    network = reading.network
    rows = sorted(set(layer_positions(network.layers, options.select or network.layers)))
    notes = list(network.notes)
    if options.window is not None:
        notes.append(f"the times are binned by --window {options.window}".removesuffix(".0"))
    if options.select:
        notes.append(f"--select keeps only the layers {', '.join(map(repr, options.select))}")
    selected = network.select(network.layers[row] for row in rows)
    return replace(selected, notes=tuple(notes), _is_selected=False)


def _check_outputs(options: Namespace) -> list[str]:
    """Fail before the work, which may be long. Returns what to say once all is written."""
    outputs = [path for path in (options.output, options.plot) if path]
    for path in outputs:
        if not path.parent.is_dir():
            raise OSError(f"cannot write {path}: there is no folder {path.parent}")
        inputs = [
            *options.files,
            *filter(
                None,
                (getattr(options, x, None) for x in ("groups", "known", "strata", "covariates")),
            ),
        ]
        if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
            raise ValueError(f"{path} is an input file: choose another name for the output")
    if options.plot:
        import_module("..plot", __package__)
    return [f"Wrote {' and '.join(map(str, outputs))}"] * bool(outputs)


def _write(
    network: Multiplex, result: Communities, levels: list[Communities], options: Namespace
) -> None:
    path = options.output
    name = options.name or "community"
    if path.suffix.lower() == ".csv":
        write_csv(result, levels, path, escape=not options.no_escape)
    elif path.suffix.lower() == ".html":
        from ..report import write_report

        write_report(network, levels or result, path, edges=options.edges)
    elif path.suffix.lower() == ".json":
        write_json(result, levels, path)
    else:
        named = [(name, result), *((f"{name}_level{i}", x) for i, x in enumerate(levels, 1))]
        named += [(f"{name}_group", result.by_group())] if result._by_group else []
        write_results(network, named, path, "layer", options.confidence, options.flatten, True)
