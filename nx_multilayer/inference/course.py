"""What a search did, for a report to tell. Stored results name `Course`, so it may not move."""

from typing import NamedTuple


class Course(NamedTuple):
    thinned: bool  # whether a dense weighted layer was cut down to its strongest ties
    copies_once: bool  # whether the copies of a tie counted as one edge together
    by_evidence: bool  # whether the evidence chose the fit, which was otherwise anchored to a level
    level: str | None  # see `Level.source`; 0.4 stored "slices" for their own partitions, or None
    replicates: int
    let_go: int = 0  # slices that had settings of their own
    has_negative: bool = True  # whether any edge was negative; 0.4 did not store it
