// The time course. It is drawn in the screen's own pixels, so its text keeps its size on a phone.
const course = data.course;

// Each tick's place and text. A date is in milliseconds.
function timeTicks(most) {
  const [low, high] = course.ends, DAY = 864e5, span = high - low;
  if (course.kind !== "dates") return roundTicks(low, high, most, Number(course.kind === "epochs")).map((at) => [at, at.toLocaleString("en", { maximumFractionDigits: 9 })]);
  const monthOf = (at) => 12 * new Date(at).getUTCFullYear() + new Date(at).getUTCMonth();
  const startOf = (month) => new Date(0).setUTCFullYear(0, month), iso = (at) => new Date(at).toISOString();
  const multiples = (from, to, sizes, room) => {
    const step = sizes.find((size) => (to - from) / size <= room) ?? sizes.at(-1), first = Math.ceil(from / step);
    return [step, Array.from({ length: Math.floor(to / step) - first + 1 }, (_, k) => (first + k) * step)];
  };
  let ticks;
  if (span > 3 * 365 * DAY) {
    ticks = roundTicks(monthOf(low) / 12, monthOf(high) / 12, most, 1).map((year) => [startOf(12 * year), String(year)]);
  } else if (span > 75 * DAY) {
    ticks = multiples(monthOf(low), monthOf(high), [1, 2, 3, 6, 12], most * 0.8)[1].map(startOf).map((at) => [at, iso(at).slice(0, 7)]);
  } else {
    const sizes = [1, 5, 15, 60, 300, 900, 3600, 10800, 21600, 43200].map((seconds) => 1000 * seconds);
    const [step, places] = multiples(low, high, [...sizes, ...[1, 2, 7, 14, 28].map((days) => days * DAY)], most * 0.65);
    ticks = places.map((at) => [at, at % DAY ? iso(at).slice(11, step < 6e4 ? 19 : 16) : iso(at).slice(0, 10)]);
  }
  return ticks.filter(([at]) => at >= low && at <= high);
}

let timeAt = () => 0;

function drawCourse(strength, level, position) {
  const svg = $("course"), width = svg.clientWidth, counts = data.counts.map((row) => row && row[strength][level]);
  const most = largest(counts, 1), [low, high] = course.ends;
  const left = 14 + 7 * grouped(most).length, right = width - 8, top = course.events.length ? 36 : 10, bottom = top + 115;
  const x = (time) => left + (right - left) * (time - low) / (high - low), y = (value) => bottom - (bottom - top) * value / most;
  const label = (atX, atY, anchor, text, fill = FAINT) => add(svg, "text", { x: atX, y: atY, "font-size": 12, "text-anchor": anchor, fill }, text);
  const line = (d, stroke, more = {}) => add(svg, "path", { d, stroke, fill: "none", ...more });
  const trace = (factor) => counts
    .map((value, at) => value === null ? "" : `${at && counts[at - 1] !== null ? "L" : "M"}${short([x(course.times[at]), y(value * factor)])}h0`)
    .join("");
  timeAt = (clientX) => low + (high - low) * (clientX - svg.getBoundingClientRect().left - left) / (right - left);
  svg.replaceChildren();
  svg.setAttribute("height", bottom + 38);
  for (const [, fill, runs] of course.untested) {
    add(svg, "path", { fill, d: runs.map(([from, to]) => `M${x(Math.max(from, low))},${top}H${x(Math.min(to, high))}V${bottom}H${x(Math.max(from, low))}z`).join("") });
  }
  for (const value of roundTicks(0, most, 4, 1)) {
    line(`M${left},${y(value)}H${right}`, value ? "#0000000f" : "#888");
    label(left - 6, y(value) + 4, "end", grouped(value));
  }
  for (const [at, text] of timeTicks(clamp(width / 70, 5, 12))) {
    line(`M${x(at)},${bottom}v4`, "#888");
    label(Math.min(x(at), width - 4 * text.length), bottom + 17, "middle", text);
  }
  label((left + right) / 2, bottom + 34, "middle", course.label);
  const free = [0, 0];  // where each row of texts has room from
  for (const [at, whole] of course.events) {
    const text = whole.length > 24 ? `${whole.slice(0, 23)}…` : whole, length = 7 * text.length + 6;
    const isTurned = x(at) + length > width, from = x(at) - length * isTurned, row = free.findIndex((edge) => edge <= from);
    const reach = course.events.length > 40 ? top : bottom;
    add(line(`M${x(at)},${row < 0 ? top - 6 : 2 + 14 * row}V${reach}`, colors.EVENT, { "stroke-width": 0.8 }), "title", {}, whole);
    if (row < 0) continue;
    free[row] = from + length;
    label(x(at) + (isTurned ? -3 : 3), 12 + 14 * row, isTurned ? "end" : "start", text, colors.EVENT);
  }
  if (data.levels.length) line(trace(data.levels[level]), VERMILION, { "stroke-dasharray": "5 3", "stroke-width": 1.2 });
  line(trace(1), BLUE, { "stroke-width": counts.length > width ? 0.8 : 1.8, "stroke-linecap": "round", "stroke-linejoin": "round" });
  // A window between two that were not tested has no line to show it.
  const isDotted = (value, at) => value !== null && (counts.length < width / 12 || (counts[at - 1] ?? counts[at + 1] ?? null) === null);
  const dots = counts.map((value, at) => isDotted(value, at) ? `M${short([x(course.times[at]), y(value)])}h0` : "");
  line(dots.join(""), BLUE, { "stroke-width": counts.length > width ? 2 : 4.5, "stroke-linecap": "round" });
  if (position === null) return;
  line(`M${x(course.times[position])},${top}V${bottom}`, INK);
  if (counts[position] !== null) add(svg, "circle", { cx: x(course.times[position]), cy: y(counts[position]), r: 4, fill: INK, stroke: "#fff" });
}

function fillCourseKey() {
  const entries = [["edges", `border-top: 2px solid ${BLUE}`]];
  if (data.levels.length) entries.push(["expected to be false", `border-top: 2px dashed ${VERMILION}`]);
  for (const [text, fill] of course.untested) entries.push([`not tested: ${text}`, `height: .9em; background: ${fill}`]);
  for (const [text, style] of entries) {
    const entry = add($("course-key"), "span", {}, text);
    entry.prepend(add(entry, "i", { style }));
  }
}
