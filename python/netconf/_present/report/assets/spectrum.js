// The spectrum of a clicked edge. spectra.py packs a value, a low and a high for each frequency.
let spectrumBytes;

function drawSpectrum(edge) {
  const { pairs, chances, highest, unit, kind, absent } = data.spectra, svg = $("spectrum");
  const index = edge && pairs ? pairs.indexOf(edge.pair) : -1;
  svg.replaceChildren();
  svg.setAttribute("height", 0);
  $("spectrum-note").textContent = !edge ? "" : index < 0 ? absent ?? "" : `Squared ${kind}, with its 95% interval at each frequency. Chance is dashed.`;
  if (index < 0) return;
  const length = spectrumBytes.length / pairs.length / 3;
  const [value, low, high] = [0, 1, 2].map((row) => Array.from({ length }, (_, at) => (spectrumBytes[(3 * index + row) * length + at] / 255) ** 2));
  const width = svg.clientWidth, [left, right, top, bottom] = [34, width - 14, 8, 108], most = Math.min(1, 1.05 * largest(high, chances[index]));
  const x = (frequency) => left + (right - left) * frequency / highest, y = (size) => bottom - (bottom - top) * size / most;
  const points = (values) => values.map((size, at) => short([x(highest * at / (length - 1)), y(size)]));
  const label = (atX, atY, anchor, text) => add(svg, "text", { x: atX, y: atY, "font-size": 12, "text-anchor": anchor, fill: FAINT }, text);
  svg.setAttribute("height", bottom + 34);
  for (const tick of roundTicks(0, most, 4)) {
    add(svg, "path", { d: `M${left},${y(tick)}H${right}`, stroke: tick ? "#0000000f" : "#888" });
    label(left - 5, y(tick) + 4, "end", tick);
  }
  for (const tick of roundTicks(0, highest, clamp(width / 60, 4, 9))) label(x(tick), bottom + 15, "middle", tick);
  label((left + right) / 2, bottom + 30, "middle", `frequency (${unit})`);
  add(svg, "polygon", { points: [...points(low), ...points(high).reverse()].join(" "), fill: BLUE, "fill-opacity": 0.18 });
  add(svg, "polyline", { points: points(value).join(" "), fill: "none", stroke: BLUE, "stroke-width": 1.4 });
  add(svg, "path", { d: `M${left},${y(chances[index])}H${right}`, stroke: FAINT, "stroke-dasharray": "5 3" });
}
