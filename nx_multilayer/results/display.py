"""A result at the prompt, and in a notebook."""

from __future__ import annotations

import html

import numpy as np

from .labelling import Labelling
from .tables import summary

_DISPLAYED = 10  # communities that a notebook shows


def plural(number: int, noun: str) -> str:
    """Give a number with its noun, which takes an s unless there is one."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def counted(result: Labelling, empty: int = 0) -> str:
    """Say how many communities there are, less the ``empty``, with the small components apart."""
    small = len(result._small)
    large = result.k - len(result._small) - empty
    found = f"{large:,} {'community' if large == 1 else 'communities'}"
    return found + f" and {plural(small, 'small component')}" * bool(small)


def spelt_omega(result: Labelling) -> str:
    """Give the coupling, or the range of the layers'."""
    values = np.atleast_1d(np.array(result.omega, float))
    ends = (f"{value:.3g}".replace("inf", "∞") for value in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def spelt_runs(result: Labelling) -> str:
    """Say how many runs are behind a result, or nothing if its method makes none."""
    if result.runs == 1:
        return "one run, so its switches were not checked against other runs"
    return f"the most typical of {result.runs} runs" * bool(result.runs)


def as_text(result: Labelling) -> str:
    small = len(result._small)
    head = f"<Communities: k={result.k}"
    if small:
        head += " (1 is a small component)" if small == 1 else f" ({small:,} are small components)"
    head += f", {plural(len(result.nodes), 'node')}"
    head += f", {plural(len(result.layers), 'layer')}"
    head += f" ({len(result._apart)} with own communities)" * bool(result._apart)
    if result.consensus is None:
        return f"{head}, not aligned>"
    sizes = np.bincount(result.consensus[result.consensus >= 0], minlength=result.k)
    shown = ", ".join(map(str, sizes[:8])) + (", ..." if result.k > 8 else "")
    return f"{head}, sizes [{shown}], {plural(len(result._switching()), 'switcher')}>"


def as_html(result: Labelling) -> str:
    title = f"<p>{html.escape(as_text(result)[1:-1])}</p>"
    if result.consensus is None:
        return title
    table = summary(result).head(_DISPLAYED)
    table["members"] = [", ".join(map(str, members)) for members in table["members"]]
    rest = f"<p>and {result.k - _DISPLAYED:,} more: see summary()</p>" * (result.k > _DISPLAYED)
    runs = f"<p>It is {spelt_runs(result)}.</p>" * bool(result.runs)
    table_html = table.to_html(index=False, float_format="{:.2f}".format, na_rep="")
    # Without the class, MathJax would take a name with two dollar signs for a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table_html}{rest}{runs}</div>'
