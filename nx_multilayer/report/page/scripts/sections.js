// The tables that every report has, and the account of its method.

function showCommunities() {
  const { sizes, communities, probabilities } = state.level;
  const views = representativeViews(MAX_VIEW_COLUMNS);
  const columns = [
    communityColumn("Community", (label) => label),
    communities.names.length > 0 && { ...textColumn("Name", nameOf), isHidden: true },
    numberColumn("Size", sizeOf),
    textColumn("Best-connected", (label) => leaderNames(label).join(", ")),
    numberColumn("Switchers", (label) => communities.switchers[label]),
    probabilities && numberColumn("Confidence", (label) => communities.confidence[label], decimal),
    ...viewsOfKind(kinds[0]).map((view) => ({
      ...numberColumn(`In ${viewName(view)}`, (label) => sizes[view][label]),
      isHidden: !views.includes(view),
    })),
  ];
  const count = viewsOfKind(kinds[0]).length;
  const which =
    views.length < count
      ? `${views.length} of the ${plural(count, kinds[0])}; the CSV has all`
      : `each ${kinds[0]}`;
  show(
    "community-table",
    table("communities", columns, mainCommunities()),
    aside(
      "The size is that in the consensus. Switchers have another label in some layer, however unsure. ",
      `The last columns count the members with ties in ${which}.`,
    ),
  );
  const small = communitiesBySize(state.level).filter((label) => communities.small[label]);
  byId("small").hidden = !small.length;
  show(
    "small",
    html(
      "summary",
      {},
      `${plural(small.length, "small component")}, which nothing ties to the rest`,
    ),
    table("small-components", columns, small),
  );
}

function showSwitches() {
  const hasProbabilities = Boolean(state.level.probabilities);
  byId("threshold").value = state.threshold;
  byId("alone").checked = state.onlyAlone;
  byId("threshold").disabled = !hasProbabilities;
  show("threshold-value", hasProbabilities ? decimal(state.threshold) : "(this method gives none)");
  show(
    "switch-tables",
    kinds.map((kind) => {
      const ofKind = (moves) => moves.filter((move) => data.views[move.view].kind === kind);
      const moves = ofKind(listedSwitches());
      const { origin } = data.views[viewsOfKind(kind)[0]];
      const total = plural(ofKind(allSwitches(state.level)).length, "switch", "switches");
      return [
        html(
          "p",
          { role: "status" },
          `${whole(moves.length)} of ${total}, in which a node's community in a ${kind} differs from ${origin}.`,
        ),
        moves.length > 0 &&
          table(
            `switches-by-${kind}`,
            [
              nodeColumn(
                (move) => move.node,
                (move) => move.view,
              ),
              viewColumn(kind, (move) => move.view),
              communityColumn("From", (move) => move.from),
              communityColumn(
                "To",
                (move) => move.to,
                (move) => move.view,
              ),
              hasProbabilities && numberColumn("Probability", (move) => move.probability, decimal),
              hasProbabilities &&
                numberColumn(
                  "Of the new label",
                  (move) => percentSure(move.node, move.view) / 100,
                  decimal,
                ),
              textColumn("Moves", (move) => (move.isAlone ? "on its own" : "with its community")),
            ],
            moves,
          ),
      ];
    }),
  );
}

function showLevels() {
  const largestSizes = (level) =>
    communitiesBySize(level)
      .slice(0, 8)
      .map((label) => whole(level.sizes[ALL][label]))
      .join(" · ");
  const link = (level) =>
    button(level.found, () => {
      pickLevel(level);
      byId("level").focus();
    });
  show(
    "level-table",
    table(
      "levels",
      [
        textColumn("Found", (level) => level.found, link),
        textColumn("Default", (level) => (level === data.levels[data.defaultLevel] ? "yes" : "")),
        textColumn("Settings", (level) => level.settings),
        numberColumn("Stability", (level) => level.stability, decimal),
        textColumn("Largest sizes", largestSizes),
      ],
      data.levels,
      { isMarked: (level) => level === state.level },
    ),
  );
}

function showLayers() {
  const { omegas, apart } = state.level;
  const couplingOf = (view) => omegas[data.views[view].rows[0]].replace("inf", "∞");
  const groupOf = (layer) =>
    data.views.find(
      ({ kind, rows }) => kind === "group" && rows.includes(data.views[layer].rows[0]),
    );
  show(
    "layer-tables",
    kinds.map((kind) =>
      table(
        `${kind}s`,
        [
          viewColumn(kind),
          kind === "layer" && kinds.length > 1 && textColumn("Group", (view) => groupOf(view).name),
          numberColumn("Nodes", (view) => data.views[view].nodes),
          numberColumn("Linked pairs", (view) => data.views[view].pairs),
          numberColumn(
            "Layer weight",
            (view) => state.level.layerWeights[view],
            (x) => decimal(x, 3),
          ),
          kind === "layer" && omegas && textColumn("Coupling", couplingOf),
          kind === "layer" &&
            apart.length > 0 &&
            textColumn("Own communities", (view) => (isApart(view) ? "yes" : "")),
        ],
        viewsOfKind(kind),
        { size: 12 },
      ),
    ),
  );
}

function showMethod() {
  const { call, version, method, notes } = state.level;
  show(
    "method-text",
    call && html("p", {}, html("code", {}, call), ` in nx-multilayer ${version}`),
    html("blockquote", {}, method),
    notes.length > 0 && [
      html("h3", {}, "How the input was read"),
      html(
        "ul",
        {},
        notes.map((note) => html("li", {}, note)),
      ),
    ],
  );
}
