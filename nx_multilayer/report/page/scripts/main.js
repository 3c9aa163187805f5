// Starts the parts of the page that this result has.

byId("time").hidden = !snapshots.length;
byId("groups").hidden = !data.comparison;
byId("switches").hidden = !hasLayers;
byId("levels").hidden = data.levels.length === 1;
show(
  "contents",
  [...document.querySelectorAll("section:not([hidden]) > h2")].map((heading) =>
    button(heading.textContent, () => heading.scrollIntoView()),
  ),
);

startAddress();
watch(["level"], showHeader);
startControls();
startNetwork();
startPanel();
if (snapshots.length) {
  startAlluvial();
  watch(["level", "theme"], showTime);
}
if (data.comparison) watch(["level"], showComparison);
for (const section of [showCommunities, showLevels, showLayers, showMethod])
  watch(["level", "theme"], section);
watch(["level", "theme", "threshold", "onlyAlone"], showSwitches);

byId("threshold").addEventListener("input", ({ target }) =>
  update({ threshold: Number(target.value) }),
);
byId("alone").addEventListener("input", ({ target }) => update({ onlyAlone: target.checked }));
darkMode.addEventListener("change", ({ matches }) => update({ theme: matches ? "dark" : "light" }));

for (const { keys, render } of watchers) {
  if (keys.includes("level")) render();
}
bringChoiceIntoSight();
if (camera.followsChoice) paintNetwork();
search(); // the reader may have typed while the page was opening
