// Long lists and tables, which show a page at a time. A table sorts, and downloads in full.

const MOST_NARROW_COLUMNS = 3;
const MAX_VIEW_COLUMNS = 5; // a table with a column for each layer or group shows only so many
const sorts = new Map(); // by a table's name, so that its order outlasts a new rendering
const collator = new Intl.Collator("en", { numeric: true });

// A column gives an item's `value` for the CSV, its `cell` on the page, and its `order`. One that
// `isHidden` is only in the CSV.
const textColumn = (title, value, cell = value) => ({ title, value, cell, order: value });
const numberColumn = (title, value, format = whole) => ({
  title,
  value,
  cell: (item) => format(value(item)),
  order: value,
  isNumber: true,
});

// Puts the first items in a parent, and returns a button that adds more.
function paged(parent, items, render, size) {
  let shown = 0;
  const more = button("", () => add(4 * size), { class: "more" });
  function add(count) {
    const added = items.slice(shown, shown + count).map((item) => render(item));
    const hadFocus = document.activeElement === more;
    parent.append(...added);
    shown += added.length;
    more.textContent = `Show more (${whole(items.length - shown)} left)`;
    more.hidden = shown === items.length;
    if (hadFocus && more.hidden) (added[0].querySelector("button") ?? added[0]).focus();
  }
  parent.replaceChildren();
  add(size);
  return more;
}

function list(items, render, size) {
  const names = html("div", { class: "names" });
  return html("div", {}, names, paged(names, items, render, size));
}

// Missing values come last in either direction.
function sortedBy(items, column, direction) {
  const keyed = items.map((item) => [column.order(item), item]);
  keyed.sort(
    ([a], [b]) =>
      isMissing(a) - isMissing(b) ||
      direction * (typeof a === "string" ? collator.compare(a, b) : a - b),
  );
  return keyed.map(([, item]) => item);
}

function table(name, possibleColumns, items, { size = 20, isMarked = () => false } = {}) {
  const saved = possibleColumns.filter(Boolean);
  const columns = saved.filter((column) => !column.isHidden);
  const alignment = (column) => (column.isNumber ? "number" : null);
  const row = (item) =>
    html(
      "tr",
      { class: isMarked(item) ? "marked" : null },
      columns.map((column) =>
        html("td", { class: alignment(column), "data-title": column.title }, column.cell(item)),
      ),
    );
  const body = html("tbody", {});
  let inOrder;
  let more = html("button", {});

  function arrange() {
    const { title, direction } = sorts.get(name) ?? {};
    const place = columns.findIndex((column) => column.title === title);
    for (const heading of headings) heading.removeAttribute("aria-sort");
    headings[place]?.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    inOrder = place < 0 ? items : sortedBy(items, columns[place], direction);
    more.replaceWith((more = paged(body, inOrder, row, size)));
  }

  function sort({ title, isNumber }) {
    const before = sorts.get(name);
    const first = isNumber ? -1 : 1;
    sorts.set(name, { title, direction: before?.title === title ? -before.direction : first });
    arrange();
  }
  const headings = columns.map((column) =>
    html(
      "th",
      { scope: "col", class: alignment(column) },
      button(breakable(column.title), () => sort(column), {
        class: /\S{15}/.test(column.title) ? "long" : null,
      }),
    ),
  );
  arrange();

  const save = () =>
    saveCsv(name, [
      saved.map((column) => column.title),
      ...inOrder.map((item) => saved.map((column) => column.value(item))),
    ]);
  const grid = html(
    "table",
    { class: columns.length > MOST_NARROW_COLUMNS ? "wide" : null },
    html("thead", {}, html("tr", {}, headings)),
    body,
  );
  return html(
    "div",
    { "data-table": name },
    html("div", { class: "scroll" }, grid),
    html("div", { class: "table-tools" }, more, button("Download CSV", save)),
  );
}
