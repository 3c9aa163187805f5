import os
from pathlib import Path

import pytest

from planted import GRAPH_FORMS, named_graphs, planted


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
