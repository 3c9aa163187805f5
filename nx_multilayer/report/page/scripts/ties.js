// The ties of a view, of a node, and between communities.

const REMEMBERED_VIEWS = 8;

function forEachTie(row, visit) {
  const { starts, source, target, weight } = data.ties;
  for (let tie = starts[row]; tie < starts[row + 1]; tie++)
    visit(source[tie], target[tie], weight[tie]);
}

// One tie for each pair and sign. Every layer's weights count on one scale.
function mergedTies(rows) {
  const byPair = new Map();
  for (const row of rows) {
    const weights = data.ties.weight.subarray(data.ties.starts[row], data.ties.starts[row + 1]);
    const mean = sum(weights.map(Math.abs)) / weights.length;
    forEachTie(row, (source, target, weight) => {
      const isNegative = weight < 0;
      const key = 2 * (source * data.names.length + target) + isNegative;
      if (!byPair.has(key)) {
        const lot = (Math.abs(Math.sin(key)) * 1e4) % 1; // orders equals without favouring any node
        byPair.set(key, { source, target, isNegative, strength: 0, rank: 0, lot });
      }
      byPair.get(key).strength += Math.abs(weight) / mean;
    });
  }
  return [...byPair.values()];
}

// First each node's strongest tie of each sign, then its second, and so on. Hubs would otherwise
// get all the ties that there is room for. Any first part has the two signs in their true proportion.
const tiesOfView = cached((view) => {
  const ties = data.ties ? mergedTies(data.views[view].rows) : [];
  const seen = new Int32Array(2 * data.names.length);
  ties.sort((a, b) => b.strength - a.strength || a.lot - b.lot);
  for (const tie of ties) {
    tie.rank = Math.min(
      seen[2 * tie.source + tie.isNegative]++,
      seen[2 * tie.target + tie.isNegative]++,
    );
  }
  ties.sort((a, b) => a.rank - b.rank);
  for (const isNegative of [false, true]) {
    const ofSign = ties.filter((tie) => tie.isNegative === isNegative);
    for (const [place, tie] of ofSign.entries()) tie.rank = (place + 0.5) / ofSign.length;
  }
  return ties.sort((a, b) => a.rank - b.rank);
}, REMEMBERED_VIEWS);

const tiesOfNode = (node, view) =>
  tiesOfView(view).filter((tie) => tie.source === node || tie.target === node);

// For each kind of tie, such as "negative", the count and weight that go to each community.
function tiesByCommunity(node, view) {
  const byKind = new Map();
  for (const row of data.views[view].rows) {
    forEachTie(row, (source, target, weight) => {
      if (source !== node && target !== node) return;
      const direction = data.directed && (source === node ? "outgoing" : "incoming");
      const kind = [direction, weight < 0 && "negative"].filter(Boolean).join(" ");
      const label = labelOf(source === node ? target : source, view);
      if (!byKind.has(kind)) byKind.set(kind, new Map());
      const shares = byKind.get(kind);
      if (!shares.has(label)) shares.set(label, { label, count: 0, weight: 0 });
      shares.get(label).count += 1;
      shares.get(label).weight += Math.abs(weight);
    });
  }
  return [...byKind.keys()].sort().map((kind) => ({
    kind,
    shares: [...byKind.get(kind).values()].sort((a, b) => b.count - a.count || b.weight - a.weight),
  }));
}

// A node's positive ties to each community in a view: their `count` and `weight`, how many there
// could be, and how many are `expected` by chance. Where the fit saw only each node's strongest
// ties, so does this.
function standingOf(node, view) {
  const { strongest } = state.level;
  const { rows } = data.views[view];
  const byLabel = cached((label) => ({ label, count: 0, weight: 0, possible: 0, expected: 0 }));
  const own = rows.map((row) => {
    const weights = new Map();
    forEachTie(row, (source, target, weight) => {
      const other = source === node ? target : target === node ? source : null;
      if (other != null && weight >= 0) weights.set(other, (weights.get(other) ?? 0) + weight);
    });
    return [...weights].sort((a, b) => b[1] - a[1]);
  });
  const isThinned = strongest != null && own.some((ties) => ties.length > strongest);
  const counted = own.flatMap((ties) => (isThinned ? ties.slice(0, strongest) : ties));
  for (const [other, weight] of counted) {
    byLabel(labelOf(other, view)).count += 1;
    byLabel(labelOf(other, view)).weight += weight;
  }
  // By chance a tie ends at a node in proportion to its degree, which thinning makes about equal.
  const others = allNodes.filter((other) => other !== node && isActive(other, view));
  const pull = (other) => (isThinned ? 1 : data.degrees[view][other]);
  // A pair has one tie at most in a layer, so what a hub cannot have with other hubs goes to the rest.
  const pulls = others.map(pull).sort((a, b) => b - a);
  let [ties, left] = [counted.length, sum(pulls)];
  for (const own of pulls) {
    if (ties * own <= rows.length * left) break;
    [ties, left] = [ties - rows.length, left - own];
  }
  const perPull = left > 0 ? ties / left : Infinity;
  for (const other of others) {
    byLabel(labelOf(other, view)).possible += rows.length;
    byLabel(labelOf(other, view)).expected += Math.min(perPull * pull(other), rows.length);
  }
  const excess = ({ count, expected }) => (count - expected) / Math.sqrt(expected);
  const [rival] = [...new Set(counted.map(([other]) => labelOf(other, view)))]
    .filter((label) => label !== labelOf(node, view))
    .map(byLabel)
    .sort((a, b) => excess(b) - excess(a));
  const weight = sum(counted.map(([, share]) => share));
  return { toward: byLabel, rival, count: counted.length, weight, isThinned };
}

function linksOfView(view) {
  const { first, second, ties } = state.level.links;
  const count = (link) => sum(data.views[view].rows.map((row) => ties[row][link]));
  return upTo(first.length).map((link) => ({
    first: first[link],
    second: second[link],
    count: count(link),
  }));
}
