"use strict";
// Text from the recording only ever goes through textContent, so a name cannot become markup.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const { scene, colors } = data, nChannels = data.names.length;
const [lagUnit, lagScale] = data.lagUnit;
const BLUE = "#0072B2", VERMILION = "#D55E00", INK = "#222", FAINT = "#555";

const grouped = (n) => n.toLocaleString("en");
const count = (n, noun) => `${grouped(n)} ${noun}${n === 1 ? "" : "s"}`;
const rounded = (value, digits) => String(Number(value.toPrecision(digits)));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values, least) => values.reduce((a, b) => Math.max(a, b), least);
const touches = (edge, node) => edge.i === node || edge.j === node;

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function roundTicks(low, high, most, least = 0) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max(least, [1, 2, 5, 10].map((k) => k * power).find((size) => (high - low) / size <= most));
  const first = Math.ceil(low / step - 1e-9), length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, k) => Number(((first + k) * step).toPrecision(12)) + 0);
}

// The colour that lies a share of the way along a ramp.
function shade(ramp, share) {
  const at = clamp(share, 0, 1) * (ramp.length - 1), below = Math.min(Math.floor(at), ramp.length - 2);
  const part = (color, k) => parseInt(color.substr(1 + 2 * k, 2), 16);
  const mixed = (k) => Math.round(part(ramp[below], k) * (below + 1 - at) + part(ramp[below + 1], k) * (at - below));
  return `rgb(${[0, 1, 2].map(mixed)})`;
}

async function inflate(text) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Returns a function from a table's number to its edges. contents.py packs them.
async function unpack({ bytes: text, forms, sizes }) {
  const bytes = await inflate(text);
  const columns = Object.entries(forms), total = bytes.length / 4 / columns.length;
  const cell = (column, row, form) => {
    let whole = 0;
    for (let plane = 0; plane < 4; plane++) whole |= bytes[(4 * column + plane) * total + row] << 8 * plane;
    if (form === "float") return Number(new Float32Array(Int32Array.of(whole).buffer)[0].toPrecision(5));
    if (whole === -(2 ** 31)) return NaN;
    return form === "fixed" ? whole / 1e4 : form === "log" ? 10 ** (-whole / 1e4) : whole;
  };
  let last = {};
  return (number) => {
    if (last.number === number) return last.edges;
    const offset = sizes.slice(0, number).reduce((a, b) => a + b, 0), edges = [];
    let i = 0, j = 1, pair = 0, isReversed = false;
    for (let row = offset; row < offset + sizes[number]; row++) {
      const edge = {};
      columns.forEach(([name, form], column) => { edge[name] = cell(column, row, form); });
      j += edge.pair;
      while (j >= nChannels) {
        j -= nChannels - ++i - 1;
        // Ordered pairs go through the same pairs again, the other way.
        if (i === nChannels - 1) [i, j, isReversed] = [0, j - i, true];
      }
      let size = edge.persistence ?? edge[data.measure.column] ?? edge.correlation;
      if ("second" in edge) size = Math.abs(size) * (Math.abs(edge.second) > Math.abs(edge.first) ? 1 : -1);
      edges.push(Object.assign(edge, { i: isReversed ? j : i, j: isReversed ? i : j, pair: pair += edge.pair, size: size || 0 }));
    }
    last = { number, edges };
    return edges;
  };
}

// Those that are edges at a stop of each slider. `leads` is 1 if i leads j, and -1 if j leads i.
function cut(edges, strength, level) {
  const kept = edges.filter((edge) => edge[`mask${strength}`] >> level & 1);
  for (const edge of kept) edge.leads = edge[`mask${strength}`] >> 16 + level & 1 && (data.isOrdered ? 1 : Math.sign(edge.lag));
  return kept;
}

function download(name, type, text) {
  const url = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}
