"""Pickles that the releases wrote, by `stored/store.py`, say today what they said then."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nx_multilayer as nxm
import streams
from nx_multilayer.report.method import method_paragraph

FOLDER = Path(__file__).parent / "stored"


def stored(number):
    return pickle.loads((FOLDER / f"format-{number}.pickle").read_bytes())


@pytest.mark.parametrize("is_stored_again", [False, True])
@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_an_old_result_keeps_its_arrays_and_switches(number, is_stored_again):
    results, said = stored(number)
    if is_stored_again:
        results = pickle.loads(pickle.dumps(results))
    for name, result in results.items():
        then = said[name]
        for array in "labels", "consensus", "active":
            assert getattr(result, array).tolist() == then[array]
        if "probabilities" in then:
            np.testing.assert_allclose(result.probabilities, then["probabilities"])
            np.testing.assert_allclose(result.confidence, np.max(then["probabilities"], axis=2))
            np.testing.assert_allclose(result.model.affinities, then["affinities"])
        if "switches" in then:
            assert then["switches"]["node"]
            switches = pd.DataFrame(then["switches"])
            pd.testing.assert_frame_equal(result.switches(), switches, check_dtype=False, atol=1e-5)


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_an_old_result_can_be_carried_on(number):
    result = stored(number)[0]["shared"]
    cliques = 1.0 * (result.consensus[:, None] == result.consensus)
    updated = nxm.detect_communities([cliques] * 4, previous=result)
    assert updated.consensus.tolist() == result.consensus.tolist()


@pytest.mark.parametrize("number", [3, 4])
def test_options_are_read_from_the_text_of_an_old_call(number):
    results, _ = stored(number)
    options = results["temporal"]._provenance.options
    assert (options.k, options.temporal, options.has_groups) == (3, True, False)
    assert results["grouped"]._provenance.options.has_groups
    assert f"nx-multilayer 0.{number}.0" in method_paragraph(results["temporal"])


@streams.needs_unchanged
@pytest.mark.parametrize("number", [3, 4])
def test_old_groups_still_know_their_graphs(number):
    groups = stored(number)[0]["groups"]
    graphs = runpy.run_path(FOLDER / "store.py")["layers"]()
    assert (nxm.metrics.modularity(list(graphs), groups) > 0.3).all()
