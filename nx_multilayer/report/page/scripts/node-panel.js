// Why a node has its labels: its ties by community in each layer, beside its probabilities.

const MAX_PARTS = 8; // of a bar
const MAX_SHARES = 3; // communities that are named under it
const MAX_REASONS = 3;

const totalOf = (shares, measure) => sum(shares.map((share) => share[measure]));
const wayOf = (kind) => (kind.includes("incoming") ? "from" : "to");
const percentOf = (part, total) => `${Math.round((100 * part) / total)}%`;

function probabilitiesOf(node, view) {
  const { probabilities } = state.level;
  const own = { label: labelOf(node, view), percent: probabilities?.own[view][node] };
  const rival = {
    label: probabilities?.rival[view][node],
    percent: probabilities?.ofRival[view][node],
  };
  return rival.percent > 0 ? [own, rival] : [own];
}

const probabilityText = ({ percent }) => (percent == null ? "" : decimal(percent / 100));
const probabilityCell = (candidates) =>
  candidates.map((candidate) =>
    html(
      "div",
      {},
      communityLink(candidate.label),
      candidate.percent != null && ` (${probabilityText(candidate)})`,
    ),
  );

function shareText({ count, weight }, shares) {
  return data.weighted
    ? `${whole(count)} (${percentOf(weight, totalOf(shares, "weight"))})`
    : whole(count);
}

// The ties to its own community and to the nearest rival, out of those possible, beside chance.
function standingCell(node, view) {
  const { toward, rival, isThinned } = standingOf(node, view);
  const line = (role, { label, count, possible, expected }) =>
    html(
      "div",
      { class: "standing" },
      `${role} `,
      swatch(label),
      `${label}: `,
      html("strong", {}, `${whole(count)} of ${whole(possible)}`),
      html("span", { class: "aside" }, ` (chance ${decimal(expected, 1)})`),
    );
  return [
    isThinned && html("div", { class: "aside" }, "Its strongest ties"),
    line("Own", toward(labelOf(node, view))),
    rival && line("Rival", rival),
  ];
}

function tiesCell(byKind) {
  return byKind.map(({ kind, shares }) => {
    const part = (count, colour) =>
      count > 0 && html("span", { style: `flex: ${count}; background: ${colour}` });
    const parts = shares
      .slice(0, MAX_PARTS)
      .map(({ label, count }) => part(count, colourOf(label)));
    const named = shares
      .slice(0, MAX_SHARES)
      .map((share) =>
        html(
          "span",
          { class: "share" },
          `${shareText(share, shares)} ${wayOf(kind)} `,
          swatch(share.label),
          String(share.label),
        ),
      );
    const others = totalOf(shares.slice(MAX_SHARES), "count");
    return html(
      "div",
      {},
      html(
        "div",
        { class: "bar" },
        parts,
        part(totalOf(shares.slice(MAX_PARTS), "count"), "var(--line)"),
      ),
      kind && html("span", { class: "share aside" }, kind),
      named,
      others > 0 && html("span", { class: "share" }, `${whole(others)} ${wayOf(kind)} others`),
    );
  });
}

const tiesText = (byKind) =>
  byKind
    .map(
      ({ kind, shares }) =>
        (kind && `${kind}: `) +
        shares
          .map((share) => `${shareText(share, shares)} ${wayOf(kind)} ${share.label}`)
          .join(", "),
    )
    .join("; ");

function evidenceFor({ node, view, from, to }) {
  const { toward, count, weight, isThinned } = standingOf(node, view);
  if (!count) return null;
  const kind = isThinned ? "strongest tie" : data.signed ? "positive tie" : "tie";
  const [newer, older] = [to, from].map(toward);
  const counted = (share) => (share.count ? whole(share.count) : "none");
  return [
    `Its new community has ${counted(newer)} of its ${plural(count, kind)} there, and its old one has ${counted(older)}.`,
    ` Chance would give ${decimal(newer.expected, 1)} and ${decimal(older.expected, 1)}.`,
    data.weighted &&
      ` By weight they have ${percentOf(newer.weight, weight)} and ${percentOf(older.weight, weight)}.`,
  ];
}

