"""Draw the network of ``datasets.office()``, as office.csv.

The office is synthetic: 72 staff in three teams, of whom a few keep other company in each layer.
Usage: python make_office.py [OUTPUT_FOLDER]
"""

import sys
from pathlib import Path

import networkx as nx
import numpy as np

import nx_multilayer as nxm

RATES = {"work": (0.35, 0.02), "lunch": (0.25, 0.015), "sport": (0.07, 0.003)}  # inside, between

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
blocks = [np.where(np.eye(3), inside, between) for inside, between in RATES.values()]
planted = nxm.generators.multi_dcsbm(72, blocks, drift=[0.02, 0.08, 0.05], seed=0)

table = nx.to_pandas_edgelist(planted.network.to_networkx()).sort_values("layer", kind="stable")
table[["source", "target"]] = table[["source", "target"]].map("P{:02}".format)
table["layer"] = table["layer"].map(dict(enumerate(RATES)))
table[["source", "target", "layer"]].to_csv(folder / "office.csv", index=False)
