// The controls, and what they show.
const chosen = { node: null, edge: null };
let edgesAt, templateEdges = [], isTemplate = false;

const asInPython = (q) => q < 1e-4 ? q.toExponential().replace(/-(\d)$/, "-0$1") : q;

function headline(counts, strength, level, position) {
  const channels = count(nChannels, "channel"), q = data.levels[level];
  if (!counts) return `${channels}, not tested${course ? ` (${course.status[position]})` : ""}`;
  const found = `${channels}, ${count(counts[level], data.noun)}${data.varying}`, wrong = q * counts[level];
  if (q === undefined) return `${found} ${data.criterion}; how many are false is unknown`;
  const about = wrong >= 0.95 ? grouped(Math.round(wrong)) : rounded(wrong, 1);
  const least = data.strengths[strength] ? ` stronger than ${data.strengths[strength]}` : "";
  return `${found}${least}${data.margin} at q = ${asInPython(q)}${wrong ? `; about ${about} expected to be false` : ""}`;
}

function choose({ node = null, edge = null }) {
  Object.assign(chosen, { node, edge });
  update();
}

function update() {
  const level = isTemplate ? data.level : Number($("q").value), stop = course ? Number($("time").value) : 0;
  const strength = isTemplate ? data.strength : Number($("strength").value), { methods } = data;
  const position = data.shown[stop], counts = data.counts[position]?.[strength], { node, edge } = chosen;
  const edges = isTemplate ? templateEdges : cut(edgesAt(stop), strength, level);
  const own = node === null ? edges : edges.filter((each) => touches(each, node));
  const packed = (isTemplate ? data.template : data).edges, hasLags = edges.some((each) => each.lag);
  const view = { node, edge, isTemplate, isAll: $("all").checked, isByLag: hasLags && $("by-lag").checked };
  $("headline").textContent = isTemplate ? data.template.headline : headline(counts, strength, level, position);
  $("q-value").textContent = asInPython(data.levels[level]);
  $("methods").textContent = [methods.analysis, methods.strengths[strength], methods.levels[level]].filter(Boolean).join(" ");
  $("strength-value").textContent = data.strengths[strength];
  $("strength-row").hidden = isTemplate || data.strengths.length < 2;
  $("meaning").textContent = (isTemplate ? data.template : data).meaning;
  $("q-row").hidden = isTemplate || !data.levels.length;
  $("lag-row").hidden = !hasLags;
  drawNetwork(edges, view);
  drawHubs(strength, node);
  drawSpectrum(edge);
  fillTable(own, node !== null ? own.length : isTemplate ? data.template.count : counts?.[level] ?? 0, packed, view);

  $("channel").value = node ?? "";
  $("clear").hidden = node === null && !edge;
  $("evidence").replaceChildren();
  if (edge) describeEdge(edge, ...[edges, templateEdges].map((among) => among.find((each) => each.pair === edge.pair)));
  else if (node !== null) describeNode(node, own);
  else add($("evidence"), "p", { class: "note" }, "Click a node for its neighbours, or an edge or a row for its evidence.");

  const name = isTemplate ? "template" : "network", when = course && !isTemplate ? `, ${course.names[stop]}` : "";
  const captions = [`${data.heading}${when}. ${$("headline").textContent}.`, $("drawn").textContent];
  $("save-svg").onclick = () => download(`${name}.svg`, "image/svg+xml", figureText(captions));
  $("save-csv").onclick = () => download(`${name}.csv`, "text/csv", csvText(own, packed));
  if (!course) return;
  $("time-value").textContent = course.names[stop];
  $("time-row").hidden = isTemplate;
  $("show-window").setAttribute("aria-pressed", !isTemplate);
  $("show-template").setAttribute("aria-pressed", isTemplate);
  drawCourse(strength, level, isTemplate ? null : position);
}

function setUpCourse() {
  const show = (wanted) => { isTemplate = wanted; update(); };
  const seek = (event) => {
    const time = timeAt(event.clientX), distances = data.shown.map((position) => Math.abs(course.times[position] - time));
    $("time").value = distances.indexOf(Math.min(...distances));
    show(false);
  };
  $("course-pane").hidden = false;
  Object.assign($("time"), { max: data.shown.length - 1, value: course.opening, oninput: update });
  Object.assign($("course"), { onclick: seek, onpointermove: (event) => { if (event.buttons) seek(event); } });
  Object.assign($("show-template"), { disabled: !data.template.edges, onclick: () => show(true) });
  $("show-window").onclick = () => show(false);
  fillCourseKey();
}

async function start() {
  edgesAt = await unpack(data.edges);
  if (data.template?.edges) templateEdges = (await unpack(data.template.edges))(0);
  for (const edge of templateEdges) edge.leads = Number(data.isOrdered);
  if (data.spectra.bytes) spectrumBytes = await inflate(data.spectra.bytes);
  document.title = $("title").textContent = data.title;
  $("heading").textContent = data.heading;
  $("citation").textContent = data.citation;
  const thinned = data.thinned.length ? ["Thinned to keep this file small.", ...data.thinned] : [];
  $("thinned").textContent = [...thinned, data.template?.absent].filter(Boolean).join(" ");
  $("lacks").textContent = data.lacks;
  for (const line of data.details) add($("details"), "li", {}, line);
  data.names.forEach((name, value) => add($("channel"), "option", { value }, name));
  $("panes").classList.toggle("wide", isMap);
  Object.assign($("q"), { max: Math.max(data.levels.length - 1, 0), value: data.level, oninput: update });
  Object.assign($("strength"), { max: data.strengths.length - 1, value: data.strength, oninput: update });
  $("by-lag").onchange = $("all").onchange = update;
  $("more").onclick = () => { table.rows *= 5; update(); };
  $("network").onclick = (event) => {
    const { node, edge } = pointedAt(event);
    choose(edge ? { node: chosen.node, edge } : { node: node === chosen.node && !chosen.edge ? null : node });
  };
  $("channel").onchange = ({ target }) => choose({ node: target.value ? Number(target.value) : null });
  $("clear").onclick = () => choose({});
  if (course) setUpCourse();
  let width = innerWidth;
  onresize = () => { if (width !== (width = innerWidth)) update(); };
  update();
}

start();
