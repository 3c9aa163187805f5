// The alluvial diagram: a bar for each community in each snapshot, and ribbons for the nodes between.

const ALLUVIAL = {
  minHeight: 300,
  heightPerBar: 18,
  top: 22,
  left: 56,
  right: 56,
  gaps: 0.22,
  minStep: 14,
};
const SIGN_RADIUS = 8;
const EVENT_SIGNS = { birth: "+", death: "×", merge: "M", split: "S" };

const choiceOfFlow = (flow) => ({ flow, view: snapshots[flow.snapshot] });

// The diagram stays where it is, and its caption leads to the members.
const pick = (changes) => update({ ...NOTHING_CHOSEN, ...changes });

// A community that vanishes has its members in the snapshot before.
const snapshotOfEvent = ({ event, snapshot }) =>
  snapshot - (event === "death" || event === "merge");

// From top to bottom, each community follows the one that it trades most nodes with.
function barOrder(flows) {
  const moves = flows.filter(({ from, to }) => from !== to);
  const leaving = cached((label) => moves.filter(({ from }) => from === label));
  const sent = (a, b) =>
    sum(
      leaving(a)
        .filter(({ to }) => to === b)
        .map((flow) => flow.count),
    );
  const order = [];
  for (const label of state.level.flows.labels) {
    const amounts = order.map((other) => sent(label, other) + sent(other, label));
    const most = largest(amounts);
    order.splice(most > 0 ? amounts.indexOf(most) + 1 : order.length, 0, label);
  }
  return [...order, -1];
}

// For each snapshot, a map from a label to the top and the height of its bar.
function stackedBars(order, fullHeight) {
  const sizes = snapshots.map((view) => {
    const own = order.slice(0, -1).map((label) => state.level.sizes[view][label]);
    return [...own, data.views[view].nodes - sum(own)];
  });
  const unit = ((1 - ALLUVIAL.gaps) * fullHeight) / largest(sizes.map(sum));
  const mostBars = largest(sizes.map((row) => row.filter(Boolean).length));
  const gap = Math.min((ALLUVIAL.gaps * fullHeight) / Math.max(mostBars - 1, 1), 40);
  const bars = sizes.map((row) => {
    const extent = unit * sum(row) + gap * (row.filter(Boolean).length - 1);
    let top = ALLUVIAL.top + (fullHeight - extent) / 2;
    const column = new Map();
    for (const [place, size] of row.entries()) {
      if (!size) continue;
      column.set(order[place], { size, top, height: unit * size, leaving: top, arriving: top });
      top += unit * size + gap;
    }
    return column;
  });
  return { bars, unit };
}

