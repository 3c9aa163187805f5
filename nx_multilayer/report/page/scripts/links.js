// Nodes, communities and views in text and tables, as buttons that choose them.

const swatch = (label) =>
  html("span", { class: "swatch", style: `background: ${colourOf(label)}` });
// Without a view of its own, a link keeps the one that is shown when it is followed.
const nodeLink = (node, view) =>
  button(breakable(data.names[node]), () => choose({ node, view: view ?? state.view }));
const viewLink = (view) =>
  button(breakable(viewName(view)), () => {
    update({ view });
    byId("stage").scrollIntoView({ block: "nearest" });
  });

function communityLink(label, view) {
  if (isMissing(label)) return "";
  if (label < 0) return "none";
  return button([swatch(label), titleOf(label)], () =>
    choose({ community: label, view: view ?? state.view }),
  );
}

function communityColumn(title, labelOfItem, viewOfItem = () => undefined) {
  const cell = (item) => communityLink(labelOfItem(item), viewOfItem(item));
  return { title, value: labelOfItem, cell, order: labelOfItem };
}

const nodeColumn = (nodeOfItem, viewOfItem = () => undefined) =>
  textColumn(
    "Node",
    (item) => data.names[nodeOfItem(item)],
    (item) => nodeLink(nodeOfItem(item), viewOfItem(item)),
  );

function viewColumn(kind, viewOfItem = (view) => view) {
  const name = (item) => viewName(viewOfItem(item));
  const column = textColumn(capitalised(kind), name, (item) => viewLink(viewOfItem(item)));
  return snapshots.length ? { ...column, order: viewOfItem } : column;
}
