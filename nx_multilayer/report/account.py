"""What a report tells of the call behind a result, without the author's folders."""

from __future__ import annotations

import re
from typing import Any

from ..communities import Communities
from ..results.display import spelt_omega, spelt_runs
from .method import method_paragraph

_MAX_NOTES = 200
_FOLDERS = re.compile(r"""(?<![^\s'"(])(?:[A-Za-z]:|~|\.\.)?[/\\](?:[^/\\:\n'"]*[/\\])*(?=\S)""")


def account(result: Communities) -> dict[str, Any]:
    provenance = result._provenance
    notes = list(provenance.notes if provenance else ())
    if len(notes) > _MAX_NOTES:
        notes[:-_MAX_NOTES] = [f"{len(notes) - _MAX_NOTES:,} earlier notes are left out"]
    settings = []
    if result.resolution is not None:
        settings.append(f"resolution {result.resolution:.3g}")
        settings += [f"coupling {spelt_omega(result)}"] * (len(result.layers) > 1)
    return {
        "call": provenance and _without_folders(provenance.call),
        "version": provenance and provenance.version,
        "warnings": list(map(_without_folders, provenance.warnings if provenance else ())),
        "notes": list(map(_without_folders, notes)),
        "method": method_paragraph(result),
        "settings": ", ".join(settings),
        "runs": spelt_runs(result),
        "stability": result.stability,
    }


def _without_folders(text: str) -> str:
    return _FOLDERS.sub("", text)
