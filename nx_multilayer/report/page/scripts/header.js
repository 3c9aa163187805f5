// The title, the headline figures, and what the reader must be warned of.

function showHeader() {
  const { level } = state;
  const p = data.comparison?.p;
  const doubts = (data.comparison?.warnings ?? []).map((text) => `for the groups' p, ${text}`);
  document.title = level.title;
  show("title", level.title);
  const facts = [
    ...kinds.map((kind) => plural(viewsOfKind(kind).length, kind)),
    level.apart.length > 0 &&
      `${whole(level.apart.length)} with communities of ${level.apart.length > 1 ? "their" : "its"} own`,
    level.events?.length > 0 && plural(level.events.length, "event"),
    p != null &&
      `difference between the groups: p = ${rounded(p)}${doubts.length ? ", but see the warning" : ""}`,
    level.stability != null && `stability ${decimal(level.stability)}, from 0 (chance) to 1`,
    level.settings,
    level.runs,
    !level.probabilities && "this method gives no probabilities",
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
    [...doubts, ...level.warnings, ...data.warnings].map(alert("Warning: ")),
    omissions.filter(Boolean).map(alert("Left out: ")),
  );
}
