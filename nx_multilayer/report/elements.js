"use strict";
// The parts that the page is built of. Text only ever goes in as text nodes, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const whole = (number) => number.toLocaleString("en");
const decimal = (number, digits = 2) => (number == null ? "" : number.toFixed(digits));
const percent = (number) => (number == null ? "" : decimal(number / 100));
const plural = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const aside = (text) => html("p", { class: "aside" }, text);
const button = (text, click) => html("button", { type: "button", click }, text);
const show = (id, ...children) => byId(id).replaceChildren(...html("div", {}, ...children).childNodes);

// Puts the first items in a parent, and returns a button that adds more.
function paged(parent, items, render, size) {
  let shown = 0;
  const more = html("button", { type: "button", class: "more", click: () => add(4 * size) });
  function add(count) {
    const added = items.slice(shown, shown + count).map(render);
    const hadFocus = document.activeElement === more;
    parent.append(...added);
    shown += added.length;
    more.textContent = `Show more (${whole(items.length - shown)} left)`;
    more.hidden = shown === items.length;
    if (hadFocus && more.hidden) (added[0].querySelector("button") ?? added[0]).focus();
  }
  add(size);
  return more;
}

// A column is its title, the cell of an item, and "text" unless it holds numbers.
function table(columns, items, size = 20) {
  const kept = columns.filter(Boolean);
  const body = html("tbody", {});
  const cells = (item) => kept.map(([, cell, kind = ""]) => html("td", { class: kind }, cell(item)));
  const titles = kept.map(([title, , kind = ""]) => html("th", { scope: "col", class: kind }, title));
  const more = paged(body, items, (item) => html("tr", {}, cells(item)), size);
  const grid = html("table", {}, html("thead", {}, html("tr", {}, titles)), body);
  return html("div", {}, html("div", { class: "scroll" }, grid), more);
}

function list(items, render, size) {
  const names = html("div", { class: "names" });
  return html("div", {}, names, paged(names, items, render, size));
}
