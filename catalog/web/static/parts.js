"use strict";
// What the pages share: requests, the job's progress and outcome, and choosing a path.

const main = document.querySelector("main"), dialog = document.querySelector("dialog");
const pages = {};

function complain(text) {
  document.getElementById("trouble").textContent = text ? text[0].toUpperCase() + text.slice(1) : "";
}

async function api(path, body, method = body ? "POST" : "GET") {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(`/api/${path}`, { method, headers, body: body && JSON.stringify(body) })
    .catch(() => { throw new Error("The app has been closed; start it again. Nothing is lost."); });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

const query = (fields) => new URLSearchParams(fields).toString();
const nightLink = (name) => html("a", { href: `#night?${query({ name })}` }, name);
const counted = (n, one, many) => `${n} ${n === 1 ? one : many}`;

// A failure becomes a message: in the open dialog, or else on the page.
const guarded = (action) => async (...given) => {
  try {
    await action(...given);
  } catch (error) {
    if (!dialog.open) return complain(error.message);
    dialog.querySelector(".trouble")?.remove();
    dialog.append(html("p", { class: "trouble" }, error.message));
  }
};

function button(text, action, attributes = {}) {
  const node = html("button", attributes, text);
  node.onclick = guarded(async (event) => { complain(""); await action(event); });
  return node;
}

const choices = (attributes, options) =>
  html("select", attributes, options.map(([value, text]) => html("option", { value }, text)));
const notesOf = (notes) => html("ul", {}, notes.map((note) => html("li", { class: note.level }, `${note.text}.`)));
const asCommand = (command) =>
  html("div", {}, html("code", {}, `The same as a command: ${command.length > 600 ? `${command.slice(0, 600)}…` : command}`));

// A form in the dialog. It closes once `action` has succeeded.
function ask(title, fields, verb, action) {
  const submit = button(verb, async () => { await action(); dialog.close(); }, { class: "main" });
  dialog.replaceChildren(html("h2", {}, title), ...fields,
    html("div", { class: "row" }, submit, button("Cancel", () => dialog.close())));
  if (!dialog.open) dialog.showModal();
}

// Resolves to a folder or a file of this computer.
function choosePath(start, wantsFile) {
  return new Promise((resolve) => {
    const browse = async (path) => {
      const folder = await api(`folder?${query({ path })}`);
      const take = (chosen) => { dialog.close(); resolve(chosen); };
      const entries = folder.entries.map((entry) => {
        const node = button(entry.is_file ? entry.name : `${entry.name}/`,
          () => (entry.is_file ? take(entry.path) : browse(entry.path)), { class: "entry" });
        node.disabled = entry.is_file && !wantsFile;
        return node;
      });
      dialog.replaceChildren(html("h2", {}, wantsFile ? "Choose a file" : "Choose a folder"),
        html("div", { class: "row" }, Object.entries(folder.places).map(([name, place]) => button(name, () => browse(place)))),
        html("p", { class: "long" }, folder.path), html("div", { class: "scroll" }, entries),
        html("div", { class: "row" }, wantsFile ? "" : button("Use this folder", () => take(folder.path), { class: "main" }),
          button("Cancel", () => dialog.close())));
      if (!dialog.open) dialog.showModal();
    };
    browse(start).catch(guarded(() => browse("")));
  });
}

function outcomesOf(job) {
  const weight = (o) => (o.status === "refused" ? 0 : o.notes.some((note) => note.level !== "note") ? 1 : 2);
  const status = (o) => (job.is_dry && !["refused", "skipped"].includes(o.status) ? `would be ${o.status}` : o.status);
  const rows = job.outcomes.toSorted((a, b) => weight(a) - weight(b)).slice(0, 2000).map((o) =>
    html("tr", {}, html("td", {}, o.name), html("td", { class: o.status }, status(o)), html("td", {}, o.detail, notesOf(o.notes))));
  const tally = {};
  for (const outcome of job.outcomes) tally[status(outcome)] = (tally[status(outcome)] ?? 0) + 1;
  const lines = Object.entries(job.unplaced).flatMap(([section, own]) => [`[${section}]`, ...own]);
  const lacksChin = job.outcomes.some((o) => o.code === "chin_not_found");
  return {
    summary: Object.entries(tally).map(([name, n]) => `${n} ${name}`).join(", "),
    isQuiet: job.outcomes.every((o) => weight(o) === 2),
    nodes: [
      lacksChin ? html("p", {}, "Choose the chin under ", html("a", { href: "#channels" }, "Channels"), ".") : "",
      html("div", { class: "scroll" }, html("table", {}, rows)),
      lines.length ? html("div", {}, "These names could not be placed. Complete the lines in config.ini, and add the nights again:",
        html("pre", {}, lines.join("\n"))) : ""],
  };
}

// Draws the job into `box` until it has ended, or the page is left.
async function watch(box, job, { onEnd = () => {}, isOpen = false } = {}) {
  const bar = html("progress", {}), tally = html("span", {});
  if (job.state === "running") {
    box.replaceChildren(html("div", { class: "result" }, html("div", { class: "row" }, html("b", {}, job.title), bar, tally,
      button("Cancel", () => api("job", null, "DELETE"))), asCommand(job.command)));
  }
  while (job.state === "running") {
    if (job.progress[1]) [bar.max, bar.value, tally.textContent] = [job.progress[1], job.progress[0], job.progress.join(" of ")];
    await new Promise((resolve) => setTimeout(resolve, 200));
    if (!box.isConnected) return;
    job = await api("job");
  }
  const { summary, isQuiet, nodes } = outcomesOf(job);
  const ending = { done: summary || "nothing to do", cancelled: `cancelled; the ${job.progress[0]} finished are kept`, failed: "failed" };
  const details = html("details", {}, html("summary", {}, "Each study"), nodes);
  details.open = isOpen || !isQuiet;
  await onEnd(job);
  box.replaceChildren(html("div", { class: "result" },
    html("h3", { id: "ending" }, `${job.title}: ${ending[job.state]}.`), job.error ? html("p", { class: "trouble" }, job.error) : "",
    notesOf(job.notes), job.outcomes.length ? details : "", asCommand(job.command)));
}
