// The large picture: when it is drawn, what the pointer finds in it, and its caption.

const FRAME = 25; // milliseconds; a slower picture only slides while it is being moved
const MARGIN = 30; // pixels round the fitted network, for the titles

const picture = byId("picture");
const camera = new Camera();
let scene;
let lastPainting; // its camera, its duration, and a copy of its pixels once they have been slid
let pendingPainting;

function paintNetwork() {
  clearTimeout(pendingPainting);
  const start = performance.now();
  scene = new Scene(camera, state.view);
  scene.paint(picture);
  lastPainting = {
    x: camera.x,
    y: camera.y,
    scale: camera.scale,
    duration: performance.now() - start,
  };
  showCaption();
}

function followCamera() {
  byId("tooltip").hidden = true;
  if (lastPainting.duration < FRAME && scene.paths.length < 1500) return paintNetwork();
  if (!lastPainting.pixels) {
    lastPainting.pixels = html("canvas", { width: picture.width, height: picture.height });
    lastPainting.pixels.getContext("2d").drawImage(picture, 0, 0);
  }
  const growth = camera.scale / lastPainting.scale;
  const width = growth * camera.width;
  const height = growth * camera.height;
  const pen = picture.getContext("2d");
  pen.clearRect(0, 0, camera.width, camera.height);
  pen.drawImage(
    lastPainting.pixels,
    camera.screenX(lastPainting.x) - width / 2,
    camera.screenY(lastPainting.y) - height / 2,
    width,
    height,
  );
  clearTimeout(pendingPainting);
  pendingPainting = setTimeout(paintNetwork, 150);
}

function fitNetwork() {
  camera.width = byId("stage").clientWidth;
  camera.height = byId("stage").clientHeight;
  camera.fit(discsOf(state.level), MARGIN);
  camera.leastScale = 0.7 * camera.scale;
  camera.followsChoice = false;
  paintNetwork();
}

// Moves the camera only if what was chosen could not be seen.
function bringChoiceIntoSight() {
  const { node, community } = state;
  const disc = discsOf(state.level).find(({ label }) => label === community);
  const isTooFar = camera.scale < OPEN_SCALE;
  if (node != null && (isTooFar || !camera.sees(camera.nodeX(node), camera.nodeY(node)))) {
    camera.pan(camera.width / 2 - camera.nodeX(node), camera.height / 2 - camera.nodeY(node));
    camera.scale = Math.max(camera.scale, 2 * OPEN_SCALE);
    camera.followsChoice = true;
  } else if (disc && (isTooFar || !camera.sees(camera.screenX(disc.x), camera.screenY(disc.y)))) {
    camera.fit([disc], MARGIN);
    camera.followsChoice = true;
  }
}

function choiceAt(x, y) {
  const gap = (node) =>
    Math.hypot(camera.nodeX(node) - x, camera.nodeY(node) - y) - scene.radiusOf(node);
  const near = scene.nodes.filter((node) => gap(node) < 4);
  if (near.length) return { node: near.reduce((a, b) => (gap(a) <= gap(b) ? a : b)) };
  const disc = scene.discs.find(
    (d) => d.label >= 0 && Math.hypot(d.x - x, d.y - y) <= d.radius + 1,
  );
  return disc ? { community: disc.label } : {};
}

function nodeSummary(node) {
  const { view } = state;
  const percent = percentSure(node, view);
  const probability = percent == null ? "" : `, probability ${decimal(percent / 100)}`;
  const summed = data.views[view].rows.length > 1 ? ", added up over the layers" : "";
  const neighbours = plural(data.degrees[view][node], "neighbour") + summed;
  const ties = isActive(node, view) ? neighbours : "No ties here";
  return `${data.names[node]}\nCommunity ${titleOf(labelOf(node, view))}${probability}\n${ties}`;
}

function communitySummary(label) {
  const leaders = leaderNames(label).join(", ");
  return `Community ${titleOf(label)}: ${plural(sizeOf(label), "node")}\n${commonTrait(label) ?? leaders}`;
}

function showTooltip(x, y) {
  const { node, community } = choiceAt(x, y);
  const tooltip = byId("tooltip");
  tooltip.hidden = node == null && (community == null || scene.isOpen(community));
  picture.style.cursor = tooltip.hidden ? "" : "pointer";
  if (tooltip.hidden) return;
  tooltip.textContent = node == null ? communitySummary(community) : nodeSummary(node);
  tooltip.style.left = "0";
  tooltip.style.left = `${clamped(x + 14, 0, camera.width - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${Math.min(y + 14, camera.height - tooltip.offsetHeight)}px`;
}

