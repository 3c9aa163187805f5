"""graph-tool's planted partition model, by minimum description length.

graph-tool is not on PyPI, so this runs in another Python: it reads "n" and rows of "u v" as
whitespace-separated numbers on standard input, and prints a label for each node.
"""

import sys

import graph_tool as gt
import numpy as np
from graph_tool.inference import PPBlockState, minimize_blockmodel_dl

numbers = np.array(sys.stdin.read().split(), dtype=int)
np.random.seed(0)  # noqa: NPY002 (graph-tool draws from NumPy's global generator too)
gt.seed_rng(1)
graph = gt.Graph(directed=False)
graph.add_vertex(numbers[0])
graph.add_edge_list(numbers[1:].reshape(-1, 2))
print(*minimize_blockmodel_dl(graph, state=PPBlockState).get_blocks().a)
