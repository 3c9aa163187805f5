"""The command's arguments. This imports nothing heavy, so ``--help`` answers at once."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ..io.formats import CHOICES
from ..version import __version__

_SETTINGS = "coupling", "resolution", "omega"
METHOD_OPTIONS = {
    "refined": (
        *_SETTINGS,
        *(
            "resolutions",
            "runs",
            "structure",
            "max_k",
            "max_size",
            "levels",
            "groups",
            "known",
            "previous",
        ),
    ),
    "multislice": _SETTINGS,
    "mars-cd": ("k_hat", "tau", "align"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"nx-multilayer: error: {message} (see '{self.prog} --help')\n")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="nx-multilayer",
        description="Find the communities of each layer of a multilayer network.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"nx-multilayer {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    detect = commands.add_parser("detect", help="find the communities", allow_abbrev=False)
    info = commands.add_parser("info", help="describe the layers", allow_abbrev=False)
    groups = commands.add_parser("groups", help="group the layers by structure", allow_abbrev=False)
    compare = commands.add_parser("compare", help="test groups of layers", allow_abbrev=False)
    _add_comparison(compare)
    _add_method(detect)
    _add_output(detect)
    add = groups.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, metavar="OUT", help="a .csv file for the layers' similarity")
    add("--plot", type=Path, metavar="FILE", help="a .png, .pdf or .svg heatmap to draw")
    for command in detect, groups, compare:
        _add_running(command)
    for command in detect, info, groups, compare:
        _add_reading(command)

    options = parser.parse_args(arguments)
    if options.ignore_weights and (options.weight or getattr(options, "weighted", False)):
        parser.error("--ignore-weights contradicts --weight and --weighted")
    if options.ignore_times and options.time is not None:
        parser.error("--ignore-times contradicts --time")
    if options.ignore_weights and options.signed:
        parser.error("--ignore-weights contradicts --signed")
    if getattr(options, "plot", None) and options.plot.suffix.lower() not in (
        ".png",
        ".pdf",
        ".svg",
    ):
        parser.error(f"the plot must end in .png, .pdf or .svg, unlike {options.plot}")
    if options.command == "detect":
        _check_detect(detect, options)
    table = options.output if options.command in ("groups", "compare") else None
    if table and table.suffix.lower() != ".csv":
        commands.choices[options.command].error(
            f"the output must end in .csv, unlike {options.output}"
        )
    return options


def _add_method(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("method").add_argument
    add("-k", type=int, help="the number of communities (default: chosen from the data)")
    add(
        "--method",
        choices=METHOD_OPTIONS,
        default="refined",
        help=(
            "refined: detect_communities (default); multislice: plain multislice modularity; "
            "mars-cd: the published method, with -k"
        ),
    )
    add("--coupling", choices=("shared", "temporal"), help="temporal: layers are ordered snapshots")
    add(
        "--groups", type=Path, metavar="FILE", help="'layer,group' rows; each group has a consensus"
    )
    add("--known", type=Path, metavar="FILE", help="'node,name' rows for the members that you know")
    add("--previous", type=Path, metavar="FILE", help="an earlier .json or .graphml to carry on")
    add("--structure", choices=("communities", "blocks"), help="blocks: any pattern of links")
    add("--max-k", type=int, metavar="K", help="the largest k to choose (default: any; blocks: 30)")
    add("--max-size", type=int, metavar="N", help="the most nodes in a community")
    add("--levels", action="store_true", default=None, help="also find coarser and finer levels")
    add("--resolution", type=float, metavar="X", help="higher gives smaller communities")
    add("--resolutions", type=_numbers, metavar="X,Y", help="a level at each; implies --levels")
    add("--omega", type=_numbers, metavar="X", help="the coupling, or X,Y,... for each layer")
    add("--runs", type=int, metavar="N", help="whole searches (default: 5, or fewer if large)")
    add("--k-hat", type=int, metavar="K", help="mars-cd: eigenvectors per layer (default: k)")
    add("--tau", type=float, help="mars-cd: degree regulariser (default: 10 log n)")
    add(
        "--no-align", dest="align", action="store_false", default=None, help="mars-cd: no consensus"
    )


def _add_comparison(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("test").add_argument
    add("--groups", type=Path, metavar="FILE", required=True, help="'layer,group' rows")
    add("--paired", action="store_true", help="the groups' layers correspond, in the file's order")
    add("--strata", type=Path, metavar="FILE", help="'layer,group' rows: layers stay within these")
    add(
        "--covariates", type=Path, metavar="FILE", help="a CSV: the layers, then what to adjust for"
    )
    add("--permutations", type=int, default=4999, metavar="N", help="how many (default: 4999)")
    add("-k", type=int, help="the number of communities (default: chosen from the data)")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, metavar="OUT", help="a .csv file with a row for each node")
    parser.set_defaults(plot=None)


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--weighted", action="store_true", help="use the edge weights, not only the edges")
    add("--seed", type=int, default=0, help="the same seed gives the same labels (default: 0)")
    add("--n-jobs", type=int, metavar="N", help="threads (default: all cores)")
    add("--no-progress", action="store_true", help="show no progress, even on a terminal")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "-o", "--output", type=Path, metavar="OUT", help="a .html, .graphml, .csv or .json to write"
    )
    add("--plot", type=Path, metavar="FILE", help="a .png, .pdf or .svg picture to draw")
    add("--flatten", action="store_true", help="GraphML: one edge per linked pair of nodes")
    add("--confidence", action="store_true", help="GraphML: add each label's probability")
    add("--name", help="GraphML: the stem of the label columns (default: community)")
    add("--no-edges", dest="edges", action="store_false", help="HTML: leave the edges out")
    add("--no-escape", action="store_true", help="CSV: leave names such as =A1 as they are")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="a network, or a file or folder of layers",
    )
    add = parser.add_argument_group("reading").add_argument
    add("--format", choices=CHOICES, metavar="FORMAT", help=f"one of {', '.join(CHOICES)}")
    for role in "source", "target":
        add(f"--{role}", metavar="COLUMN", help=f"the {role} column, by name or position from 0")
    add(
        "--layer",
        action="append",
        metavar="COLUMN",
        help="the layer column; given several times, a column of weights for each layer",
    )
    add("--weight", metavar="COLUMN", help="the weight column; implies --weighted")
    add("--ignore-weights", action="store_true", help="do not read or check the weights")
    add("--signed", action="store_true", help="negative weights count against a shared community")
    add("--directed", action="store_true", help="keep the direction of the edges")
    add("--time", metavar="COLUMN", help="a column of times beside that of the layers")
    add("--ignore-times", action="store_true", help="confirm that the times are not to be used")
    add("--window", type=_window, help="bin the times, such as by 3600, 1h or 1D")
    add("--select", action="append", metavar="LAYER", help="keep only this layer; may be repeated")
    for kind in "node", "layer":
        add(f"--{kind}-names", type=Path, metavar="FILE", help=f"'id name' rows for the {kind}s")
    add("--drop-interlayer", action="store_true", help="drop links between nodes in two layers")
    add("--encoding", help="the text encoding, if the file does not mark it")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the weights' decimal mark, . or ,")


def _window(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers with commas between") from None


def _check_detect(parser: argparse.ArgumentParser, options: argparse.Namespace) -> None:
    for method, names in METHOD_OPTIONS.items():
        for name in names:
            if name not in METHOD_OPTIONS[options.method] and getattr(options, name) is not None:
                flag = "no-align" if name == "align" else name.replace("_", "-")
                parser.error(f"--{flag} goes with --method {method}")
    if options.method == "mars-cd" and options.k is None:
        parser.error("--method mars-cd needs -k")
    if options.method == "multislice" and options.k is not None:
        parser.error("--method multislice takes --resolution in the place of -k")
    if options.omega is not None and len(options.omega) == 1:
        [options.omega] = options.omega
    elif options.omega is not None and options.method == "multislice":
        parser.error("--method multislice takes one --omega for all layers")
    if options.resolutions:
        options.levels = True
    if options.levels and options.resolution is not None:
        parser.error("--resolution gives one level: leave it out, or use only --resolutions")
    if options.levels and options.k is not None:
        parser.error("--levels chooses each level's k: leave out -k")
    if options.levels and (options.known or options.previous or options.max_size):
        parser.error("--known, --previous and --max-size give one level: leave out --levels")
    for name in "confidence", "directed":
        if options.method != "refined" and getattr(options, name):
            parser.error(f"--{name} goes with --method refined")
    if options.method == "mars-cd" and options.signed:
        parser.error("--signed goes with --method refined")
    written = options.output.name.lower() if options.output else ""
    if (options.plot or written.endswith(".html")) and options.align is False:
        parser.error("a picture or a report needs aligned labels: leave out --no-align")
    if written and not written.endswith((".graphml", ".graphml.gz", ".csv", ".json", ".html")):
        parser.error(
            f"the output must end in .html, .graphml, .csv or .json, unlike {options.output}"
        )
    if not options.edges and not written.endswith(".html"):
        parser.error("--no-edges goes with -o FILE.html")
    if (options.flatten or options.name) and ".graphml" not in written:
        parser.error("--flatten and --name go with -o FILE.graphml")
