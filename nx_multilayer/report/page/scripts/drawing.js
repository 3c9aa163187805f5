// A picture as a list of paths and texts, which is painted on a canvas or made into SVG.

const FONT = "Helvetica, Arial, sans-serif";
const fontOf = (text) => `${text.isBold ? "bold " : ""}${text.size}px ${FONT}`;
const ruler = html("canvas", {}).getContext("2d");

class Drawing {
  paths = [];
  texts = [];
  #taken = []; // the boxes of the texts

  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.theme = theme();
  }

  // A style may have a fill, a stroke with its width, an opacity, and isDashed.
  add(outline, style) {
    this.paths.push({ outline, style });
  }

  // Writes centred lines, each with its text, size and isBold, if they keep a margin from all others.
  write(lines, x, top, margin) {
    const width = largest(
      lines.map((line) => {
        ruler.font = fontOf(line);
        return ruler.measureText(line.text).width;
      }),
    );
    const height = sum(lines.map((line) => 1.15 * line.size));
    const centre = clamped(x, width / 2 + 2, this.width - width / 2 - 2);
    const box = { left: centre - width / 2, right: centre + width / 2, top, bottom: top + height };
    const isNear = (other) =>
      box.left - margin < other.right &&
      other.left < box.right + margin &&
      box.top - margin < other.bottom &&
      other.top < box.bottom + margin;
    if (top < 0 || box.bottom > this.height || this.#taken.some(isNear)) return false;
    this.#taken.push(box);
    let baseline = top;
    for (const line of lines) {
      this.texts.push({ ...line, x: centre, y: baseline + 0.9 * line.size });
      baseline += 1.15 * line.size;
    }
    return true;
  }

  paint(canvas) {
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const { outline, style } of this.paths) {
      const path = new Path2D(outline);
      pen.globalAlpha = style.opacity ?? 1;
      if (style.fill) {
        pen.fillStyle = style.fill;
        pen.fill(path);
      }
      if (style.stroke) {
        pen.strokeStyle = style.stroke;
        pen.lineWidth = style.width;
        pen.setLineDash(style.isDashed ? [4, 3] : []);
        pen.stroke(path);
      }
    }
    pen.setLineDash([]);
    Object.assign(pen, { globalAlpha: 1, textAlign: "center", lineJoin: "round", lineWidth: 3 });
    pen.strokeStyle = this.theme.paper;
    pen.fillStyle = this.theme.ink;
    for (const text of this.texts) {
      pen.font = fontOf(text);
      pen.strokeText(text.text, text.x, text.y);
      pen.fillText(text.text, text.x, text.y);
    }
  }

  pathElements() {
    return this.paths.map(({ outline, style }) =>
      svg("path", {
        d: outline,
        fill: style.fill ?? "none",
        stroke: style.stroke,
        "stroke-width": style.width?.toFixed(2),
        "stroke-dasharray": style.isDashed ? "4 3" : null,
        opacity: style.opacity?.toFixed(2),
      }),
    );
  }

  toSvg() {
    const { width, height } = this;
    const { paper, ink } = this.theme;
    const texts = this.texts.map(({ text, x, y, size, isBold }) =>
      haloed(text, paper, {
        x: x.toFixed(1),
        y: y.toFixed(1),
        "font-size": size,
        "font-weight": isBold ? "bold" : null,
      }),
    );
    return svg(
      "svg",
      { width, height },
      this.pathElements(),
      svg("g", { fill: ink, "text-anchor": "middle" }, texts),
    );
  }
}

// The halo is a text of its own, as many programs do not know paint-order.
function haloed(text, paper, attributes) {
  const halo = { fill: paper, stroke: paper, "stroke-width": 3, "stroke-linejoin": "round" };
  return [
    svg("text", { ...attributes, ...halo, "aria-hidden": "true" }, text),
    svg("text", attributes, text),
  ];
}
