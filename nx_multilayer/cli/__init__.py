"""The ``nx-multilayer`` command."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Sequence

from .parser import parse

# The library's messages name its arguments; here the user needs the flags.
_FLAGS = (
    (r"\bweight=False\b", "--ignore-weights"),
    (r"\bweight=True\b", "--weighted"),
    (r": if the network came from read_multiplex .* there too", ""),
    (r"\b(signed|directed)=True\b", r"--\1"),
    (r"\b(source|target|layer)=(\d)", r"--\1 \2"),
    (r"\beach group of group_layers\b", "each group that 'nx-multilayer groups' finds"),
    (r"\bthe levels of detect_levels\b", "--levels"),
    (r"\bleave out k\b", "leave out -k"),
    (r"\bdrop_interlayer=True\b", "--drop-interlayer"),
    (r"\bformat='(\w+)'", r"--format \1"),
    (r"\b(source|target|layer|weight|window|encoding|decimal)=(?!\w)", r"--\1"),
    (r"\b(k_hat|max_k|n_jobs)\b", lambda name: "--" + name[0].replace("_", "-")),
    (r"\buse detect_communities\b", "leave out --method"),
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = parse(arguments)
    try:
        from . import commands  # only now, as it loads the numerical stack

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            report = getattr(commands, options.command)(options)
        encoding = sys.stdout.encoding or "utf-8"
        print(report.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (TypeError, ValueError, ImportError, MemoryError) as error:
        _say("error", "out of memory" if isinstance(error, MemoryError) else error)
        return 1
    return 0


def _say(kind: str, message: object) -> None:
    text = " ".join(str(message).splitlines())
    for pattern, flag in _FLAGS:
        text = re.sub(pattern, flag, text)
    print(f"nx-multilayer: {kind}: {text}", file=sys.stderr)
