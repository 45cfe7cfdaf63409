// Building the page. Users' text only ever goes in as text nodes.

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function show(value) {
  if (typeof value !== "number") return value ?? "";
  return String(Math.abs(value) < 1 ? Number(value.toPrecision(3)) : Number(value.toFixed(1)));
}

const cell = (value) => html("td", { class: typeof value === "number" ? "number" : "" }, show(value));

function panel(title, headings, rows) {
  if (!rows.length) return "";
  const head = html("tr", {}, headings.map((heading) => html("th", {}, heading)));
  const body = rows.map((row) => html("tr", {}, row.map(cell)));
  return html("div", {}, html("h3", {}, title), html("table", {}, headings.length ? head : "", body));
}

const withUnit = ({ title, unit }) => (unit && unit !== "0 to 1" ? `${title}, ${unit}` : title);

// A dot for each night, a row for each group, and the median with the quartiles.
function distribution(column, groups) {
  const all = groups.flatMap(([, values]) => values), left = 104, width = 150, step = 26;
  const high = all.reduce((a, b) => Math.max(a, b)) || 1, bottom = step * groups.length;
  const x = (value) => left + (width * value) / high;
  const rows = groups.flatMap(([name, values], row) => {
    const y = step * row + step / 2, radius = values.length > 100 ? 1.2 : 2.5;
    const title = svg("text", { x: left - 8, y: y + 4, "text-anchor": "end" },
      `${name.length > 11 ? `${name.slice(0, 10)}…` : name} (${values.length})`);
    if (!values.length) return [title];
    const sorted = values.toSorted((a, b) => a - b);
    const [q1, median, q3] = [0.25, 0.5, 0.75].map((share) => {
      const at = share * (sorted.length - 1), low = sorted[Math.floor(at)];
      return low + (at % 1) * (sorted[Math.ceil(at)] - low);
    });
    return [title,
      svg("rect", { class: "quartiles", x: x(q1), y: y - 9, width: x(q3) - x(q1), height: 18 }),
      ...values.map((value, i) => svg("circle", { class: "dot", cx: x(value), cy: y + ((i * 5) % 13) - 6, r: radius })),
      svg("path", { class: "median", d: `M${x(median)} ${y - 10}v20` }),
      svg("text", { class: "middle", x: left + width + 46, y: y + 4, "text-anchor": "end" }, show(median))];
  });
  return html("figure", { title: column.meaning }, html("figcaption", {}, withUnit(column)),
    svg("svg", { width: left + width + 48, height: bottom + 16, role: "img" }, rows,
      svg("path", { class: "grid", d: `M${left} ${bottom}h${width}` }),
      svg("text", { x: left, y: bottom + 12 }, "0"),
      svg("text", { x: left + width, y: bottom + 12, "text-anchor": "end" }, show(high)),
      svg("text", { x: left + width + 46, y: bottom + 12, "text-anchor": "end" }, "median")));
}

// Three seconds of EEG, positive up, on a grid of 0.5 s and 50 µV.
function typicalWave(kind, { start_s, trace }) {
  const limit = 50 * Math.max(2, Math.ceil(Math.max(...trace.map(Math.abs)) / 50));
  const y = (microvolts) => 75 - (74 * microvolts) / limit;
  let grid = "";
  for (let x = 0; x <= 240; x += 40) grid += `M${x} 0V150`;
  for (let level = -limit; level <= limit; level += 50) grid += `M0 ${y(level)}H240`;
  const points = trace.map((value, i) => `${(240 * i) / (trace.length - 1)},${y(value)}`).join(" ");
  return html("div", {}, html("h3", {}, `Typical ${kind}`),
    svg("svg", { width: 240, height: 150, role: "img" },
      svg("path", { class: "grid", d: grid }), svg("polyline", { class: "trace typical", points })),
    html("p", {}, `At ${start_s} s; grid of 0.5 s and 50 µV`));
}

const siteName = (site) => site.replace(/(?<=.)[A-Z]/, (letter) => ` ${letter.toLowerCase()}`);
const collator = new Intl.Collator(undefined, { numeric: true });

// For sorting by a column, with empty cells last.
function compareCells(a, b, sign) {
  if (a === null || b === null) return (a === null) - (b === null);
  return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
}

function rswaPanel(rswa) {
  const title = `REM sleep without atonia${rswa.stale ? " (stale)" : ""}`;
  const rows = rswa.sites.map((s) => [siteName(s.site), s.channel, s["tonic_%"], s["phasic_%"], s["any_%"], s.baseline_uv]);
  const node = panel(title, ["muscle", "channel", "tonic %", "phasic %", "any %", "baseline µV"], rows);
  const lines = [
    `Left out: ${rswa.excluded}.`,
    ...(rswa.rbdtector ? [`RBDtector ${rswa.rbdtector}.`] : []),
  ];
  node.append(html("ul", {}, lines.map((line) => html("li", {}, line))));
  return node;
}

function listPanel(title, items) {
  if (!items.length) return "";
  return html("div", { id: title.toLowerCase() }, html("h3", {}, title), html("ul", {}, items));
}

// Stands beside a study's name in a list, where the column of codes can be out of sight.
function warningsBadge(codes) {
  if (!codes) return "";
  const count = codes.split(", ").length;
  return html("span", { class: "badge", title: codes }, count === 1 ? "1 warning" : `${count} warnings`);
}

function warningsPanel(study) {
  const item = ([code, text, remedy]) =>
    html("li", {}, html("b", {}, code), `: ${text}.`, html("p", {}, `What to do: ${remedy}`));
  return listPanel("Warnings", study.warnings.map(item));
}

// The notes that are not among the warnings.
function notesPanel(study) {
  const isWarning = (note) => study.warnings.some(([, text]) => note.endsWith(text));
  const plain = study.notes.filter((note) => !isWarning(note));
  return listPanel("Notes", plain.map((note) => html("li", {}, note)));
}
