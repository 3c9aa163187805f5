// The title, the headline figures, and what the reader must be warned of.

function showHeader() {
  const { level } = state;
  const p = data.comparison?.p;
  document.title = level.title;
  show("title", level.title);
  const facts = [
    ...kinds.map((kind) => plural(viewsOfKind(kind).length, kind)),
    level.events?.length > 0 && plural(level.events.length, "event"),
    p != null && `difference between the groups: p = ${rounded(p)}`,
    level.stability != null && `stability ${decimal(level.stability)}, from 0 (chance) to 1`,
    level.runs,
    level.unlabelled > 0 && `${plural(level.unlabelled, "node")} without any tie`,
  ];
  show("headline", facts.filter(Boolean).join(" · "));

  const listed = level.switches.node.length;
  const omissions = [
    ...data.omissions,
    listed < level.switchCount &&
      `Of ${whole(level.switchCount)} switches, only the ${whole(listed)} surest are here.`,
  ];
  const alert = (kind) => (text) => html("p", { class: "alert" }, html("strong", {}, kind), text);
  show(
    "alerts",
    data.warnings.map(alert("Warning: ")),
    omissions.filter(Boolean).map(alert("Left out: ")),
  );
}
