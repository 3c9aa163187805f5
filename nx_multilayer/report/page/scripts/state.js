// What the reader has chosen, and the facts that follow from it. Each part of the page watches it.

const ALL = 0; // the view of all layers together
const SURE = 90; // per cent; a less probable label is drawn as unsure
const NOTHING_CHOSEN = { node: null, community: null, flow: null };

const state = {
  level: data.levels[data.defaultLevel],
  view: ALL,
  ...NOTHING_CHOSEN,
  threshold: 0.9, // the probability from which a switch is listed and marked
  onlyAlone: false,
  isPlaying: false,
  theme: null, // only its changes matter
};
const watchers = [];

function watch(keys, render) {
  watchers.push({ keys, render });
}

// Any change but the player's own stops it.
function update(given) {
  const changes = { isPlaying: false, ...given };
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, render } of watchers) {
    if (keys.some((key) => changed.includes(key))) render();
  }
}

const hasChoice = () => Object.keys(NOTHING_CHOSEN).some((key) => state[key] != null);

function revealPanel() {
  byId("panel").scrollTop = 0;
  byId("panel").scrollIntoView({ block: "nearest" });
}

// Chooses a node, a community or a flow, and takes the reader to what the panel says of it.
function choose(changes) {
  update({ ...NOTHING_CHOSEN, ...changes });
  byId("panel").focus({ preventScroll: true });
  revealPanel();
}

// Views

const allNodes = upTo(data.names.length);
const viewsWhere = (test) => upTo(data.views.length).filter((view) => test(data.views[view]));
const viewsOfKind = cached((kind) => viewsWhere((view) => view.kind === kind));
const kinds = ["group", "layer"].filter((kind) => viewsOfKind(kind).length > 0);
const snapshots = viewsWhere((view) => view.temporal);
const hasLayers = data.views[ALL].rows.length > 1;
const viewName = (view) => data.views[view].name;
const isApart = (view) => state.level.apart.includes(view);
const isActive = (node, view) => data.degrees[view][node] > 0;

// A few views that stand for all: evenly spaced snapshots, or else those of most weight.
function representativeViews(most) {
  const views = viewsOfKind(kinds[0]);
  if (views.length <= most) return views;
  if (snapshots.length) {
    return upTo(most).map((index) => views[Math.round((index * (views.length - 1)) / (most - 1))]);
  }
  const { layerWeights } = state.level;
  return [...views]
    .sort((a, b) => layerWeights[b] - layerWeights[a])
    .slice(0, most)
    .sort((a, b) => a - b);
}

// Communities

// On a dark page, the darkest colours are mixed with white.
const lightened = cached((colour) => {
  const channels = [1, 3, 5].map((place) => parseInt(colour.slice(place, place + 2), 16));
  const brightness = (0.3 * channels[0] + 0.59 * channels[1] + 0.11 * channels[2]) / 255;
  if (brightness > 0.3) return colour;
  return `rgb(${channels.map((channel) => Math.round(0.6 * channel + 0.4 * 255)).join(", ")})`;
});
const visible = (colour) => (isDark() ? lightened(colour) : colour);

const lookups = cached((level) => {
  const members = new Map();
  for (const node of allNodes) {
    const label = level.labels[ALL][node];
    if (!members.has(label)) members.set(label, []);
    members.get(label).push(node);
  }
  return { members, colours: new Map(level.colours), names: new Map(level.communities.names) };
});

const labelOf = (node, view) => state.level.labels[view][node];
const isActiveMember = (node, view, label) => isActive(node, view) && labelOf(node, view) === label;
const percentSure = (node, view) => state.level.probabilities?.own[view][node];
const membersOf = (label) => lookups(state.level).members.get(label) ?? [];
const colourOf = (label) => visible(lookups(state.level).colours.get(label) ?? data.grey);
const isColoured = (label) => lookups(state.level).colours.has(label);
const sizeOf = (label) => (label < 0 ? state.level.unlabelled : state.level.sizes[ALL][label]);
const traitsOf = (label) => state.level.traits.rows.filter((row) => row.community === label);
const leadersOf = (label) =>
  state.level.communities.leaders.map((row) => row[label]).filter((node) => node >= 0);

const leaderNames = (label) => leadersOf(label).map((node) => data.names[node]);
const nameOf = (label) => lookups(state.level).names.get(label);

function titleOf(label) {
  const name = nameOf(label);
  if (label < 0) return "none";
  return name == null ? String(label) : `${label} ${name}`;
}

// The value of an attribute that most members share, if there is one.
function commonTrait(label) {
  const trait = traitsOf(label).find((row) => 2 * row.count > row.size);
  return trait && `${trait.attribute} = ${trait.value}`;
}

const communitiesBySize = cached((level) =>
  upTo(level.sizes[ALL].length).sort((a, b) => level.sizes[ALL][b] - level.sizes[ALL][a]),
);
const mainCommunities = () =>
  communitiesBySize(state.level).filter((label) => {
    const { used, small } = state.level.communities;
    return used[label] && !small[label];
  });

// Switches, the surest first

const allSwitches = cached(({ switches }) =>
  Array.from(switches.node, (node, index) => ({
    node,
    view: switches.view[index],
    from: switches.from[index],
    to: switches.to[index],
    probability: Number(switches.probability[index].toFixed(4)),
    isAlone: Boolean(switches.alone[index]),
  })),
);

const listedSwitches = () =>
  allSwitches(state.level).filter(
    (move) =>
      (isMissing(move.probability) || move.probability > state.threshold) &&
      (move.isAlone || !state.onlyAlone),
  );

const movesIn = (view) => listedSwitches().filter((move) => view === ALL || move.view === view);

// Each node's surest listed switch in a view.
const switchesIn = (view) =>
  new Map(
    movesIn(view)
      .reverse()
      .map((move) => [move.node, move]),
  );

const flowsOf = cached(({ flows }) =>
  Array.from(flows?.snapshot ?? [], (snapshot, index) => ({
    snapshot,
    from: flows.from[index],
    to: flows.to[index],
    count: flows.count[index],
  })),
);

// In the alluvial diagram, the communities that are too small for a bar of their own are -1.
const barLabel = (label) => (state.level.flows.labels.includes(label) ? label : -1);

// The nodes that go from one bar to another between two snapshots.
function membersOfFlow({ snapshot, from, to }) {
  const isIn = (node, view, label) =>
    isActive(node, view) && barLabel(labelOf(node, view)) === label;
  return allNodes.filter(
    (node) => isIn(node, snapshots[snapshot - 1], from) && isIn(node, snapshots[snapshot], to),
  );
}
