"""A paragraph on the method, for a paper to quote."""

from __future__ import annotations

from ..communities import Communities

_PAPER = (
    "Shen and Wang, Community Detection on Inhomogeneous Multilayer Networks with Extreme Sparsity"
)
_EDGES = {
    "weight": "Edge weights were used, through their rank within each layer.",
    "signed": "Negative edges counted against sharing a community.",
    "directed": "The direction of the edges was kept.",
    "known": "The communities of some nodes were known beforehand, and were held fixed.",
    "previous": "The fit started from an earlier result.",
}


def method_paragraph(result: Communities) -> str:
    if (provenance := result._provenance) is None:
        return "This result was stored by a release that did not record how it came about."
    found = f"Communities were found with nx-multilayer {provenance.version}"
    if provenance.function == "mars_cd":
        return f"{found}, by MARS-CD with label alignment ({_PAPER}), for k = {result.k}."
    if not provenance.function.startswith("detect_"):
        return f"{found}, by its baseline {provenance.function}, for k = {result.k}."
    given = {x: value for x, value in provenance.arguments.items() if value != "False"}
    blocks = "a block model" if "structure" in given else "a planted partition model"
    follows = "its label in the snapshot before" if "coupling" in given else "its consensus label"
    if "groups" in given:
        tied = "that of the group before" if "coupling" in given else "one consensus for all groups"
        follows = f"the consensus of the layer's group, which in turn follows {tied}"
    chosen = f"The number of communities was set to {result.k}."
    if "k" not in given:
        chosen = (
            "The number of communities was chosen by the likelihood, discounted by how well the "
            "labels replicate, and penalised by the Bayesian information criterion."
        )
    sentences = [
        f"{found}, which builds on {_PAPER}.",
        f"Each layer was taken to follow {blocks} with degree correction, in which a node's label "
        f"usually equals {follows}.",
        "The model was fitted by belief propagation, with each layer's likelihood raised to a "
        "fitted power.",
        *(sentence for option, sentence in _EDGES.items() if option in given),
        chosen,
        f"On samples of 80% of the linked pairs, the labels replicated with an adjusted mutual "
        f"information of {result.stability:.2f}." * (result.k > 1),
    ]
    return " ".join(filter(None, sentences))
