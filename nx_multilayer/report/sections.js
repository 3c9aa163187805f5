// The sections of the page, in their order.

const { communities, nodes } = data;
const [layers] = data.rows;
const placeOf = new Map(communities.label.map((label, place) => [label, place]));
const coarsestFirst = [...data.rows].reverse();
const MOST_COLUMNS = 24;

function titleOf(label) {
  const name = communities.name[placeOf.get(label)];
  return name == null ? String(label) : `${label} ${name}`;
}

function communityLink(label) {
  if (label == null || label < 0) return "none";
  return placeOf.has(label) ? button(titleOf(label), () => showCommunity(label, true)) : String(label);
}

const nodeLink = (node) => button(nodes.name[node], () => showNode(node, true));

function reveal(id) {
  byId(id).scrollTop = 0;
  byId(id).focus({ preventScroll: true });
  byId(id).scrollIntoView({ block: "nearest" });
}

function showHeader() {
  document.title = byId("title").textContent = data.title;
  const facts = [
    ...data.rows.map((rows) => plural(rows.name.length, rows.kind)),
    data.stability != null && `stability ${decimal(data.stability)}, from 0 (chance) to 1`,
    data.unlabelled > 0 && `${plural(data.unlabelled, "node")} without any edge`,
  ];
  show("headline", facts.filter(Boolean).join(" · "));
  const alert = (kind) => (text) => html("p", { class: "alert" }, html("strong", {}, kind), text);
  show("alerts", data.warnings.map(alert("Warning: ")), data.omissions.map(alert("Left out: ")));
  const sections = [...document.querySelectorAll("section:not([hidden])")];
  show("contents", sections.map((x) => html("a", { href: `#${x.id}` }, x.firstElementChild.textContent)));
}

function showCommunities() {
  const [small, large] = [true, false].map((x) =>
    upTo(communities.label.length).filter((place) => communities.small[place] === x));
  const rows = data.rows.at(-1);
  const count = rows.name.length;
  const chosen = rows.temporal
    ? upTo(count).filter((row) => row % Math.ceil(count / MOST_COLUMNS) === 0)
    : upTo(count).sort((a, b) => rows.weight[b] - rows.weight[a]).slice(0, MOST_COLUMNS).sort((a, b) => a - b);
  const columns = [
    ["Community", (place) => communityLink(communities.label[place]), "text"],
    ["Size", (place) => whole(communities.size[place])],
    ["Best-connected", (place) => communities.leaders[place], "text"],
    ["Switchers", (place) => whole(communities.switchers[place])],
    nodes.confidence && ["Confidence", (place) => decimal(communities.confidence[place])],
    ...chosen.map((row) => [`in ${rows.name[row]}`, (place) => whole(rows.sizes[place][row])]),
  ];
  const which = chosen.length < count ? `${chosen.length} of the ${whole(count)} ${rows.kind}s` : `each ${rows.kind}`;
  const drawn = data.graph.ring.length;
  show("graph", communityGraph(), html("figcaption", {},
    `${drawn < large.length ? `The ${drawn} largest communities. ` : ""}A circle grows with its ` +
    "members. Lines lead to the three that it has most ties to. Choose one to see who is in it."));
  show("community-table", table(columns, large),
    aside(`The size is that in the consensus. The last columns count the members with edges in ${which}.`));
  byId("small").hidden = !small.length;
  show("small", html("summary", {}, `${plural(small.length, "small component")}, which no edge ties to the rest`),
    table(columns, small));
  showCommunity(communities.label[0], false);
}

function showCommunity(label, moveThere) {
  const place = placeOf.get(label);
  const all = upTo(nodes.name.length);
  const members = all.filter((node) => nodes.consensus[node] === label);
  const guests = all.filter((node) => nodes.consensus[node] !== label &&
    layers.labels.some((row, layer) => row[node] === label && layers.active[layer][node] === "1"));
  const traits = data.traits.rows.filter((row) => row.community === label);
  const traitColumns = [
    ["Attribute", (row) => row.attribute, "text"],
    ["Value", (row) => row.value, "text"],
    ["Members", (row) => `${whole(row.count)} of ${whole(row.size)}`],
    ["Expected", (row) => decimal(row.expected, 1)],
    ["q", (row) => row.q_value.toPrecision(2)],
  ];
  show("community",
    html("h3", {}, `Community ${titleOf(label)}: ${plural(communities.size[place], "member")}`),
    html("div", { id: "members" }, list(members, nodeLink, 30)),
    guests.length > 0 && [html("h4", {}, "Only in some layers"), list(guests, nodeLink, 10)],
    data.traits.attributes.length > 0 && [
      html("h4", {}, "What its members have in common"),
      traits.length ? html("div", { id: "traits" }, table(traitColumns, traits))
        : aside(`No value of ${data.traits.attributes.join(", ")} stands out.`),
    ],
    coarsestFirst.flatMap((rows) => [
      html("h4", {}, `Members with edges in each ${rows.kind}`),
      html("div", { id: `sizes-by-${rows.kind}` }, table([
        [capitalised(rows.kind), (row) => rows.name[row], "text"],
        ["Members", (row) => whole(rows.sizes[place][row])],
      ], upTo(rows.name.length), 12)),
    ]));
  for (const mark of document.querySelectorAll("[data-label]")) {
    mark.setAttribute("aria-pressed", mark.dataset.label === String(label));
  }
  if (moveThere) reveal("community");
}

const foldedNames = nodes.name.map((name) => name.toLowerCase());

