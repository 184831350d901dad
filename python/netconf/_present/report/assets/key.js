// The key beneath the network. It is part of the SVG, so that a download has it.

function keyEntries(edges, { isTemplate, isByLag, floor, limit, isCapped, longest, weightOf, widthOf, highest }) {
  const entries = [], has = (test) => edges.some(test), dark = colors.NEUTRAL[2];
  const line = (text, stroke, width = 2.2, more = {}) => entries.push({ text, stroke, width, ...more });
  if (isByLag) {
    if (has((edge) => !edge.lag)) line("no lag", colors.NO_LAG);
    const ramp = longest > 1 ? colors.LAGS : [colors.LAGS[0], colors.LAGS[0]];
    if (longest) entries.push({ ramp, text: `lag of ${longest > 1 ? `${rounded(lagScale, 3)} to ` : ""}${rounded(longest * lagScale, 3)} ${lagUnit}` });
    if (has((edge) => edge.size < 0)) line(data.measure.cool, dark, 2.2, { dashes: "4 2.5" });
  } else if (!isTemplate) {
    if (has((edge) => edge.size > 0)) line(data.measure.warm, shade(colors.WARM, 0.75));
    if (has((edge) => edge.size < 0)) line(data.measure.cool, shade(colors.COOL, 0.75));
  }
  if (data.arrow && has((edge) => edge.leads)) line(data.arrow, dark, 1, { hasDart: true });
  const marks = isTemplate ? [0.1, 0.5, 1] : has((edge) => edge.size) ? roundTicks(floor, limit, 4.99).filter((mark) => mark > floor) : [];
  if (isCapped) marks.splice(-1, 1, limit);
  marks.forEach((mark, index) => {
    const name = index ? "" : isTemplate ? "persistence " : `|${data.measure.symbol}| = `;
    line(name + mark + (isCapped && mark === limit ? " or more" : ""), shade(isTemplate ? colors.PERSISTENCE : colors.NEUTRAL, weightOf(mark)), widthOf(mark), { follows: index > 0 });
  });
  if (scene.field) entries.push({ ramp: colors.DEGREE, text: `0 to ${grouped(Math.round(highest))} edges of the cell` });
  return entries;
}

function drawKey(edges, look) {
  const [width, top] = scene.size, size = clamp(11.5 * width / ($("network").clientWidth || width), 8.5, 18);
  const swatch = (entry) => size * (entry.ramp ? 4 : 1.8), room = (entry) => swatch(entry) + size * (1.6 + 0.5 * entry.text.length);
  const total = (entries) => entries.reduce((sum, entry) => sum + room(entry), 0), groups = [], rows = [[]];
  for (const entry of keyEntries(edges, look)) entry.follows ? groups.at(-1).push(entry) : groups.push([entry]);
  for (const group of groups) total([...rows.at(-1), ...group]) > width ? rows.push(group) : rows.at(-1).push(...group);
  keyLayer.replaceChildren();
  rows.forEach((row, index) => {
    let x = (width - total(row) + size) / 2;
    const y = top + size * (0.8 + 1.6 * index);
    for (const entry of row) {
      const length = swatch(entry);
      for (let step = 0; entry.ramp && step < 20; step++) {
        add(keyLayer, "rect", { x: x + length * step / 20, y: y - size / 3, width: length * (1 - step / 20), height: size / 1.5, fill: shade(entry.ramp, step / 19) });
      }
      if (entry.stroke) add(keyLayer, "path", { d: `M${x},${y}h${length}`, stroke: entry.stroke, "stroke-width": entry.width, "stroke-dasharray": entry.dashes ?? "none" });
      if (entry.hasDart) addDart(keyLayer, [x + length / 2, y], 0, 0.9 * size, entry.stroke);
      add(keyLayer, "text", { x: x + length + size / 2, y: y + 0.35 * size, "font-size": size, fill: INK }, entry.text);
      x += room(entry);
    }
  });
  $("network").setAttribute("viewBox", `0 0 ${width} ${top + 1.6 * size * rows.length}`);
}
