// Downloads: tables as CSV, and pictures as SVG or PNG.

const PNG_SCALE = 3;

function download(name, blob) {
  const address = URL.createObjectURL(blob);
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

// As in the library's own CSV, a leading apostrophe keeps a spreadsheet from running a name.
function csvField(value) {
  if (isMissing(value)) return "";
  if (typeof value === "number") {
    return String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));
  }
  const isFormula = /^([\t\r]|\s*[=+\-@])/.test(value);
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value);
  return `"${isFormula && !isNumber ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function saveCsv(name, rows) {
  const text = rows.map((row) => `${row.map(csvField).join(",")}\r\n`).join("");
  const markedAsUtf8 = `\uFEFF${text}`; // or Excel guesses another encoding
  download(`${name}.csv`, new Blob([markedAsUtf8], { type: "text/csv" }));
}

const svgText = (picture) => new XMLSerializer().serializeToString(picture);

function saveSvg(name, picture) {
  download(`${name}.svg`, new Blob([svgText(picture)], { type: "image/svg+xml" }));
}

async function savePng(name, picture) {
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(svgText(picture))}` });
  await image.decode();
  const scale = Math.min(PNG_SCALE, 16_000 / image.width); // browsers limit a canvas's sides
  const canvas = html("canvas", { width: scale * image.width, height: scale * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => download(`${name}.png`, blob));
}

// A file's name says what it shows, in letters that every system allows.
const fileName = (...parts) =>
  parts
    .filter(Boolean)
    .map((part) =>
      shortened(part, 40)
        .replace(/[^\p{L}\p{N}]+/gu, "-")
        .replace(/^-|-$/g, ""),
    )
    .join("_");

const saveButtons = (nameParts, drawFigure) =>
  Object.entries({ SVG: saveSvg, PNG: savePng }).map(([format, save]) =>
    button(`Save ${format}`, () => save(fileName(...nameParts()), onPaper(drawFigure)), {
      class: "tool",
    }),
  );
