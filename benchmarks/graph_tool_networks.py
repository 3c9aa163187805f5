"""Print, as JSON, the edges and known groups of networks that graph-tool ships.

Like `graph_tool_peer`, this runs in another Python.
"""

import json

from graph_tool.collection import data

NETWORKS = {
    "college_football": ("football", "value"),
    "political_books": ("polbooks", "value"),
    "political_blogs": ("polblogs", "value"),
    "word_adjacency": ("adjnoun", "value"),
    "serengeti": ("serengeti-foodweb", "group"),
}


def edges_and_groups(name, attribute):
    graph = data[name]
    return graph.get_edges().tolist(), [str(graph.vp[attribute][v]) for v in graph.vertices()]


print(json.dumps({name: edges_and_groups(*source) for name, source in NETWORKS.items()}))