function alluvialPicture() {
  const { ink, faint, paper } = theme();
  const flows = flowsOf(state.level);
  const order = barOrder(flows);
  const fullHeight = Math.max(ALLUVIAL.minHeight, ALLUVIAL.heightPerBar * order.length);
  const { bars, unit } = stackedBars(order, fullHeight);
  const room = byId("alluvial").clientWidth - ALLUVIAL.left - ALLUVIAL.right;
  const step = clamped(room / Math.max(snapshots.length - 1, 1), ALLUVIAL.minStep, 280);
  const half = clamped(step / 8, 2, 11); // of a bar's width
  const xOf = (snapshot) => ALLUVIAL.left + step * snapshot;
  const bottom = ALLUVIAL.top + fullHeight;
  const lettering = {
    "text-anchor": "middle",
    "font-size": 11,
    fill: ink,
    "pointer-events": "none",
  };
  const text = (content, attributes) => svg("text", { ...lettering, ...attributes }, content);

  function ribbon(flow) {
    const { snapshot, from, to, count } = flow;
    const source = bars[snapshot - 1].get(from);
    const target = bars[snapshot].get(to);
    const x1 = xOf(snapshot - 1) + half;
    const x2 = xOf(snapshot) - half;
    const middle = (x1 + x2) / 2;
    const y1 = source.leaving;
    const y2 = target.arriving;
    const height = Math.max(unit * count, 0.8);
    source.leaving += unit * count;
    target.arriving += unit * count;
    const upper = `M${at(x1, y1)}C${at(middle, y1)} ${at(middle, y2)} ${at(x2, y2)}`;
    const lower = `L${at(x2, y2 + height)}C${at(middle, y2 + height)} ${at(middle, y1 + height)} ${at(x1, y1 + height)}Z`;
    return svg(
      "path",
      {
        class: from === to ? "choice stay" : "choice move",
        d: upper + lower,
        fill: colourOf(from),
        opacity: from === to && flow !== state.flow ? 0.28 : 0.8,
        stroke: flow === state.flow ? ink : null,
        click: () => pick(choiceOfFlow(flow)),
      },
      svg("title", {}, shortened(flowSummary(flow), 200)),
    );
  }

  function bar(snapshot, label, { size, top, height }) {
    const view = snapshots[snapshot];
    const isFirst = !bars[snapshot - 1]?.has(label);
    return [
      svg(
        "rect",
        {
          class: "choice",
          x: xOf(snapshot) - half,
          y: top,
          width: 2 * half,
          height: Math.max(height, 1),
          fill: colourOf(label),
          stroke: label === state.community ? ink : null,
          "stroke-width": 2,
          click: () => pick({ community: label < 0 ? null : label, view }),
        },
        svg(
          "title",
          {},
          shortened(`${plural(size, "node")} in ${flowEnd(label)}, ${viewName(view)}`, 200),
        ),
      ),
      label >= 0 &&
        height > 6 &&
        (isFirst || step > 45) &&
        haloed(String(label), paper, {
          ...lettering,
          x: xOf(snapshot),
          y: top + height / 2 + 4,
          "font-weight": "bold",
        }),
    ];
  }

  // Events whose signs would cover each other share one, which has their number.
  function eventSigns() {
    const signs = [];
    for (const event of state.level.events) {
      const snapshot = snapshotOfEvent(event);
      const place = bars[snapshot].get(barLabel(event.community));
      if (!place) continue;
      const x = xOf(snapshot) + (snapshot < event.snapshot ? 1 : -1) * (half + SIGN_RADIUS + 1);
      const y = place.top + place.height / 2;
      const near = signs.find((sign) => Math.hypot(sign.x - x, sign.y - y) < 2 * SIGN_RADIUS);
      if (near) near.events.push(event);
      else signs.push({ x, y, events: [event] });
    }
    return signs.map(({ x, y, events }) => {
      const [first] = events;
      const click = () =>
        pick({ community: first.community, view: snapshots[snapshotOfEvent(first)] });
      const titles = events.map((x) => `${capitalised(x.event)} of ${titleOf(x.community)}`);
      const sign = events.length > 1 ? String(events.length) : EVENT_SIGNS[first.event];
      return svg(
        "g",
        { class: "choice event", click },
        svg("title", {}, shortened(titles.join(", "), 200)),
        svg("circle", { cx: x, cy: y, r: SIGN_RADIUS, fill: paper, stroke: ink }),
        text(sign, { x, y: y + 4, "font-weight": "bold" }),
      );
    });
  }

  function trail(node) {
    const points = upTo(snapshots.length)
      .filter((x) => isActive(node, snapshots[x]))
      .map((snapshot) => {
        const { top, height } = bars[snapshot].get(barLabel(labelOf(node, snapshots[snapshot])));
        return at(xOf(snapshot), top + height / 2);
      });
    return svg("polyline", {
      class: "trail",
      points: points.join(" "),
      fill: "none",
      stroke: ink,
      "stroke-width": 2,
    });
  }

  const names = snapshots.map((view) => shortened(viewName(view), 16));
  const every = Math.ceil((7 * largest(names.map((name) => name.length)) + 8) / step);
  const current = snapshots.indexOf(state.view);
  const rank = (flow) => [order.indexOf(flow.from), order.indexOf(flow.to)];
  const ribbons = [...flows]
    .sort((a, b) => rank(a)[0] - rank(b)[0] || rank(a)[1] - rank(b)[1])
    .map(ribbon);
  const width = xOf(snapshots.length - 1) + ALLUVIAL.right;
  const height = bottom + 34;
  return svg(
    "svg",
    {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      "font-family": FONT,
      role: "img",
      "aria-label": "Alluvial diagram. The tables below list its events and flows.",
    },
    svg("rect", { width, height, fill: paper }),
    current >= 0 &&
      svg("rect", {
        x: xOf(current) - half - 5,
        y: 8,
        width: 2 * half + 10,
        height: bottom,
        rx: 4,
        fill: faint,
        opacity: 0.25,
      }),
    ribbons.filter((path) => path.classList.contains("stay")),
    ribbons.filter((path) => path.classList.contains("move")),
    state.node != null && trail(state.node),
    bars.map((column, snapshot) =>
      [...column].map(([label, place]) => bar(snapshot, label, place)),
    ),
    eventSigns(),
    names.map(
      (name, snapshot) =>
        snapshot % every === 0 && text(name, { x: xOf(snapshot), y: bottom + 24 }),
    ),
  );
}

const ALLUVIAL_CAPTION =
  "A bar is a community's members with ties in a snapshot, and a ribbon those with ties in two in a row. " +
  "Darker ribbons change community. Events: " +
  Object.entries(EVENT_SIGNS)
    .map(([event, sign]) => `${sign} ${event}`)
    .join(", ") +
  "; a number stands for so many.";

function alluvialFigure() {
  const { labels } = state.level.flows;
  const coloured = [...labels].filter(isColoured);
  const hasOthers = coloured.length < state.level.communities.used.filter(Boolean).length;
  const key = communityEntries(hasOthers ? [...coloured, -1] : coloured);
  return figure(alluvialPicture(), `Over time: ${state.level.title}`, key, ALLUVIAL_CAPTION);
}

function startAlluvial() {
  const frame = html("div", { class: "scroll", tabindex: 0 });
  const hint = html("strong", {}, "Scroll sideways for more snapshots. ");
  const saving = saveButtons(() => ["alluvial", levelInName()], alluvialFigure);
  show(
    "alluvial",
    frame,
    html("p", { id: "picked", role: "status" }),
    html("figcaption", {}, hint, `${ALLUVIAL_CAPTION} `, html("span", { class: "saving" }, saving)),
  );
  function draw() {
    const { flow, community } = state;
    const picked = flow
      ? flowSummary(flow)
      : community != null && `Community ${titleOf(community)}`;
    const members = button("See the members", revealPanel);
    show("picked", picked ? [`${picked}. `, members] : "Choose a bar, a ribbon or an event.");
    frame.replaceChildren(alluvialPicture());
    hint.hidden = frame.scrollWidth <= frame.clientWidth + 1;
  }
  watch(["level", "view", "node", "community", "flow", "theme"], draw);
  window.addEventListener("resize", draw);
}
