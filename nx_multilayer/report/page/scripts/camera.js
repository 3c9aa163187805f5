// Which part of the layout a picture shows, and the gestures and keys that move it.

const MAX_SCALE = 90; // pixels to a unit of the layout, in which neighbours are about 2 apart
const RIM = 0.4; // units by which an open disc reaches beyond its members' centres
const DRAG = 4; // pixels that tell a drag from a click

const discsOf = cached(({ layout: { discs, unit } }) =>
  Array.from(discs.label, (label, index) => ({
    label,
    x: discs.x[index] / unit,
    y: discs.y[index] / unit,
    radius: discs.radius[index] / unit,
  })),
);

class Camera {
  x = 0;
  y = 0;
  scale = 1;
  width = 0;
  height = 0;
  leastScale = 0; // at which the whole network still fills much of the picture
  followsChoice = false; // whether it was last moved to show what was chosen

  screenX = (x) => this.width / 2 + (x - this.x) * this.scale;
  screenY = (y) => this.height / 2 + (y - this.y) * this.scale;
  nodeX = (node) => this.screenX(state.level.layout.x[node] / state.level.layout.unit);
  nodeY = (node) => this.screenY(state.level.layout.y[node] / state.level.layout.unit);
  sees = (x, y, reach = 0) =>
    x > -reach && x < this.width + reach && y > -reach && y < this.height + reach;

  fit(discs, margin) {
    const extreme = (measure) =>
      discs.reduce((most, disc) => Math.max(most, measure(disc) + disc.radius + RIM), -Infinity);
    const left = -extreme((disc) => -disc.x);
    const right = extreme((disc) => disc.x);
    const top = -extreme((disc) => -disc.y);
    const bottom = extreme((disc) => disc.y);
    this.x = (left + right) / 2;
    this.y = (top + bottom) / 2;
    this.scale = Math.min(
      (this.width - margin) / (right - left),
      (this.height - 2 * margin) / (bottom - top),
      MAX_SCALE / 2,
    );
  }

  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.y -= dy / this.scale;
  }

  // The point under the pointer stays where it is.
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    this.pan(this.width / 2 - x, this.height / 2 - y);
    this.scale = clamped(this.scale * factor, this.leastScale, MAX_SCALE);
    this.pan(x - this.width / 2, y - this.height / 2);
  }
}

// Calls `moved` after each change of the camera, `clicked` for a tap, and `hovered` otherwise.
function steer(camera, element, { moved, clicked, hovered }) {
  const pointers = new Map();
  let travelled = 0;

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    if (!pointers.size) travelled = 0;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  });
  element.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const before = pointers.get(pointerId);
    if (!before) return hovered(x, y);
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    pointers.set(pointerId, { x, y });
    travelled += Math.hypot(x - before.x, y - before.y);
    if (other) {
      const spread = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      camera.zoom(spread({ x, y }) / spread(before), other.x, other.y);
    } else {
      camera.pan(x - before.x, y - before.y);
    }
    moved();
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < DRAG) clicked(event.offsetX, event.offsetY);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      camera.zoom(Math.exp(-clamped(event.deltaY, -150, 150) / 400), event.offsetX, event.offsetY);
      moved();
    },
    { passive: false },
  );

  const keys = {
    ArrowLeft: () => camera.pan(60, 0),
    ArrowRight: () => camera.pan(-60, 0),
    ArrowUp: () => camera.pan(0, 60),
    ArrowDown: () => camera.pan(0, -60),
    "+": () => camera.zoom(1.4),
    "=": () => camera.zoom(1.4),
    "-": () => camera.zoom(1 / 1.4),
  };
  element.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
    moved();
  });
}
