// The hubs, with error bars. Like the time course, they are drawn in the screen's own pixels.

function drawHubs(strength, chosenNode) {
  const { charts, absent } = data.hubs, chart = charts && (charts[strength] ?? charts[0]), svg = $("hubs");
  $("hubs-pane").hidden = !chart && !absent;
  $("hubs-title").textContent = chart?.isChange ? "The nodes that change most" : "Hubs";
  const hollow = chart?.rows.some((row) => !row[5]) ? " A hollow point is not significant." : "";
  $("hubs-note").textContent = absent ?? (!chart ? "" : chart.rows.length ? chart.note + hollow : "No edge is so strong.");
  svg.replaceChildren();
  svg.setAttribute("height", 0);
  if (!chart?.rows.length) return;
  const width = svg.clientWidth, most = Math.floor(width / 22), pitch = 22, top = 20, bottom = top + pitch * chart.rows.length;
  const nameOf = (node) => data.names[node].length > most ? `${data.names[node].slice(0, most - 1)}…` : data.names[node];
  const left = 16 + 7 * largest(chart.rows.map(([node]) => nameOf(node).length), 1);
  const right = width - clamp(14 + 7 * largest(chart.rows.map((row) => row[4].length), 1), 56, width / 2);
  const low = Math.min(0, ...chart.rows.map((row) => row[2])), high = Math.max(0, ...chart.rows.map((row) => row[3]));
  const x = (value) => left + (right - left) * (value - low) / (high - low);
  const label = (parent, atX, atY, anchor, text, fill = FAINT) => add(parent, "text", { x: atX, y: atY, "font-size": 12, "text-anchor": anchor, fill }, text);
  svg.setAttribute("height", bottom + 38);
  for (const tick of roundTicks(low, high, clamp(width / 90, 4, 8))) {
    add(svg, "path", { d: `M${x(tick)},${top}V${bottom}`, stroke: tick ? "#0000000f" : "#888" });
    label(svg, x(tick), bottom + 15, "middle", tick);
  }
  label(svg, width / 2, bottom + 33, "middle", chart.axis);
  label(svg, width, 12, "end", chart.remarks);
  chart.rows.forEach(([node, value, from, to, remark, isSure], at) => {
    const y = top + pitch * (at + 0.5), stroke = chart.isChange && value > 0 ? VERMILION : BLUE, row = add(svg, "g", { "data-hub": node });
    add(row, "rect", { y: y - pitch / 2, width, height: pitch, fill: "#FFD84D", "fill-opacity": node === chosenNode ? 0.3 : 0 });
    add(row, "title", {}, `${data.names[node]}: ${rounded(value, 3)} (${rounded(from, 3)} to ${rounded(to, 3)})`);
    label(row, left - 10, y + 4, "end", nameOf(node), INK);
    add(row, "path", { d: `M${x(from)},${y}H${x(to)}`, stroke, "stroke-width": 1.8 });
    add(row, "circle", { cx: x(value), cy: y, r: 4, stroke, "stroke-width": 1.4, fill: isSure ? stroke : "#fff" });
    label(row, width, y + 4, "end", remark);
    row.onclick = () => choose({ node: node === chosenNode ? null : node });
  });
}
