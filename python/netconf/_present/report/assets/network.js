// The drawing of a network. thinning.py, draw/edges.py and draw/graph.py follow the same rules.
const MOST_DRAWN = 6000;
const { frame } = scene;
const isMap = scene.kind === "map";
const layer = (attributes, parent = $("network")) => add(parent, "g", attributes);
const addAll = (parent, elements) => elements.forEach((element) => add(parent, ...element));

$("network").parentNode.style.setProperty("--widest", `${1.35 * scene.size[0]}px`);
add(add($("network"), "clipPath", { id: "frame" }), "rect", frame);
const framed = layer(isMap ? { "clip-path": "url(#frame)" } : {});
addAll(framed, scene.behind);
const cellLayer = layer({ "shape-rendering": "crispEdges" }, framed);
addAll(layer({ "pointer-events": "none" }, framed), scene.over);
const edgeLayer = layer({ fill: "none" }, framed), nodeLayer = layer({});
if (isMap) add($("network"), "rect", { ...frame, fill: "none", stroke: FAINT, "stroke-width": 0.6 });
addAll(layer({ "pointer-events": "none" }), scene.texts);
const keyLayer = layer({});

const nodeShapes = scene.points.map(([x, y], node) => {
  const [width, height] = scene.field ? scene.field.cell : [];
  const shape = scene.field
    ? add(cellLayer, "rect", { x: x - width / 2, y: y - height / 2, width, height, "data-node": node })
    : add(nodeLayer, "circle", { cx: x, cy: y, r: scene.radius, "data-node": node });
  add(shape, "title", {}, data.names[node]);
  return shape;
});

// A start, a bend and an end, from the channel that leads. Twice, if it crosses a map's frame.
function curves(edge) {
  const [[x1, y1], [x, y2]] = (edge.leads < 0 ? [edge.j, edge.i] : [edge.i, edge.j]).map((node) => scene.points[node]);
  const world = 360 * scene.scale, overshoot = isMap ? world * Math.round((x - x1) / world) : 0, x2 = x - overshoot;
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  let [bendX, bendY] = [(x1 + x2) / 2, (y1 + y2) / 2];
  if (scene.kind === "circle") {
    const pull = 1 - 0.9 * Math.exp(-0.7 * length / scene.scale);
    bendX += pull * (scene.centre[0] - bendX);
    bendY += pull * (scene.centre[1] - bendY);
  } else if (length > 1.9 * scene.spacing) {
    const [sideX, sideY] = [(y1 - y2) / length, (x2 - x1) / length];
    const outwards = scene.kind === "head" ? sideX * (bendX - scene.centre[0]) + sideY * (bendY - scene.centre[1]) : 0;
    const bow = (0.1 * length + scene.swerve) * (outwards + 1e-3 * sideX - sideY < 0 ? -1 : 1);
    [bendX, bendY] = [bendX + bow * sideX, bendY + bow * sideY];
  }
  if (drawnWays.has(`${edge.j} ${edge.i}`)) {  // of two arrows between the same nodes, each keeps to its own right
    const parting = Math.min(0.3, 0.035 * frame.width / length);
    [bendX, bendY] = [bendX + parting * (y1 - y2), bendY + parting * (x2 - x1)];
  }
  return [...new Set([0, overshoot])].map((shift) => [[x1 + shift, y1], [bendX + shift, bendY], [x2 + shift, y2]]);
}

const along = ([start, bend, end], t) => [0, 1].map((k) => (1 - t) ** 2 * start[k] + 2 * t * (1 - t) * bend[k] + t * t * end[k]);
const short = (point) => point.map((value) => Number(value.toFixed(2)));

function addDart(parent, point, degrees, size, fill) {
  const transform = `translate(${short(point)}) rotate(${degrees.toFixed(1)}) scale(${size.toFixed(2)})`;
  add(parent, "path", { d: "M.5,0L-.5,.38L-.27,0L-.5,-.38z", transform, fill, stroke: "none" });
}

