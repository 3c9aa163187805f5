// The parts that the page is built of. Text only ever goes in as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const upTo = (count) => Array.from({ length: count }, (_, index) => index);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);
const clamped = (number, low, high) => Math.min(Math.max(number, low), high);
const isMissing = (value) => value == null || Number.isNaN(value);

const whole = (number) => number.toLocaleString("en");
const decimal = (number, digits = 2) => (isMissing(number) ? "" : number.toFixed(digits));
const rounded = (number) => (isMissing(number) ? "" : String(Number(number.toPrecision(2))));
const plural = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);

// For pictures, which have little room, and whose XML allows no control characters. The middle goes,
// as names with a common beginning differ at their ends.
function shortened(text, most = 24) {
  const letters = [...text.replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, " ")];
  const tail = Math.floor((most - 1) / 2);
  if (letters.length <= most) return letters.join("");
  return [...letters.slice(0, most - 1 - tail), "…", ...letters.slice(-tail)].join("");
}

// Remembers a function's result for each argument, or for the latest few.
function cached(compute, most = Infinity) {
  const results = new Map();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    if (results.size > most) results.delete(results.keys().next().value);
    return results.get(key);
  };
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value != null) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child != null && child !== false) element.append(child);
  }
  return element;
}

const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const aside = (...children) => html("p", { class: "aside" }, children);
const button = (content, click, attributes = {}) =>
  html("button", { type: "button", click, ...attributes }, content);

// Lets a long name such as Cake,_soybeans break between its words.
const breakable = (name) => name.split(/(?<=_)/).flatMap((word) => [word, html("wbr", {})]);

function show(id, ...children) {
  byId(id).replaceChildren();
  filled(byId(id), {}, children);
}

// The page's colours as values, since canvases and saved pictures cannot use CSS variables.
function theme() {
  const style = getComputedStyle(document.documentElement);
  const names = ["ink", "faint", "paper", "line", "negative"];
  return Object.fromEntries(
    names.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]),
  );
}

const darkMode = matchMedia("(prefers-color-scheme: dark)");
const isDark = () => darkMode.matches && !document.documentElement.classList.contains("on-paper");

// Draws with the colours of the light theme, as a figure is printed on white.
function onPaper(draw) {
  document.documentElement.classList.add("on-paper");
  try {
    return draw();
  } finally {
    document.documentElement.classList.remove("on-paper");
  }
}
