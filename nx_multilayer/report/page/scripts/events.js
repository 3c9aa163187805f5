// The tables of events and flows, below the alluvial diagram.

function showTime() {
  const { events } = state.level;
  const { kind } = data.views[snapshots[0]];
  const viewOfMembers = (event) => snapshots[snapshotOfEvent(event)];
  show(
    "events",
    html("h3", {}, plural(events.length, "event")),
    !events.length
      ? aside("No birth, death, merge or split is likelier than not.")
      : table(
          "events",
          [
            viewColumn(kind, (event) => snapshots[event.snapshot]),
            textColumn("Event", (event) => event.event),
            communityColumn("Community", (event) => event.community, viewOfMembers),
            numberColumn("Size", (event) => event.size),
            communityColumn(
              "From or into",
              (event) => event.other,
              (event) => snapshots[event.snapshot],
            ),
            numberColumn("Probability", (event) => event.probability, decimal),
          ],
          events,
          { size: 10 },
        ),
  );

  const moves = flowsOf(state.level)
    .filter(({ from, to }) => from !== to)
    .sort((a, b) => b.count - a.count);
  const endColumn = (title, end) => ({
    ...communityColumn(title, (flow) => flow[end]),
    cell: (flow) => (flow[end] < 0 ? flowEnd(flow[end]) : communityLink(flow[end])),
  });
  const countCell = (flow) =>
    button(whole(flow.count), () => choose(choiceOfFlow(flow)), {
      "aria-label": flowSummary(flow),
    });
  show(
    "flows",
    html("h3", {}, `${plural(moves.length, "flow")} between communities`),
    moves.length > 0 &&
      table(
        "flows",
        [
          viewColumn(kind, (flow) => snapshots[flow.snapshot]),
          endColumn("From", "from"),
          endColumn("To", "to"),
          { ...numberColumn("Nodes", (flow) => flow.count), cell: countCell },
        ],
        moves,
        { size: 10 },
      ),
  );
}
