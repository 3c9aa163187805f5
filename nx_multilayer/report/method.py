"""A paragraph on the method, for a paper to quote. It tells only what this call did."""

from __future__ import annotations

from collections.abc import Iterator

from ..communities import Communities
from ..inference.course import Course
from ..results.display import spelt_omega
from ..results.provenance import Options

_PAPER = (
    "Shen and Wang, Community Detection on Inhomogeneous Multilayer Networks with Extreme Sparsity"
)
_BY_EVIDENCE = "the Bethe likelihood, penalised by the Bayesian information criterion"
_MUCHA = "the multislice modularity of Mucha et al. (2010)"


def method_paragraph(result: Communities) -> str:
    if (provenance := result._provenance) is None:
        return "This result was stored by a release that did not record how it came about."
    if provenance.function == "as_communities":
        how = f" nx-multilayer {provenance.version} aligned them across the layers ({_PAPER})."
        return "The labels came from another method." + how * ("align" not in provenance.arguments)
    found = f"Communities were found with nx-multilayer {provenance.version}"
    if provenance.function == "mars_cd":
        aligned = "without" if result.consensus is None else "with"
        return f"{found}, by MARS-CD {aligned} label alignment ({_PAPER}), for k = {result.k}."
    given = provenance.options
    if provenance.function == "multislice":
        return f"{found}, {_multislice(result, given)}"
    if not provenance.function.startswith("detect_"):
        return f"{found}, by its baseline {provenance.function}, for k = {result.k}."
    sentences = [f"{found}, which builds on {_PAPER}."]
    if (course := result._course) is not None:
        sentences += _input(given, course)
        sentences += _search(result, given, course)
        sentences += _model(given, course)
        sentences += _replication(result, course)
    elif result._joint is not None:
        sentences.append("That release did not record the course of its search.")
    elif 1 in (given.k, given.max_k):
        sentences.append("One community was asked for, so no model was fitted.")
    else:
        sentences.append("No structure was found within the connected components.")
    return " ".join(sentences)


def _multislice(result: Communities, given: Options) -> str:
    coupled = "neighbours in time" if given.temporal else "all pairs of layers"
    weights = " The edges had their weights." * given.weighted
    signs = " Any negative edges counted the opposite way, with a null model of their own."
    return (
        f"by maximising {_MUCHA} with the Leiden method, at the resolution γ = "
        f"{result.resolution:g}, and with a coupling of ω = {result.omega:g} between {coupled}."
        f"{weights}{signs * given.signed}"
    )


def _input(given: Options, course: Course) -> Iterator[str]:
    if given.weighted:
        yield "The model used the weights' ranks in each layer, and its starts their logarithms."
    if course.thinned:
        yield (
            "Dense layers were first thinned to the ties that are among the max(10, √n) strongest "
            "of their sign at either end."
        )
    if given.signed and course.has_negative:
        is_free = given.blocks
        role = "had affinities of their own" if is_free else "counted against sharing a community"
        yield f"Negative edges {role}."
    if given.directed:
        yield "The direction of the edges, where they have one, was kept."
    if course.copies_once:
        yield "As ties repeat across layers, the copies of each counted as one edge together."
    if given.has_known:
        yield "The communities of some nodes were known beforehand, and were held fixed."
    if given.has_previous:
        yield "The communities were numbered as in an earlier result."


def _search(result: Communities, given: Options, course: Course) -> Iterator[str]:
    if given.k:
        yield f"The number of communities was set to {given.k}."
    elif given.max_k:
        yield f"The number of communities was at most {given.max_k}."
    if course.level in ("sum", "states"):
        yield from _level(result, given, course)
    elif course.level == "slices":
        unit = "group of layers" if given.has_groups else "snapshot"
        yield (
            f"The labels started from a Louvain partition of each {unit}, as those predicted "
            "held-out pairs of nodes better than one of the summed layers."
        )
    elif course.level == "previous":
        yield "The labels started from that result, as it was close to the new data's partition."
    elif course.level == "known":
        yield "The labels started from the known members' names, spread along the edges."
    elif not course.by_evidence:
        yield "No fit was better than one community, so the labels are close to their start."
    if course.by_evidence:
        also_k = not given.k and result._is_default
        chosen = "fit and the number of communities were" if also_k else "fit was"
        yield f"Among several starts, the {chosen} chosen by {_BY_EVIDENCE}."
    if not given.k and (small := len(result._small)):
        yield f"Small separate components ({small:,}) were each taken as a community."


def _level(result: Communities, given: Options, course: Course) -> Iterator[str]:
    what = "a Louvain partition of the summed layers"
    if course.level == "states":
        what = f"a maximum of {_MUCHA}"
    if result.resolution is not None:  # earlier releases did not keep it
        what += f", at the resolution γ = {result.resolution:.3g}"
        if len(result.layers) > 1:
            what += f" and the coupling ω = {spelt_omega(result)}"
    if given.k or given.max_k:
        what += f", merged down to that {'number' if given.k else 'limit'} where it had more"
    yield f"The labels started from {what}."
    if given.max_size:
        yield f"Communities of over {given.max_size:,} nodes were each partitioned again."
    if course.let_go:
        unit = "groups" if given.has_groups else "layers"
        own = "" if given.has_resolution else " and resolutions"
        yield (
            f"{course.let_go:,} of the {unit} predicted their held-out pairs of nodes clearly "
            f"better apart from the others, and had couplings{own} of their own."
        )
    if not result._is_default and not given.has_resolution:
        yield "That is another level than the one that scored best."
        return
    chosen = ["resolution"] * (not given.has_resolution)
    chosen += ["coupling"] * (
        not (given.has_omega or given.max_size)
        and result.omega is not None
        and len(result.layers) > 1
    )
    if chosen:
        yield (
            f"Cross-validation chose the {' and the '.join(chosen)}, from how well the communities "
            "predict held-out pairs of nodes, and how well they replicate."
        )


def _model(given: Options, course: Course) -> Iterator[str]:
    blocks = "a block model" if given.blocks else "a planted partition model"
    follows = "its label in the snapshot before" if given.temporal else "its consensus label"
    if given.has_groups:
        tied = "that of the group before" if given.temporal else "one consensus for all groups"
        follows = f"the consensus of the layer's group, which in turn follows {tied}"
    yield (
        f"Each layer was taken to follow {blocks} with degree correction, in which a node's label "
        f"usually equals {follows}."
    )
    held = "" if course.by_evidence else ", and with the labels held near their start"
    yield (
        "The model was fitted by belief propagation, with each layer's likelihood raised to a "
        f"fitted power of at most 1{held}."
    )


def _replication(result: Communities, course: Course) -> Iterator[str]:
    samples = "one sample" if course.replicates == 1 else f"{course.replicates} samples"
    yield (
        f"The fit was repeated on {samples} of 80% of the linked pairs, and the probabilities were "
        "discounted where that disagreed."
    )
    agreement = f"an adjusted mutual information of {result.stability:.2f} with the ones reported"
    if result.runs and result.runs > 1:
        yield (
            f"The result is the most typical of {result.runs} whole runs of this search, and its "
            f"probabilities were averaged over them. The other runs' labels had {agreement}."
        )
    else:
        yield f"Within the layers, those labels had {agreement}."
        yield "There was one run of this search, so the switches were not checked against others."
