// What the test of the groups found.

function showComparison() {
  const { untested, call, p, level, differing, warnings, nodes, communities } = data.comparison;
  if (untested)
    return show(
      "comparison",
      html("p", {}, `The groups were not tested for a difference: ${untested}.`),
    );
  const tested = allNodes.filter((node) => !isMissing(nodes.p[node]));
  tested.sort((a, b) => nodes.p[a] - nodes.p[b] || nodes.effect[b] - nodes.effect[a]);
  const groupColumn = (view, place) =>
    numberColumn(
      `In ${viewName(view)}`,
      (node) => (communities[place][node] < 0 ? null : communities[place][node]),
      (label) => String(label ?? ""),
    );
  show(
    "comparison",
    html(
      "p",
      {},
      html(
        "strong",
        {},
        p < level ? "The groups differ" : "No difference between the groups was found",
      ),
      ` (p = ${rounded(p)}), and ${plural(differing, "node has", "nodes have")} a false discovery rate q below ${level}.`,
    ),
    warnings.map((text) => html("p", { class: "alert" }, html("strong", {}, "Warning: "), text)),
    table(
      "comparison",
      [
        nodeColumn((node) => node),
        ...viewsOfKind("group").map((view, place) => ({
          ...groupColumn(view, place),
          isHidden: place >= MAX_VIEW_COLUMNS,
        })),
        numberColumn("Effect", (node) => nodes.effect[node], decimal),
        numberColumn("p", (node) => nodes.p[node], rounded),
        numberColumn("q", (node) => nodes.q[node], rounded),
      ],
      tested,
      { size: 10, isMarked: (node) => nodes.q[node] < level },
    ),
    aside(
      "This is compare_groups, unpaired, on a second fit that was not told the groups: ",
      html("code", {}, call),
      ". The communities in this table have that fit's numbers. " +
        "An effect of 1 means that two groups never give the node the same community. The test holds only if the " +
        "layers are independent, and the groups were not chosen by looking at them, as group_layers does.",
    ),
  );
}
