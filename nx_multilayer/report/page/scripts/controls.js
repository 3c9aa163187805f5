// Choosing the level and the view: by menu, by slider, by playing, or by a thumbnail.

const MAX_THUMBNAILS = 4; // beside that of all layers
const THUMBNAIL = { width: 146, height: 116 };
const STEP_TIME = 900; // milliseconds

const playedViews = snapshots.length ? snapshots : viewsOfKind(kinds[0]);
let player = null;

function followPlaying() {
  clearInterval(player);
  if (state.isPlaying) player = setInterval(playNext, STEP_TIME);
  byId("play").textContent = state.isPlaying ? "Pause" : "Play";
}

function playNext() {
  const next = (playedViews.indexOf(state.view) + 1) % playedViews.length;
  update({ view: playedViews[next], isPlaying: next < playedViews.length - 1 });
}

const pickView = (view) => update({ view });

function showThumbnails() {
  const small = Object.assign(new Camera(), THUMBNAIL);
  small.fit(discsOf(state.level), 4);
  show(
    "thumbnails",
    [ALL, ...representativeViews(MAX_THUMBNAILS)].map((view) => {
      const canvas = html("canvas", {});
      new Scene(small, view, true).paint(canvas);
      const attributes = { "data-view": view, title: viewName(view) };
      return button([canvas, shortened(viewName(view), 18)], () => pickView(view), attributes);
    }),
  );
}

function showCurrentView() {
  byId("view").value = state.view;
  byId("step").value = playedViews.indexOf(state.view) + 1;
  byId("step").setAttribute("aria-valuetext", viewName(state.view));
  for (const thumbnail of byId("thumbnails").children) {
    thumbnail.setAttribute("aria-pressed", Number(thumbnail.dataset.view) === state.view);
  }
}

// Labels mean other things at another level, but a node stays the same node.
const pickLevel = (level) => update({ level, community: null, flow: null });

function startControls() {
  const option = (view) => html("option", { value: view }, viewName(view));
  show(
    "view",
    option(ALL),
    kinds.map((kind) =>
      html("optgroup", { label: `${capitalised(kind)}s` }, viewsOfKind(kind).map(option)),
    ),
  );
  show(
    "level",
    data.levels.map((level, value) => html("option", { value }, level.found)),
  );
  byId("level-control").hidden = data.levels.length === 1;
  byId("step").max = playedViews.length;
  byId("play").hidden = byId("step").hidden = playedViews.length === 1;
  byId("thumbnails").hidden = playedViews.length === 1;

  byId("level").addEventListener("change", ({ target }) => pickLevel(data.levels[target.value]));
  byId("view").addEventListener("change", ({ target }) => pickView(Number(target.value)));
  byId("step").addEventListener("input", ({ target }) =>
    pickView(playedViews[target.value - 1] ?? ALL),
  );
  byId("play").addEventListener("click", () => (state.isPlaying ? update({}) : playNext()));

  watch(["isPlaying"], followPlaying);
  watch(["level"], () => (byId("level").value = data.levels.indexOf(state.level)));
  watch(["level", "threshold", "onlyAlone", "theme"], showThumbnails);
  watch(["level", "threshold", "onlyAlone", "theme", "view"], showCurrentView);
}