function keyOf(scene) {
  if (!scene.nodes.length) return [];
  const { faint, negative } = scene.theme;
  const nodeEntry = (text, look) => ({
    text,
    draw: (drawing) => drawNode(drawing, 9, 9, 5, { colour: faint, ...look }),
  });
  const above = state.level.probabilities ? ` (probability above ${decimal(state.threshold)})` : "";
  return [
    hasLayers && !isApart(state.view) && nodeEntry(`switches${above}`, { otherColour: data.grey }),
    state.level.probabilities && nodeEntry("unsure", { percent: 65 }),
    state.view !== ALL && nodeEntry("no ties here", { isAbsent: true }),
    data.ties &&
      data.signed && {
        text: "negative tie",
        draw: (drawing) =>
          drawing.add(segment(0, 9, 18, 9), { stroke: negative, width: 1.5, isDashed: true }),
      },
    data.ties &&
      data.directed && {
        text: "direction of a tie",
        draw(drawing) {
          drawing.add(segment(0, 9, 18, 9), { stroke: faint, width: 1 });
          drawing.add(arrowhead(0, 9, 18, 9, 4, 9), { fill: faint });
        },
      },
  ].filter(Boolean);
}

// The hints are for a reader who can click.
function captionOf(scene, withHints) {
  const hint = (text) => (withHints ? ` ${text}` : "");
  const { drawn, inSight } = scene.tieCounts;
  const sentences = [
    !scene.isAllOpen &&
      "Each disc is a community, and its slices are its members' labels in this view." +
        hint("Choose one, or zoom in, to see its members."),
    !scene.isAllOpen &&
      state.level.communities.small.includes(1) &&
      "The smallest lie in rows at the bottom.",
    (!scene.isAllOpen || !data.ties) &&
      `Lines join the largest communities to the three that they have most ${data.signed ? "positive " : ""}ties to.`,
    drawn < inSight &&
      `Of the ${whole(inSight)} ties in sight, ${whole(drawn)} are drawn: ` +
        `each node's heaviest or most repeated${data.signed ? ", with the signs in proportion" : ""}.` +
        hint("Choose a node to see all of its ties."),
    isApart(state.view) && "This layer has communities of its own, which cut across the discs.",
    scene.isAllOpen &&
      "Nodes sit with their consensus community, so the gaps between discs are no evidence for it.",
  ];
  return sentences.filter(Boolean).join(" ");
}

function showCaption() {
  const entry = (x) => html("span", {}, svg("svg", { width: 20, height: 18 }, iconOf(x)), x.text);
  show("key", keyOf(scene).map(entry));
  show("caption", captionOf(scene, true));
}

function networkFigure() {
  const saved = new Scene(camera, state.view);
  const inSight = saved.discs.flatMap(({ label }) => membersOf(label));
  const labels = [...new Set(inSight.map((node) => labelOf(node, state.view)))];
  const coloured = labels.filter(isColoured).sort((a, b) => a - b);
  const key = communityEntries(coloured.length < labels.length ? [...coloured, -1] : coloured);
  const kind = state.view === ALL ? "" : `${capitalised(data.views[state.view].kind)} `;
  const title = `${kind}${viewName(state.view)}: ${state.level.title}`;
  const notes = [captionOf(saved, false), ...data.omissions].join(" ");
  return figure(saved.toSvg(), title, [...key, ...keyOf(saved)], notes);
}

function startNetwork() {
  const zoom = (factor) => () => {
    camera.zoom(factor);
    paintNetwork();
  };
  steer(camera, picture, {
    moved: followCamera,
    hovered: showTooltip,
    clicked(x, y) {
      update({ ...NOTHING_CHOSEN, ...choiceAt(x, y) });
      if (hasChoice()) revealPanel(); // on a phone it lies below the picture
    },
  });
  picture.addEventListener("pointerleave", () => (byId("tooltip").hidden = true));
  picture.addEventListener("keydown", (event) => event.key === "0" && fitNetwork());
  byId("zoom-in").addEventListener("click", zoom(1.6));
  byId("zoom-out").addEventListener("click", zoom(1 / 1.6));
  byId("zoom-fit").addEventListener("click", fitNetwork);
  show(
    "save-network",
    saveButtons(
      () => ["network", levelInName(), viewName(state.view), data.names[state.node]],
      networkFigure,
    ),
  );
  new ResizeObserver(() => {
    const stage = byId("stage");
    if (stage.clientWidth !== camera.width || stage.clientHeight !== camera.height) fitNetwork();
  }).observe(byId("stage"));

  watch(["level"], fitNetwork);
  watch(["node", "community"], bringChoiceIntoSight);
  watch(["view", "node", "community", "flow", "threshold", "onlyAlone", "theme"], paintNetwork);
}