function search() {
  const typed = byId("search").value.trim();
  const wanted = typed.toLowerCase();
  const rank = (node) => (nodes.name[node] === typed ? 0 : foldedNames[node] === wanted ? 1 : 2);
  const found = upTo(foldedNames.length).filter((node) => foldedNames[node].includes(wanted));
  found.sort((a, b) => rank(a) - rank(b));
  show("matches", aside(typed ? plural(found.length, "match", "matches") : "The best-connected first"),
    list(found, nodeLink, 30));
  if (found.length) showNode(found[0], false);
  else show("node");
}

function showNode(node, moveThere) {
  const sure = nodes.confidence ? `, with confidence ${percent(nodes.confidence[node])}` : "";
  show("node",
    html("h3", {}, nodes.name[node]),
    html("p", {}, "Consensus: ", communityLink(nodes.consensus[node]), sure),
    data.levels.length > 0 && aside(`By level: ${data.levels.map((x) => x.consensus[node]).join(", ")}`),
    coarsestFirst.map((rows) => table([
      [capitalised(rows.kind), (row) => rows.name[row], "text"],
      ["Community", (row) => communityLink(rows.labels[row][node]), "text"],
      rows.confidence && ["Confidence", (row) => percent(rows.confidence[row][node])],
      ["Edges", (row) => (rows.active[row][node] === "1" ? "yes" : "no"), "text"],
    ], upTo(rows.name.length), 24)));
  if (moveThere) reveal("node");
}

function showSwitches() {
  const threshold = Number(byId("threshold").value);
  byId("threshold").disabled = !nodes.confidence;
  show("threshold-value", nodes.confidence ? decimal(threshold) : "(this method gives none)");
  show("switch-tables", coarsestFirst.map((rows) => {
    const { node, row, from, to, probability, alone } = rows.switches;
    const found = upTo(node.length).filter((x) =>
      (probability[x] ?? 1) > threshold && (alone[x] || !byId("alone").checked));
    const origin = rows.temporal ? `the ${rows.kind} before` : rows.group ? "its group" : "the consensus";
    return html("div", { id: `switches-by-${rows.kind}` },
      html("p", { role: "status" }, `${whole(found.length)} of ${plural(node.length, "switch", "switches")}, ` +
        `in which a node's community in a ${rows.kind} differs from ${origin}.`),
      found.length > 0 && table([
        ["Node", (x) => nodeLink(node[x]), "text"],
        [capitalised(rows.kind), (x) => rows.name[row[x]], "text"],
        ["From", (x) => communityLink(from[x]), "text"],
        ["To", (x) => communityLink(to[x]), "text"],
        ["Probability", (x) => decimal(probability[x])],
        ["Moves", (x) => (alone[x] ? "on its own" : "with its community"), "text"],
      ], found));
  }));
}

function showTime() {
  const rows = data.rows.find((x) => x.temporal);
  byId("time").hidden = !rows;
  if (!rows) return;
  const labels = communities.label.filter((_, place) => !communities.small[place]).slice(0, 40);
  byId("time").append(
    html("h3", {}, plural(rows.events.length, "event")),
    rows.events.length ? html("div", { id: "events" }, table([
      [capitalised(rows.kind), (x) => rows.name[x.layer], "text"],
      ["Event", (x) => x.event, "text"],
      ["Community", (x) => communityLink(x.community), "text"],
      ["Size", (x) => whole(x.size)],
      ["From or into", (x) => (x.other == null ? "" : communityLink(x.other)), "text"],
      ["Probability", (x) => decimal(x.probability)],
    ], rows.events)) : aside("No birth, death, merge or split is likelier than not."),
    html("h3", {}, "Flows"),
    html("figure", {}, html("div", { class: "scroll", tabindex: 0 }, flowDiagram(rows, labels)),
      html("figcaption", {}, `A row for each of the ${labels.length} largest communities. A circle ` +
        "grows with its members, and a line with the nodes that switch.")),
    rows.flows.length ? table([
      [capitalised(rows.kind), (x) => rows.name[x[0]], "text"],
      ["From", (x) => communityLink(x[1]), "text"],
      ["To", (x) => communityLink(x[2]), "text"],
      ["Nodes", (x) => whole(x[3])],
    ], rows.flows, 10) : "");
}

function showLevels() {
  byId("levels").hidden = !data.levels.length;
  byId("levels").append(table([
    ["Level", (x) => `${data.levels.indexOf(x) + 1}${x.shown ? " (this report)" : ""}`, "text"],
    ["Found", (x) => x.title, "text"],
    ["Stability", (x) => decimal(x.stability)],
    ["Largest sizes", (x) => x.largest.map(whole).join(" · "), "text"],
  ], data.levels));
}

function showLayers() {
  byId("layers").append(...coarsestFirst.map((rows) => table([
    [capitalised(rows.kind), (row) => rows.name[row], "text"],
    rows.group && ["Group", (row) => rows.group[row], "text"],
    ["Nodes", (row) => whole(rows.nodes[row])],
    ["Ties", (row) => whole(rows.pairs[row])],
    ["Share of the evidence", (row) => decimal(rows.weight[row], 3)],
  ], upTo(rows.name.length), 12)));
}

function showMethod() {
  filled(byId("method"), {}, [
    data.call && html("p", {}, html("code", {}, data.call), ` in nx-multilayer ${data.version}`),
    html("blockquote", {}, data.method),
    data.notes.length > 0 && [
      html("h3", {}, "How the input was taken"),
      html("ul", {}, data.notes.map((note) => html("li", {}, note))),
    ],
  ]);
}

for (const section of [showCommunities, search, showSwitches, showTime, showLevels, showLayers, showMethod, showHeader]) {
  section();
}
byId("search").addEventListener("input", search);
for (const id of ["threshold", "alone"]) byId(id).addEventListener("input", showSwitches);