// Puts one switch into a sentence, with the ties that bear on it.
function reasonFor(move) {
  const { node, view, from, to, probability } = move;
  const course = isMissing(probability)
    ? [" for ", communityLink(to), ". "]
    : [
        `, with probability ${decimal(probability)}, most likely for `,
        communityLink(to),
        ` (${decimal(percentSure(node, view) / 100)}). `,
      ];
  return html(
    "p",
    { class: "alert reason" },
    "In ",
    viewLink(view),
    " it leaves ",
    communityLink(from),
    ...course,
    data.ties && evidenceFor(move),
  );
}

function labelTable(node, kind) {
  const ties = cached((view) => tiesByCommunity(node, view));
  const views = viewsOfKind(kind);
  const isUnusual = (view) => isActive(node, view) && labelOf(node, view) !== labelOf(node, ALL);
  const isLong = views.length > 12 && !data.views[views[0]].temporal;
  const interest = (view) =>
    4 * (view === state.view) + isLong * (2 * isUnusual(view) + isActive(node, view));
  const candidatesText = (view) =>
    probabilitiesOf(node, view)
      .map((candidate) =>
        [titleOf(candidate.label), probabilityText(candidate)].filter(Boolean).join(": "),
      )
      .join("; ");
  const degreeOf = (view) => data.degrees[view][node];
  return table(
    `node-by-${kind}`,
    [
      viewColumn(kind),
      textColumn(
        state.level.probabilities ? "Community (probability)" : "Community",
        candidatesText,
        (view) => probabilityCell(probabilitiesOf(node, view)),
      ),
      data.ties
        ? {
            ...textColumn(
              "Ties by community",
              (view) => tiesText(ties(view)),
              (view) =>
                isActive(node, view)
                  ? [standingCell(node, view), tiesCell(ties(view))]
                  : html("span", { class: "aside" }, "none"),
            ),
            order: degreeOf,
          }
        : numberColumn("Neighbours", degreeOf),
    ],
    [...views].sort((a, b) => interest(b) - interest(a)),
    { size: 24, isMarked: isUnusual },
  );
}

function nodePanel(node) {
  const percent = percentSure(node, ALL);
  const moves = allSwitches(state.level).filter((move) => move.node === node);
  moves.sort((a, b) => (b.view === state.view) - (a.view === state.view));
  const test = data.comparison?.nodes;
  const title = html("h3", {}, data.names[node]);
  if (labelOf(node, ALL) < 0)
    return [title, html("p", {}, "It has no ties in any layer, and so no community.")];
  return [
    title,
    html(
      "p",
      {},
      "Consensus: ",
      communityLink(labelOf(node, ALL)),
      percent != null && `, with probability ${decimal(percent / 100)}`,
    ),
    test &&
      !isMissing(test.q[node]) &&
      html(
        "p",
        {},
        `Difference between the groups: effect ${decimal(test.effect[node])}, q = ${rounded(test.q[node])}`,
      ),
    list(moves, reasonFor, MAX_REASONS),
    data.ties &&
      !data.ties.complete &&
      aside("Some ties are not in this file, so these counts may be too low."),
    kinds.map((kind) => labelTable(node, kind)),
    aside(
      data.ties &&
        data.weighted &&
        "Per cents are shares of the weight. The model goes by " +
          "the weights' ranks, so many light ties can count for more than a heavy one. ",
      data.ties &&
        "“8 of 9” is ties to 8 of a community's 9 other members there. The rival is the other " +
          "community whose ties most exceed chance. ",
      "A label also leans on the node's other layers, the more so where it has few ties.",
    ),
  ];
}
