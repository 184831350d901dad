// The table of edges, its CSV file, and the evidence for what was clicked.
const PAGE = 200;
const fixed = (value) => value.toFixed(3);
const chance = (p) => p < 1e-300 ? "<1e-300" : p < 0.001 ? p.toExponential(1) : p.toPrecision(2);
const signed = (value) => rounded(value, 3);
const interval = (name, format) => ["95% interval", (low, edge) => Number.isFinite(low) ? `${format(low)} to ${format(edge[`${name}_high`])}` : "none"];
// Each column that is listed, with its title and its format.
const COLUMNS = {
  source: [data.isOrdered ? "From" : "Channel", String],
  target: [data.isOrdered ? "To" : "Partner", String],
  strength: ["Strength", fixed],
  strength_low: interval("strength", fixed),
  correlation: ["r", fixed],
  partial_correlation: ["Partial r", fixed],
  difference: ["Δr", fixed],
  difference_low: interval("difference", fixed),
  effect: ["β", signed],
  effect_low: interval("effect", (value) => rounded(value, 2)),
  contrast: ["Contrast", String],
  first: ["First r", fixed],
  second: ["Second r", fixed],
  lag: [`Lag (${lagUnit})`, (lag) => rounded(lag * lagScale, 4)],
  qvalue: ["q-value", chance],
  persistence: ["Persistence", fixed],
  low: ["Low", fixed],
  high: ["High", fixed],
};
const DERIVED = {
  source: (edge, names) => names[edge.i],
  target: (edge, names) => names[edge.j],
  leader: (edge, names) => edge.leads ? names[edge.leads > 0 ? edge.i : edge.j] : "",
  contrast: (edge) => data.contrasts[edge.contrast],
  lag_seconds: (edge) => edge.lag / data.sfreq,
  lag_text: (edge) => data.lagTexts[Math.abs(edge.lag)],
};
const valueOf = (edge, name, names = data.names) => name in DERIVED ? DERIVED[name](edge, names) : edge[name];
// The p- and q-values are those of the result's own minimum strength, so another stop has none.
const heldOf = (packed) => packed.exported.filter((name) => !/^[pq]value$/.test(name) || Number($("strength").value) === data.strength);

function listedOf(packed) {
  const held = heldOf(packed), spare = data.measure.column === "strength" ? ["correlation", "partial_correlation"] : ["strength", "strength_low"];
  if (!data.levels.length) spare.push("qvalue");
  if (!data.hasLags) spare.push("lag");
  if (data.varying) spare.push("first", "second", ...(data.contrasts.length > 1 ? [] : ["contrast"]));
  return Object.keys(COLUMNS).filter((name) => held.includes(name) && !spare.includes(name));
}

const byName = new Intl.Collator("en", { numeric: true }).compare;
const table = { column: null, ascending: true, rows: PAGE };

function fillTable(edges, nEdges, packed, view) {
  const names = listedOf(packed), head = $("edges").rows[0], body = $("edges").tBodies[0];
  if (!names.includes(table.column)) {
    const column = ["strength", "qvalue", "persistence", data.measure.column].find((name) => names.includes(name));
    Object.assign(table, { column, ascending: column === "qvalue", isBySize: column !== "qvalue" });
  }
  if (head.dataset.names !== String(names)) {
    head.dataset.names = names;
    head.replaceChildren();
    for (const column of names) {
      add(add(head, "th"), "button", {}, COLUMNS[column][0]).onclick = () => {
        Object.assign(table, { column, ascending: column !== table.column || !table.ascending, isBySize: false });
        update();
      };
    }
  }
  names.forEach((name, at) => head.cells[at].setAttribute("aria-sort", name !== table.column ? "none" : table.ascending ? "ascending" : "descending"));
  const compare = ["source", "target", "contrast"].includes(table.column) ? byName : table.isBySize ? (a, b) => Math.abs(a) - Math.abs(b) : (a, b) => a - b, sign = table.ascending ? 1 : -1;
  const inOrder = (a, b) => sign * compare(valueOf(a, table.column), valueOf(b, table.column)) || Math.abs(b.size) - Math.abs(a.size);
  const listed = [...edges].sort(inOrder).slice(0, table.rows), hadFocus = body.contains(document.activeElement);
  body.replaceChildren();
  for (const edge of listed) {
    const isChosen = edge.pair === view.edge?.pair, row = add(body, "tr", { tabindex: 0, "aria-selected": isChosen });
    for (const name of names) add(row, "td", {}, COLUMNS[name][1](valueOf(edge, name), edge));
    row.title = `${data.names[edge.i]} ${data.isOrdered ? "to" : "and"} ${data.names[edge.j]}`;
    row.onclick = () => choose({ node: view.node, edge: isChosen ? null : edge });
    row.onkeydown = (event) => { if (event.key === "Enter") row.click(); };
    if (isChosen && hadFocus) row.focus({ preventScroll: true });
  }
  $("listed").textContent = `${grouped(listed.length)} of ${count(nEdges, "edge")} listed.`;
  $("more").hidden = listed.length >= edges.length;
}

