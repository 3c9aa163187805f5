// The side of the picture: the search, and what is known about the reader's choice.

const MAX_IN_LEGEND = 16;
const MAX_FIRST_SWITCHES = 6;

// Case, accents and the marks between words do not matter: "new zealand" finds "New_Zealand".
const folded = (text) =>
  text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[\s_\-.,]+/g, " ")
    .trim();
const foldedNames = cached(() => data.names.map(folded));

function search() {
  const typed = byId("search").value.trim();
  if (!typed) return show("matches");
  const wanted = folded(typed);
  const names = foldedNames();
  const found = allNodes.filter((node) =>
    wanted ? names[node].includes(wanted) : data.names[node].includes(typed),
  );
  const closeness = (node) =>
    (data.names[node] === typed) + (names[node] === wanted) + names[node].startsWith(wanted);
  found.sort((a, b) => closeness(b) - closeness(a));
  show(
    "matches",
    html("p", { class: "aside", role: "status" }, plural(found.length, "match", "matches")),
    found.length > 1 && list(found, nodeLink, 12),
  );
  update({ ...NOTHING_CHOSEN, node: found[0] ?? null });
}

function legendEntry(label) {
  const size = state.level.sizes[state.view][label];
  const isThere = (node) => state.view === ALL || isActiveMember(node, state.view, label);
  const about =
    commonTrait(label) ??
    leadersOf(label)
      .filter(isThere)
      .map((node) => shortened(data.names[node]))
      .join(", ");
  return html(
    "li",
    { "data-label": label },
    communityLink(label),
    ` · ${plural(size, "node")}`,
    about && size > 0 && html("span", { class: "aside" }, ` · ${about}`),
  );
}

const switchEntry = ({ node, view, from, to, probability }) =>
  html(
    "li",
    {},
    nodeLink(node, view),
    ` in ${shortened(viewName(view))}: `,
    html(
      "span",
      { class: "share" },
      swatch(from),
      `${from} → `,
      swatch(to),
      String(to),
      percentSure(node, view) < 50 && "?",
    ),
    html("span", { class: "aside" }, decimal(probability)),
  );

function overview() {
  const legend = html("ul", { class: "legend", id: "legend" });
  const switchers = html("ul", { class: "legend", id: "switchers" });
  const moves = movesIn(state.view);
  const movers = new Set(moves.map((move) => move.node)).size;
  const where = state.view === ALL ? "" : ` in ${viewName(state.view)}`;
  const above = state.level.probabilities
    ? ` with a probability above ${decimal(state.threshold)}`
    : "";
  return [
    html("h3", {}, `Communities${where}`),
    legend,
    paged(legend, mainCommunities(), legendEntry, MAX_IN_LEGEND),
    hasLayers && [
      html("h3", {}, `Switchers${where}`),
      aside(
        isApart(state.view)
          ? "This layer has communities of its own, so its nodes are not listed as switchers."
          : `${plural(movers, "node leaves its", "nodes leave their")} community${above}.`,
        moves.length > 0 && " Choose one to see why.",
      ),
      switchers,
      paged(switchers, moves, switchEntry, MAX_FIRST_SWITCHES),
    ],
  ];
}

function clearChoice() {
  byId("search").value = "";
  search();
  update(NOTHING_CHOSEN);
  if (camera.followsChoice) fitNetwork();
}

function showPanel() {
  const { node, community, flow } = state;
  const hadFocus = byId("panel").contains(document.activeElement);
  const back = button("Close", clearChoice, { class: "tool back" });
  if (node != null) show("panel", back, nodePanel(node));
  else if (community != null) show("panel", back, communityPanel(community));
  else if (flow != null) show("panel", back, flowPanel(flow));
  else show("panel", overview());
  if (hadFocus) byId("panel").focus({ preventScroll: true });
}

function startPanel() {
  byId("search").addEventListener("input", search);
  document.addEventListener("keydown", (event) => event.key === "Escape" && clearChoice());
  watch(
    ["level", "view", "node", "community", "flow", "threshold", "onlyAlone", "theme"],
    showPanel,
  );
}
