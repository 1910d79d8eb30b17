// The playground's controls, and its runs on the server.

import { Editor, element } from "./editor.js";
import { heatMap, table } from "./grid.js";

const ENDINGS = {
  stopped: "Stopped",
  too_long: "Stopped: a run may take 30 seconds",
  too_much_output: "Stopped: there was too much output",
  killed: "Stopped by a limit of the system",
};
const MOST_LINES = 20000;
const MOST_MESSAGES = 50;
const FIELDS = ["program", "expression", "down", "across"];
const STORE = "translucid.playground.1";

const $ = id => document.getElementById(id);
const editor = new Editor($("program"), $("painted"), () => { $("examples").value = ""; save(); });
let tab = "results";
let running = null;

function save() {
  try {
    localStorage.setItem(STORE, JSON.stringify(Object.fromEntries(FIELDS.map(id => [id, $(id).value]))));
  } catch { /* The page works without storage. */ }
}

function saved() {
  try { return JSON.parse(localStorage.getItem(STORE)); } catch { return null; }
}

function load(state) {
  for (const id of FIELDS) $(id).value = state[id] ?? "";
  editor.text = $("program").value;
}

function post(path, body) {
  return fetch(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
}

function stop() {
  if (running !== null) post("stop", { id: running }).catch(() => {});
}

// Messages come as the command line prints them.
function showMessages(text, isCurrent) {
  const remarks = [];
  const blocks = text.split(/^(?=(?:error|warning|note): )/m).filter(block => block.trim()).slice(0, MOST_MESSAGES);
  $("messages").replaceChildren(...blocks.map(block => {
    const severity = /^(warning|note)/.exec(block)?.[1] ?? "error";
    const shown = element("pre", severity, block.trimEnd());
    const place = /^ *┌─ program:(\d+):(\d+)$/m.exec(block);
    if (place && isCurrent) {
      const length = /^ *│ *(\^+)/m.exec(block)?.[1].length ?? 1;
      const remark = { line: Number(place[1]), column: Number(place[2]), length, severity, title: block.split("\n")[0] };
      remarks.push(remark);
      shown.classList.add("placed");
      shown.addEventListener("click", () => { if (getSelection().isCollapsed) editor.goTo(remark); });
    }
    return shown;
  }));
  editor.paint(remarks);
}

function showOutput({ output, ending, messages }, asked) {
  if (asked === "table" || asked === "map") {
    const isWhole = output && ending === "finished";
    return isWhole ? (asked === "map" ? heatMap : table)(JSON.parse(output)) : "";
  }
  if (!output && !messages && ending === "finished") return element("p", "comment", "The program has no demands. They go after %%, each ending with ;;");
  const lines = output.split("\n");
  return element("pre", "", lines.slice(0, MOST_LINES).join("\n") + (lines.length > MOST_LINES ? "\n…" : ""));
}

async function run() {
  stop();
  save();
  const [id, asked, program] = [crypto.getRandomValues(new Uint32Array(1))[0], tab, editor.text];
  const ranges = [$("down").value, $("across").value].filter(range => range.trim());
  const task = $("over").hidden ? { show: asked } : { show: "table", expression: $("expression").value, ranges };
  running = id;
  $("stop").disabled = false;
  $("status").textContent = "Running…";
  let report, status;
  try {
    const response = await post("run", { id, job: { program, task } });
    if (!response.ok) throw new RangeError(await response.text());
    report = await response.json();
    status = ENDINGS[report.ending] ?? `Done in ${report.seconds.toFixed(2)} s`;
  } catch (error) {
    status = "Not run";
    const why = error instanceof RangeError ? error.message : "There is no answer. Is `translucid serve` still running?";
    report = { output: "", messages: `error: ${why}` };
  }
  if (running !== id) return;
  running = null;
  $("stop").disabled = true;
  $("status").textContent = status;
  $("view").replaceChildren(showOutput(report, asked));
  showMessages(report.messages, program === editor.text);
}

function choose(chosen) {
  tab = chosen;
  for (const button of document.querySelectorAll("nav button")) button.setAttribute("aria-selected", button.id === tab);
  $("over").hidden = tab !== "table" && tab !== "map";
  $("view").replaceChildren();
}

const examples = await (await fetch("examples")).json();
$("examples").append(...examples.map((example, at) => new Option(example.title, at)));
$("examples").addEventListener("change", () => {
  const isOwn = editor.text.trim() && !examples.some(example => example.program === editor.text);
  if (isOwn && !confirm("Replace your program with this example?")) return void ($("examples").value = "");
  load(examples[$("examples").value]);
  run();
});
$("run").addEventListener("click", run);
$("stop").addEventListener("click", stop);
$("over").addEventListener("submit", event => { event.preventDefault(); run(); });
for (const button of document.querySelectorAll("nav button")) button.addEventListener("click", () => { choose(button.id); run(); });
addEventListener("keydown", event => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) { event.preventDefault(); run(); }
});
addEventListener("pagehide", stop);

choose("results");
const earlier = saved();
load(earlier ?? examples[0]);
const same = examples.findIndex(example => example.program === editor.text);
$("examples").value = same < 0 ? "" : same;
if (same >= 0) run();