function csvText(edges, packed) {
  const exported = heldOf(packed), { forms } = packed;
  const cell = (edge, name) => {
    const value = valueOf(edge, name, data.fullNames);
    if (typeof value !== "string") return Number.isFinite(value) ? (forms[name] === "log" ? Number(rounded(value, 3)) : value) : "";
    // The apostrophe keeps a spreadsheet from running a name.
    const safe = /^[=+\-@\t\r]/.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  return [exported, ...edges.map((edge) => exported.map((name) => cell(edge, name)))].map((row) => `${row}\r\n`).join("");
}

function describeNode(node, edges) {
  const partners = [...new Set([...edges].sort((a, b) => Math.abs(b.size) - Math.abs(a.size)).map((edge) => edge.i + edge.j - node))];
  const line = add($("evidence"), "p"), named = partners.slice(0, PAGE);
  add(line, "b", {}, data.names[node]);
  line.append(` has ${count(partners.length, "neighbour")}${partners.length ? ", strongest first: " : "."}`);
  named.forEach((partner, at) => {
    add(line, "button", {}, data.names[partner]).onclick = () => choose({ node: partner });
    line.append(at + 1 === named.length && named.length < partners.length ? "…" : " ");
  });
}

// `edge` is absent where the chosen pair is no edge, and `usual` is its edge in the template.
function describeEdge({ i, j }, edge, usual) {
  const [leader, follower] = (edge?.leads < 0 ? [j, i] : [i, j]).map((node) => data.names[node]);
  const delay = edge && valueOf(edge, "lag_text"), leads = edge?.leads && data.arrow === "leads";
  const line = add($("evidence"), "p");
  add(line, "b", {}, leads ? `${leader} leads ${follower} by ${delay}` : `${leader} ${data.isOrdered ? "to" : "and"} ${follower}`);
  if (!edge) line.append(` ${data.isOrdered ? "is" : "are"} not an edge here.`);
  if (edge && "lag" in edge) {
    line.append(leads ? "" : edge.lag ? `, at a lag of ${delay}${data.arrow === "leads" ? "; which leads is not sure" : ""}` : ", at lag 0");
    const facts = add($("evidence"), "p"), { qvalue, lag, ...sizes } = COLUMNS;
    const titles = { ...sizes, pvalue: ["p-value", chance], qvalue };
    for (const name of Object.keys(titles).filter((key) => Number.isFinite(edge[key]) && heldOf(data.edges).includes(key))) {
      add(facts, "span", {}, `${titles[name][0]} = ${titles[name][1](valueOf(edge, name), edge)} `.replace("= <", "< "));
    }
  }
  if (!usual) return;
  const percent = (share) => `${Math.round(100 * share)}%`;
  const ends = "low" in usual ? ` (95% interval ${percent(usual.low)} to ${percent(usual.high)})` : "";
  add($("evidence"), "p", {}, `An edge in ${percent(usual.persistence)} of the networks ${data.criterion}${ends}.`);
}
