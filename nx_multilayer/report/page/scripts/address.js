// The reader's place, kept in the address's fragment, so that it outlasts a reload and can be sent.

const FIRST_PLACE = { ...state };

function writeAddress() {
  const numbers = {
    level: data.levels.indexOf(state.level),
    view: state.view,
    node: state.node,
    community: state.community,
    flow: flowsOf(state.level).indexOf(state.flow),
    threshold: state.threshold,
    onlyAlone: Number(state.onlyAlone),
  };
  const changed = Object.entries(numbers).filter(([key]) => state[key] !== FIRST_PLACE[key]);
  history.replaceState(null, "", `#${new URLSearchParams(changed)}`);
}

// What the fragment lacks, or this file has no such thing of, is as it is at first.
function placeInAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const number = (key) => (given.get(key) ? Number(given.get(key)) : NaN);
  const placeIn = (items, key) => (number(key) in items ? number(key) : FIRST_PLACE[key]);
  const level = data.levels[number("level")] ?? FIRST_PLACE.level;
  const threshold = number("threshold");
  return {
    level,
    view: placeIn(data.views, "view"),
    node: placeIn(data.names, "node"),
    community: placeIn(level.sizes[ALL], "community"),
    flow: flowsOf(level)[number("flow")] ?? null,
    threshold: threshold >= 0 && threshold < 1 ? threshold : FIRST_PLACE.threshold,
    onlyAlone: number("onlyAlone") === 1,
  };
}

function startAddress() {
  Object.assign(state, placeInAddress());
  window.addEventListener("hashchange", () => update(placeInAddress()));
  watch(["level", "view", "node", "community", "flow", "threshold", "onlyAlone"], writeAddress);
}
