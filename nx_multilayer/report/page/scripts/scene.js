// The picture of the network: discs, then ties, then nodes, then names.

const OPEN_SCALE = 3.5; // below it, nodes would be specks, and a community is drawn as one pie
const TIES_PER_NODE = 4; // and at least MIN_TIES; more would only be a blur
const MIN_TIES = 800;
const MAX_TIES = 5000;
const ROOM_FOR_TEXT = 30; // the radius from which a pie is a ring, with text inside
const MAX_TITLES = 100;
const MAX_NAMES = 400; // that are tried

class Scene extends Drawing {
  constructor(camera, view, isThumbnail = false) {
    super(camera.width, camera.height);
    this.camera = camera;
    this.view = view;
    this.isThumbnail = isThumbnail;
    this.chosen = isThumbnail ? NOTHING_CHOSEN : state;
    this.switches = switchesIn(view);
    this.isAllOpen = camera.scale >= OPEN_SCALE / (isThumbnail ? 2.5 : 1);
    this.discs = discsOf(state.level)
      .map(({ label, x, y, radius }) => ({
        label,
        x: camera.screenX(x),
        y: camera.screenY(y),
        radius: radius * camera.scale,
      }))
      .filter(({ x, y, radius }) => camera.sees(x, y, radius));
    this.nodes = this.discs
      .filter(({ label }) => this.isOpen(label))
      .flatMap(({ label }) => membersOf(label))
      .filter((node) => camera.sees(camera.nodeX(node), camera.nodeY(node)))
      .sort((a, b) => a - b);
    this.ownTies = this.chosen.node == null ? [] : tiesOfNode(this.chosen.node, view);
    this.inFocus = this.#focus();

    if (!this.isAllOpen || !data.ties) this.#drawLinks();
    const isSpeck = ({ label, radius }) => radius < 2 && !isColoured(label) && !this.isOpen(label);
    this.#drawSpecks(this.discs.filter(isSpeck));
    for (const disc of this.discs.filter((x) => !isSpeck(x))) this.#drawDisc(disc);
    this.#drawTies();
    this.#drawNodes();
    if (!isThumbnail) this.#writeNames();
  }

  isOpen(label) {
    return this.isAllOpen || label === this.chosen.community;
  }

  radiusOf(node) {
    const share = Math.sqrt(data.degrees[ALL][node] / data.degrees[ALL][0]);
    const radius = Math.min(this.camera.scale, 22) * (0.27 + 0.25 * share);
    return Math.max(radius, this.isThumbnail ? 1 : 1.2 + 3 * share);
  }