function kilometres(edge) {
  const [[lon1, lat1], [lon2, lat2]] = [scene.field.places[edge.i], scene.field.places[edge.j]];
  return 6371 * Math.acos(clamp(Math.sin(lat1) * Math.sin(lat2) + Math.cos(lat1) * Math.cos(lat2) * Math.cos(lon2 - lon1), -1, 1));
}

// The edges to draw, weakest first, and a caption if they are not all.
function strongest(edges, isAll, word) {
  const [bearable, usual, onField] = data.readable, size = (edge) => Math.abs(edge.size);
  const most = isAll ? MOST_DRAWN : edges.length > bearable ? usual : edges.length;
  const order = [...edges].sort((a, b) => size(a) - size(b)), all = count(edges.length, "edge");
  if (order.length <= most) return [order, ""];
  if (scene.field && !isAll) {
    const { regions, far } = scene.field, route = ({ i, j }) => String([regions[i], regions[j]].sort());
    const best = new Map(order.filter((edge) => kilometres(edge) > far).map((edge) => [route(edge), edge]));
    const distant = [...best.values()].sort((a, b) => size(a) - size(b)).slice(-onField);
    if (distant.length) return [distant, `${distant.length} of ${all} are drawn: the ${word} between regions over ${grouped(far)} km apart.`];
  }
  const cut = size(order.at(-most - 1)), above = order.filter((edge) => size(edge) > cut);
  const drawn = above.length ? above : order.filter((edge) => size(edge) === cut).slice(-MOST_DRAWN);
  return [drawn, drawn.length < edges.length ? `The ${grouped(drawn.length)} ${word} of ${all} are drawn.` : ""];
}

function drawNodes(edges, { node, edge, isTemplate }) {
  const degree = new Array(nChannels).fill(0);
  for (const { i, j, size } of edges) for (const end of [i, j]) degree[end] += isTemplate ? size : 1;
  const highest = largest(degree, 1);
  nodeShapes.forEach((shape, at) => {
    const isChosen = at === node || (edge && touches(edge, at)), ink = degree[at] ? INK : "#A8A8A8";
    const [fill, stroke] = scene.field ? [shade(colors.DEGREE, degree[at] / highest), "none"] : scene.areDiscs ? ["#fff", ink] : [ink, "#fff"];
    shape.setAttribute("fill", isChosen ? "#FFD84D" : fill);
    shape.setAttribute("stroke", isChosen ? INK : stroke);
    shape.setAttribute("stroke-width", isChosen ? 1.2 : 0.55);
  });
  return highest;
}

let drawnEdges = [], drawnWays = new Set();

