import os
import warnings
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from nx_multilayer import cli
from own_warnings import OwnWarning
from planted import GRAPH_FORMS, named_graphs, planted


@pytest.fixture(autouse=True, scope="session")
def mark_own_warnings():
    """Ours and pandas' are both UserWarnings at the caller's line, so no filter could part them."""

    def say_ours(kind, message):
        if isinstance(message, OwnWarning) or not isinstance(message, Warning):
            say(kind, message)

    say = cli._say
    marking = SimpleNamespace(warn=partial(warnings.warn, category=OwnWarning))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nx_multilayer.runtime.notes.warnings", marking)
        patch.setattr(cli, "_say", say_ours)
        yield


@pytest.fixture(autouse=True, scope="module")
def one_run(request):
    """Spare the tests most of their time. A module that is marked ``default_runs`` gets all."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("default_runs"):
            patch.setattr("nx_multilayer.inference.effort.runs", lambda passes: 1)
        yield


@pytest.fixture
def graphs():
    return named_graphs(planted(n=60, inside=0.5)[0])


@pytest.fixture(params=GRAPH_FORMS)
def in_form(request):
    """A function that turns {layer: NetworkX graph} into each input form."""
    return GRAPH_FORMS[request.param]


@pytest.fixture
def data():
    if "NX_MULTILAYER_DATA" not in os.environ:
        pytest.skip("set NX_MULTILAYER_DATA to the folder of public networks")
    return Path(os.environ["NX_MULTILAYER_DATA"])
