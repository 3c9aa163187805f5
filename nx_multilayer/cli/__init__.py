"""The ``nx-multilayer`` command."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence

from .flags import as_flags
from .parser import parse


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
    text = as_flags(" ".join(str(message).splitlines()))
    print(f"nx-multilayer: {kind}: {text}", file=sys.stderr)