function drawNetwork(edges, view) {
  const { node, edge: chosen, isTemplate, isByLag } = view;
  const own = node === null ? edges : edges.filter((edge) => touches(edge, node));
  const [drawn, caption] = strongest(own, view.isAll || node !== null, isTemplate ? "most persistent" : data.measure.most);
  const lit = chosen && edges.find((edge) => edge.pair === chosen.pair);
  drawnEdges = lit ? [...drawn.filter((edge) => edge !== lit), lit] : drawn;
  drawnWays = new Set(drawnEdges.map(({ i, j }) => `${i} ${j}`));
  const sizes = drawn.map((edge) => Math.abs(edge.size)), usual = sizes[Math.floor(0.95 * sizes.length)];
  const isCapped = !isTemplate && usual > 0 && sizes.at(-1) > 2 * usual;
  const limit = isTemplate ? 1 : isCapped ? Number(rounded(1.6 * usual, 1)) : sizes.at(-1) || 1;
  const longest = isByLag ? largest(drawnEdges.map((edge) => Math.abs(edge.lag)), 0) : 0;
  const thickest = (scene.field ? 2.6 : 4.2) * clamp((60 / (drawn.length || 1)) ** 0.3, 0.25, 1);
  const floor = caption && !isTemplate ? Math.max(0, 1.15 * sizes[0] - 0.16 * limit) : 0;
  const weightOf = (size) => clamp((Math.abs(size) - floor) / (limit - floor), 0, 1);
  const widthOf = (size) => thickest * (0.1 + 0.9 * weightOf(size));
  const colorOf = ({ size, lag }) => {
    if (isByLag) return lag ? shade(colors.LAGS, (Math.abs(lag) - 1) / (longest - 1 || 1)) : colors.NO_LAG;
    return shade(isTemplate ? colors.PERSISTENCE : size > 0 ? colors.WARM : colors.COOL, weightOf(size));
  };
  edgeLayer.replaceChildren();
  for (const edge of drawnEdges) {
    const stroke = colorOf(edge), width = Math.max(widthOf(edge.size), edge === lit ? 2 : 0);
    const group = layer({ stroke, "stroke-width": width.toFixed(2), "data-pair": edge.pair }, edgeLayer);
    if (lit && edge !== lit) group.setAttribute("opacity", 0.2);
    if (isByLag && edge.size < 0) group.setAttribute("stroke-dasharray", short([2.2 * width, 1.4 * width]));
    for (const curve of curves(edge)) {
      const [start, bend, end] = curve.map(short), angle = Math.atan2(end[1] - start[1], end[0] - start[0]);
      add(group, "path", { d: `M${start}Q${bend} ${end}` });
      if (edge.leads && data.arrow) addDart(group, along(curve, 0.5), angle * 180 / Math.PI, 4 + 2.1 * width, stroke);
    }
  }
  drawKey(drawnEdges, { ...view, floor, limit, isCapped, longest, weightOf, widthOf, highest: drawNodes(edges, view) });
  const only = node === null ? "" : `Only the edges of ${data.names[node]} are drawn.`;
  $("drawn").textContent = [only, caption, scene.note].filter(Boolean).join(" ");
  $("all-row").hidden = node !== null || !(caption || view.isAll);
}

// What a click means. A finger need not land exactly on a line.
function pointedAt(event) {
  const { node, pair } = event.target.closest("[data-node], [data-pair]")?.dataset ?? {};
  if (node) return { node: Number(node) };
  if (pair) return { edge: drawnEdges.find((edge) => edge.pair === Number(pair)) };
  const toScreen = $("network").getScreenCTM(), { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toScreen.inverse());
  let best = {}, nearest = 12 / toScreen.a;
  const consider = (point, slack, found) => {
    const distance = Math.hypot(point[0] - x, point[1] - y) - slack;
    if (distance < nearest) [best, nearest] = [found, distance];
  };
  scene.points.forEach((point, at) => consider(point, scene.radius + 2, { node: at }));
  for (const edge of drawnEdges) {
    for (const curve of curves(edge)) for (let step = 1; step < 40; step++) consider(along(curve, step / 40), 0, { edge });
  }
  return best;
}

// The figure as a file that stands alone, with its caption.
function figureText(captions) {
  const svg = $("network").cloneNode(true), [width] = scene.size, most = Math.floor(width / 4.7);
  const lines = captions.flatMap((text) => text.match(new RegExp(`\\S.{0,${most}}(?=\\s|$)|\\S+`, "g")) ?? []);
  let bottom = svg.viewBox.baseVal.height;
  for (const line of lines) add(svg, "text", { x: width / 2, y: bottom += 12, "font-size": 9, "text-anchor": "middle", fill: INK }, line);
  const box = { viewBox: `0 0 ${width} ${bottom + 8}`, width: `${width}pt`, height: `${bottom + 8}pt` };
  for (const [name, value] of Object.entries(box)) svg.setAttribute(name, value);
  svg.prepend(add(svg, "rect", { width: "100%", height: "100%", fill: "#fff" }));
  return new XMLSerializer().serializeToString(svg);
}