  // The nodes that the reader's choice is about, or null. The others are dimmed.
  #focus() {
    const { node, community, flow } = this.chosen;
    if (node != null)
      return new Set([node, ...this.ownTies.flatMap((tie) => [tie.source, tie.target])]);
    if (flow != null) return new Set(membersOfFlow(flow));
    if (community != null)
      return new Set(this.nodes.filter((x) => labelOf(x, this.view) === community));
    return null;
  }

  #drawLinks() {
    const { camera } = this;
    const discs = new Map(discsOf(state.level).map((disc) => [disc.label, disc]));
    const centre = (label) => [
      camera.screenX(discs.get(label).x),
      camera.screenY(discs.get(label).y),
    ];
    const links = linksOfView(this.view).filter(
      ({ first, second, count }) => count > 0 && discs.has(first) && discs.has(second),
    );
    const most = largest(links.map((link) => link.count));
    for (const { first, second, count } of links) {
      const share = Math.sqrt(count / most);
      const style = {
        stroke: this.theme.faint,
        width: (share * this.width) / 70,
        opacity: 0.15 + 0.35 * share,
      };
      this.add(segment(...centre(first), ...centre(second)), style);
    }
  }

  // Thousands of tiny grey communities are drawn fastest as one path.
  #drawSpecks(discs) {
    const present = discs.filter(({ label }) => state.level.sizes[this.view][label] > 0);
    const outlines = present.map(({ x, y, radius }) => square(x, y, Math.max(1.6 * radius, 0.2)));
    this.add(outlines.join(""), { fill: data.grey });
  }

  #drawDisc({ label, x, y, radius }) {
    const colour = colourOf(label);
    const isOpen = this.isOpen(label);
    const outline = circle(x, y, radius + (isOpen ? RIM * this.camera.scale : 0));
    this.add(outline, { fill: this.theme.paper });
    this.add(outline, { fill: colour, opacity: isOpen ? 0.08 : 0.2 });
    if (isOpen) return;

    // The slices are the members' labels in this view, and the pale rest has no ties in it.
    const counts = new Map([[label, 0]]);
    for (const node of membersOf(label).filter((member) => isActive(member, this.view))) {
      const own = labelOf(node, this.view);
      counts.set(own, (counts.get(own) ?? 0) + 1);
    }
    let start = 0;
    for (const [own, count] of counts) {
      const end = start + count / membersOf(label).length;
      if (end - start > 0.005) this.add(slice(x, y, radius, start, end), { fill: colourOf(own) });
      start = end;
    }
    if (radius > 4) this.add(outline, { stroke: this.theme.faint, width: 0.5 });
    if (radius > ROOM_FOR_TEXT)
      this.add(circle(x, y, 0.78 * radius), { fill: this.theme.paper, opacity: 0.85 });
  }

  // Those within the picture come first, then those that leave it.
  #drawTies() {
    const shown = new Set(this.nodes);
    const candidates = shown.size ? tiesOfView(this.view) : [];
    const withEnds = (count) =>
      candidates.filter((tie) => shown.has(tie.source) + shown.has(tie.target) === count);
    const within = withEnds(2);
    const leaving = withEnds(1);
    const most =
      clamped(TIES_PER_NODE * shown.size, MIN_TIES, MAX_TIES) / (this.isThumbnail ? 3 : 1);
    const drawn = within.concat(leaving.slice(0, MIN_TIES)).slice(0, most);
    this.tieCounts = { drawn: drawn.length, inSight: within.length + leaving.length };

    const crowding = clamped(12 / Math.sqrt(drawn.length + 1), 0.16, 0.7);
    const width = this.isThumbnail ? 0.4 : 1;
    for (const tie of drawn.reverse()) {
      const isDimmed =
        this.inFocus &&
        (this.chosen.node != null ||
          !(this.inFocus.has(tie.source) || this.inFocus.has(tie.target)));
      const isLong = labelOf(tie.source, ALL) !== labelOf(tie.target, ALL); // and so takes more ink
      this.#drawTie(tie, width, crowding * (isDimmed ? 0.35 : 1) * (isLong ? 0.55 : 1));
    }

    const opacity = clamped(5 / Math.sqrt(this.ownTies.length + 1), 0.05, 0.9);
    const strongest = largest(this.ownTies.map((tie) => tie.strength));
    for (const tie of this.ownTies) {
      this.#drawTie(tie, 0.8 + 1.8 * opacity * Math.sqrt(tie.strength / strongest), opacity);
    }
  }

  #drawTie({ source, target, isNegative }, width, opacity) {
    const { camera, view, theme } = this;
    const ends = [
      camera.nodeX(source),
      camera.nodeY(source),
      camera.nodeX(target),
      camera.nodeY(target),
    ];
    const isWithin = labelOf(source, view) === labelOf(target, view);
    const plain = isWithin ? colourOf(labelOf(source, view)) : theme.faint;
    const colour = isNegative ? theme.negative : plain;
    this.add(segment(...ends), { stroke: colour, width, opacity, isDashed: isNegative });
    if (data.directed && !this.isThumbnail) {
      // Heads would pile up at a node, so they stand a third of the way before it.
      const gap = Math.max(
        Math.hypot(ends[2] - ends[0], ends[3] - ends[1]) / 3,
        this.radiusOf(target),
      );
      this.add(arrowhead(...ends, gap, clamped(0.6 * camera.scale, 7, 11)), {
        fill: colour,
        opacity: Math.min(3 * opacity, 1),
      });
    }
  }

  #drawNodes() {
    const { camera, view } = this;
    const stayers = this.nodes.filter((node) => !this.switches.has(node));
    const movers = this.nodes.filter((node) => this.switches.has(node));
    for (const node of [...stayers.reverse(), ...movers.reverse()]) {
      const move = this.switches.get(node);
      const elsewhere = move && (move.to === labelOf(node, view) ? move.from : move.to);
      drawNode(this, camera.nodeX(node), camera.nodeY(node), this.radiusOf(node), {
        colour: colourOf(labelOf(node, view)),
        otherColour: move && colourOf(view === ALL ? elsewhere : move.to),
        isAbsent: !isActive(node, view),
        percent: percentSure(node, view),
        opacity: this.inFocus && !this.inFocus.has(node) ? 0.4 : 1,
      });
    }
    const { node } = this.chosen;
    if (node == null) return;
    const ring = circle(camera.nodeX(node), camera.nodeY(node), 1.5 * this.radiusOf(node) + 4);
    this.add(ring, { stroke: this.theme.ink, width: 2 });
  }

  // In order of their claim to the space: the chosen node, the communities, switchers, hubs.
  #writeNames() {
    const { node: chosen } = this.chosen;
    if (chosen != null) this.#writeName(chosen, 0, true);
    const titled = this.discs.filter(({ label, radius }) => radius > (isColoured(label) ? 4 : 16));
    titled.sort((a, b) => b.radius - a.radius);
    for (const disc of titled.slice(0, MAX_TITLES)) this.#writeTitle(disc);

    const margin = clamped(55 - 3.2 * this.camera.scale, 1, 50);
    const named = this.nodes.filter(
      (node) => node !== chosen && isActive(node, this.view) && (this.inFocus?.has(node) ?? true),
    );
    const movers = named.filter((node) => this.switches.has(node));
    const stayers = named.filter((node) => !this.switches.has(node));
    for (const node of movers.slice(0, MAX_NAMES)) this.#writeName(node, margin / 3, true);
    for (const node of stayers.slice(0, MAX_NAMES)) this.#writeName(node, margin, false);
  }

  #writeTitle({ label, x, y, radius }) {
    const name = label < 0 ? "No ties" : shortened(titleOf(label));
    const trait = commonTrait(label);
    if (this.isOpen(label)) {
      const title = {
        text: trait && radius > ROOM_FOR_TEXT ? `${name} · ${shortened(trait)}` : name,
        size: 14,
        isBold: true,
      };
      const rim = radius + RIM * this.camera.scale + 1;
      if (!this.write([title], x, y - rim - 16, 1)) this.write([title], x, y + rim, 1);
      return;
    }
    const facts = [plural(sizeOf(label), "node"), trait, ...leaderNames(label)].filter(Boolean);
    const fitting = radius > ROOM_FOR_TEXT ? facts.slice(0, radius / 20) : [];
    const title = { text: name, size: clamped(radius / 4, 11, 20), isBold: true };
    const lines = fitting.map((fact) => ({
      text: shortened(fact, Math.max(radius / 4.5, 12)),
      size: 11,
    }));
    this.write([title, ...lines], x, y - 0.575 * (title.size + 11 * lines.length), 0);
  }

  // A node of another colour than its disc also says so in numbers.
  #writeName(node, margin, isBold) {
    const label = labelOf(node, this.view);
    const suffix = label === labelOf(node, ALL) ? "" : ` → ${label}`;
    const line = {
      text: shortened(data.names[node], 20) + suffix,
      size: isBold ? 11.5 : 10.5,
      isBold,
    };
    const reach = this.radiusOf(node) * (isBold ? 1.5 : 1);
    const x = this.camera.nodeX(node);
    const y = this.camera.nodeY(node);
    if (!this.write([line], x, y + reach, margin)) this.write([line], x, y - reach - 13, margin);
  }
}

// A switcher is a diamond, and an unsure label fills only its share of the circle.
function drawNode(drawing, x, y, radius, { colour, otherColour, isAbsent, percent, opacity = 1 }) {
  const { paper, ink, faint } = drawing.theme;
  const width = Math.min(radius / 5, 1);
  if (isAbsent) {
    drawing.add(circle(x, y, 0.7 * radius), { fill: colour, opacity: 0.18 * opacity });
  } else if (otherColour) {
    const reach = 1.4 * radius;
    drawing.add(diamond(x, y, reach), { fill: colour, opacity });
    if (otherColour !== colour)
      drawing.add(rightHalfOfDiamond(x, y, reach), { fill: otherColour, opacity });
    drawing.add(diamond(x, y, reach), { stroke: ink, width: 1.8 * width, opacity });
  } else if (percent < SURE) {
    drawing.add(circle(x, y, radius), { fill: paper, stroke: colour, width: 1.2 * width, opacity });
    drawing.add(slice(x, y, radius, 0, percent / 100), { fill: colour, opacity: 0.75 * opacity });
  } else {
    drawing.add(circle(x, y, radius), {
      fill: colour,
      stroke: radius > 3 ? faint : null,
      width: width / 2,
      opacity,
    });
  }
}
