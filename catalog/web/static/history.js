"use strict";
// History: the runs, and what made a file.

const inWords = (key) => key.replaceAll("_", " ").replace("sha256", "SHA-256");

function asText(value) {
  if (value === null || typeof value !== "object") return String(value ?? "");
  return (Array.isArray(value) ? value.map(asText) : Object.entries(value).map(([key, item]) => `${key}: ${asText(item)}`)).join("; ");
}

function record(row, without = {}) {
  const filled = Object.entries(row).filter(([key, value]) => asText(value) && !(key in without));
  return html("table", {}, filled.map(([key, value]) => html("tr", {}, html("th", {}, inWords(key)), html("td", { class: "long" }, asText(value)))));
}

pages.history = async (asked) => {
  const subject = html("input", { id: "subject", class: "wide", placeholder: "A file, or a study's name", value: asked.get("subject") ?? "" });
  const look = () => { location.hash = `history?${query({ subject: subject.value.replaceAll('"', "") })}`; };
  const top = [html("h2", {}, "History"), html("div", { class: "row" },
    button("Choose a file…", async () => { subject.value = await choosePath(subject.value, true); look(); }), subject, button("What made it?", look))];
  const { rows, run, error } = await api(`history?${asked}`).catch((trouble) => ({ error: trouble.message }));
  if (error) return { nodes: [...top, html("p", { class: "trouble" }, error)] };
  if (run) {
    const each = rows.slice(0, 2000).map((row) => html("details", {}, html("summary", {}, `${row.name ?? row.path} ${row.state ?? ""}`), record(row, run)));
    return { nodes: [...top, html("h3", {}, `Run ${run.run_id}`), record(run), html("h3", {}, each.length ? "What it did" : ""), ...each] };
  }
  if (asked.get("subject")) {
    return { nodes: [...top, ...rows.map((row) => html("div", { class: "result" }, record(row))), rows.length ? "" : html("p", {}, "It was never exported.")] };
  }
  const keys = ["started_at", "user", "outcome", "result", "command"];
  const lines = rows.toReversed().slice(0, 2000).map((row) => html("tr", {}, html("td", {}, html("a", { href: `#history?run=${row.run_id}` }, `Run ${row.run_id}`)),
    keys.map((key) => html("td", { class: key === "outcome" ? row.outcome : "" }, key === "command" ? html("code", {}, row.command.slice(0, 200)) : row[key]))));
  return { nodes: [...top, lines.length ? html("table", {}, html("tr", {}, ["", ...keys].map((key) => html("th", {}, inWords(key)))), lines) : html("p", {}, "Nothing has been run yet.")] };
};
