// A saved picture, with all that it needs to stand alone: a title, a key and notes.

const FIGURE = { margin: 12, top: 34, line: 19, size: 12, icon: 22, minWidth: 480 };

// An entry of a key has its `text`, and what `draw`s its mark.
function iconOf({ draw }) {
  const drawing = new Drawing(20, 18);
  draw(drawing);
  return drawing.pathElements();
}

const communityEntries = (labels) =>
  labels.map((label) => ({
    text: label < 0 ? "other communities" : shortened(titleOf(label)),
    draw: (drawing) => drawing.add(square(9, 9, 11), { fill: colourOf(label) }),
  }));

// Breaks a row of things into lines. Each gets its `x` and its `line`.
function flowed(things, widthOf, room) {
  let x = 0;
  let line = 0;
  return things.map((thing) => {
    if (x > 0 && x + widthOf(thing) > room) [x, line] = [0, line + 1];
    x += widthOf(thing);
    return { thing, x: x - widthOf(thing), line };
  });
}

function figure(picture, title, key, notes) {
  const { ink, paper } = theme();
  const { margin, top, line, size, icon } = FIGURE;
  const [inner, height] = ["width", "height"].map((side) => Number(picture.getAttribute(side)));
  const width = Math.max(inner, FIGURE.minWidth);
  ruler.font = fontOf({ size });
  const widthOf = (text) => 1.12 * ruler.measureText(`${text} `).width; // for a wider font elsewhere
  const entries = flowed(key, ({ text }) => icon + widthOf(text) + 6, width - 2 * margin);
  const words = flowed(notes.split(" "), widthOf, width - 2 * margin);
  const keyLines = (entries.at(-1)?.line ?? -1) + 1;
  const noteLines = upTo(words.at(-1).line + 1).map((number) =>
    words
      .filter((word) => word.line === number)
      .map((word) => word.thing)
      .join(" "),
  );
  const below = top + height + margin;
  const total = below + line * (keyLines + noteLines.length) + margin;
  const heading = shortened(title, Math.floor(width / 9));
  const text = (content, x, y, more = {}) => svg("text", { x, y, ...more }, content);
  return svg(
    "svg",
    { width, height: total, viewBox: `0 0 ${width} ${total}`, "font-family": FONT },
    svg("title", {}, heading),
    svg("rect", { width, height: total, fill: paper }),
    svg("clipPath", { id: "frame" }, svg("rect", { width: inner, height })),
    svg(
      "g",
      { id: "picture", transform: `translate(0 ${top})` },
      svg("g", { "clip-path": "url(#frame)" }, [...picture.children]),
    ),
    svg(
      "g",
      { fill: ink, "font-size": size },
      text(heading, margin, 22, { "font-size": 15, "font-weight": "bold" }),
      entries.map(({ thing, x, line: row }) =>
        svg(
          "g",
          { transform: `translate(${at(margin + x, below + line * row)})` },
          iconOf(thing),
          text(thing.text, icon, 13),
        ),
      ),
      noteLines.map((note, row) => text(note, margin, below + line * (keyLines + row) + 13)),
    ),
  );
}

// What tells the files of one report apart.
const levelInName = () => data.levels.length > 1 && `level ${data.levels.indexOf(state.level) + 1}`;
