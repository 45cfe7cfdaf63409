// The cohort table, its distributions, and the study that is open.

const load = (id) => JSON.parse(document.getElementById(id).textContent);
const { columns, rows, by, warnings_column } = load("cohort-data");
const place = (name) => columns.findIndex((column) => column.name === name);
// Our own score, or failing that RBDtector's.
const either = (name) => (place(name) < 0 ? place(`rbdtector_${name}`) : place(name));
const SCORES = ["sinbar_pct", "chin_any_pct", "chin_tonic_pct", "chin_phasic_pct", "atonia_index"];
const DRAWN = ["sinbar_pct", "chin_any_pct", "chin_tonic_pct", "atonia_index", "rem_min", "ahi"];
const grouping = document.getElementById("by");
const lines = rows.map((row, index) => {
  const link = html("td", {}, html("a", { href: `#${encodeURIComponent(row[0])}` }, row[0]), warningsBadge(row[warnings_column]));
  const node = html("tr", {}, link, row.slice(1).map(cell));
  node.onclick = () => { location.hash = encodeURIComponent(row[0]); };
  const text = row.filter((value) => typeof value === "string").join(" ").toLowerCase();
  return { row, index, node, text };
});
const body = html("tbody", {});

function refresh() {
  const wanted = document.getElementById("filter").value.toLowerCase();
  const shown = lines.filter((line) => line.text.includes(wanted));
  body.replaceChildren(...shown.map((line) => line.node));
  const total = `${rows.length} ${rows.length === 1 ? "study" : "studies"}`;
  document.getElementById("count").textContent = wanted ? `${shown.length} of ${total}` : total;
  const groupOf = ({ row }) => (grouping.value === "" ? "all" : String(row[grouping.value] ?? "not given"));
  const names = [...new Set(shown.map(groupOf))].sort(collator.compare);
  const figures = DRAWN.map(either).filter((i) => i >= 0).map((i) => {
    const known = shown.filter(({ row }) => row[i] !== null);
    const groups = names.map((name) => [name, known.filter((l) => groupOf(l) === name).map(({ row }) => row[i])]);
    return known.length > 1 ? distribution(columns[i], groups) : "";
  });
  document.getElementById("distributions").replaceChildren(...figures);
}

function sortBy(i) {
  const sign = headings[i].getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[i].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  lines.sort((a, b) => compareCells(a.row[i], b.row[i], sign));
  refresh();
}

columns.forEach((column, i) => {
  const size = new Set(rows.map((row) => row[i])).size;
  if (column.name !== by && !(column.groups && size > 1 && size <= Math.min(8, rows.length - 1))) return;
  grouping.append(html("option", { value: i }, column.title));
  if (by ? column.name === by : grouping.value === "") grouping.value = i;
});

const headings = columns.map((column, i) => {
  const button = html("button", { title: column.meaning }, withUnit(column));
  button.onclick = () => sortBy(i);
  return html("th", {}, button);
});

function openStudy() {
  const line = lines.find(({ row }) => `#${encodeURIComponent(row[0])}` === location.hash) ?? lines[0];
  for (const other of lines) other.node.classList.toggle("open", other === line);
  const study = load(`data-${line.index}`);
  const reset = html("button", { class: "reset" }, "Whole night");
  reset.onclick = () => document.getElementById("night").replaceWith(drawNight(study));
  const leading = SCORES.map(either).filter((i) => i >= 0 && line.row[i] !== null);
  const scores = leading.map((i) =>
    html("div", { title: columns[i].meaning }, html("b", {}, show(line.row[i]), columns[i].unit === "%" ? "%" : ""), columns[i].title));
  const facts = columns.map((column, i) => [withUnit(column), line.row[i]])
    .filter(([, value], i) => i && value !== null && !leading.includes(i));
  const exports = study.exports.map((row) => row.with(4, row[4].slice(0, 12)));
  document.getElementById("study").replaceChildren(
    html("div", { class: "lead" }, html("h2", {}, line.row[0]), scores),
    html("p", {}, `${study.started_at ?? "Date unknown"}, ${show(study.duration_s / 60)} min. Drag to zoom. `, reset),
    drawNight(study),
    html("div", { class: "panels" },
      warningsPanel(study),
      Object.entries(study.figures.typical ?? {}).map(([kind, wave]) => typicalWave(kind, wave)),
      study.rswa ? rswaPanel(study.rswa) : "",
      panel("Sleep and clinical data", [], facts),
      panel("Channels", ["label", "Hz", "unit", "prefilter"], study.channels),
      panel("Analyses", [], study.analyses),
      panel("RBDtector", [], study.results),
      notesPanel(study),
      panel("Exports", ["run", "time", "user", "state", "config", "folder", "reason"], exports)));
}

document.getElementById("cohort").append(html("table", {}, html("thead", {}, html("tr", {}, headings)), body));
document.getElementById("filter").oninput = refresh;
grouping.onchange = refresh;
window.onhashchange = () => {
  openStudy();
  document.getElementById("night").scrollIntoView({ block: "nearest" });
};
refresh();
openStudy();
