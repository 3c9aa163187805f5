// The two drawings. Communities are told apart by their numbers, never by colour.

const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 1);

function communityMark(label, attributes, ...children) {
  const open = () => showCommunity(label, true);
  const keydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    open();
  };
  const role = { role: "button", tabindex: 0, "aria-label": `Community ${titleOf(label)}` };
  return svg("g", { ...role, ...attributes, click: open, keydown }, ...children);
}

function communityGraph() {
  const { ring, links } = data.graph;
  const sizeOf = (label) => data.communities.size[placeOf.get(label)];
  const reach = ring.length > 1 ? Math.min(90 + 12 * ring.length, 200) : 0;
  const widest = Math.min(44, 660 / ring.length);
  const [most, heaviest] = [largest(ring.map(sizeOf)), largest(links.map((link) => link[2]))];
  const at = new Map(ring.map((label, index) => {
    const angle = (2 * Math.PI * index) / ring.length;
    return [label, [reach * Math.sin(angle), -reach * Math.cos(angle)]];
  }));
  const lines = links.map(([a, b, ties]) => {
    const [[x1, y1], [x2, y2]] = [at.get(a), at.get(b)];
    const share = ties / heaviest;
    const style = { "stroke-width": 0.4 + 7 * share, opacity: 0.15 + 0.6 * Math.sqrt(share) };
    const title = svg("title", {}, `${plural(ties, "tie")} between ${a} and ${b}`);
    return svg("line", { x1, y1, x2, y2, ...style }, title);
  });
  const marks = ring.map((label) => communityMark(
    label,
    { "data-label": label, transform: `translate(${at.get(label)})` },
    svg("title", {}, `${titleOf(label)}: ${plural(sizeOf(label), "node")}`),
    svg("circle", { r: Math.max(10, widest * Math.sqrt(sizeOf(label) / most)) }),
    svg("text", { "text-anchor": "middle" }, String(label)),
  ));
  const half = Math.max(reach + widest + 4, 200);
  return svg("svg", { viewBox: `${-half} ${-half} ${2 * half} ${2 * half}` }, lines, marks);
}

// A row for each community, and a column for each snapshot.
function flowDiagram(rows, labels) {
  const step = Math.max(14, Math.min(110, 900 / rows.name.length));
  const x = (row) => 130 + step * row;
  const y = new Map(labels.map((label, index) => [label, 20 + 28 * index]));
  const sizesOf = (label) => rows.sizes[placeOf.get(label)];
  const most = largest(labels.flatMap(sizesOf));
  const flows = rows.flows.filter(([, from, to]) => y.has(from) && y.has(to));
  const lines = flows.map(([row, from, to, count]) => svg(
    "line",
    { class: "move", x1: x(row - 1), y1: y.get(from), x2: x(row), y2: y.get(to),
      "stroke-width": Math.min(0.6 + (20 * count) / most, 14) },
    svg("title", {}, `${plural(count, "node")} from ${from} to ${to} in ${rows.name[row]}`),
  ));
  const marks = labels.map((label) => communityMark(
    label,
    {},
    svg("text", { x: 108, y: y.get(label), "text-anchor": "end" }, titleOf(label).slice(0, 16)),
    sizesOf(label).map((size, row) => size > 0 && svg(
      "circle",
      { cx: x(row), cy: y.get(label), r: Math.max(1.5, Math.min(12, step / 2) * Math.sqrt(size / most)) },
      svg("title", {}, `${plural(size, "node")} in ${rows.name[row]}`),
    )),
  ));
  const bottom = 14 + 28 * labels.length;
  const names = rows.name.map((name, row) => svg(
    "text",
    { transform: `translate(${x(row)} ${bottom}) rotate(-50)`, "text-anchor": "end" },
    name.slice(0, 16),
  ));
  const height = bottom + 16 + 6 * Math.min(largest(rows.name.map((name) => name.length)), 16);
  return svg("svg", { width: x(rows.name.length - 1) + 20, height }, lines, marks, names);
}
