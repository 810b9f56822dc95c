"use strict";
// All that comes from the user's file is set as text, never as markup.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const boxes = document.querySelectorAll("#graph .block");
let pickedLine = null;
let stepCount = 0;

function fill(select, names) {
  const chosen = select.value;
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

function addRow(table, texts) {
  const row = table.insertRow();
  for (const text of texts) row.insertCell().textContent = text;
  return row;
}

function holds(box, blocks) {
  return box.dataset.blocks.split(" ").some((block) => blocks.includes(block));
}

function showVariable() {
  const name = element("variable").value;
  const reaching = data.reaching[name]?.[pickedLine] ?? [];
  for (const row of element("source").rows) {
    const line = Number(row.dataset.line);
    row.classList.toggle("live", data.live[name]?.includes(line) ?? false);
    row.classList.toggle("reaching", reaching.includes(line));
    row.classList.toggle("current", line === pickedLine);
  }
  for (const box of boxes) box.classList.toggle("live", holds(box, data.live_blocks[name] ?? []));
  const origins = reaching.map((line) => (line ? `the value from line ${line}` : "no value"));
  const answer = origins.length ? `${name} may have ${origins.join(", or ")}` : "nothing runs";
  element("answer").textContent = pickedLine && name ? `At line ${pickedLine}, ${answer}.` : "";
}

function showStep(count) {
  fill(element("method"), Object.keys(data.traces[element("analysis").value]));
  const trace = data.traces[element("analysis").value][element("method").value];
  stepCount = Math.max(0, Math.min(count, trace.length));
  const latest = new Map(trace.slice(0, stepCount).map(([block, ...states]) => [block, states]));
  const current = trace[stepCount - 1]?.[0];
  element("states").replaceChildren();
  for (const block of data.blocks) {
    const states = latest.get(block)?.map((facts) => facts.join(", ") || "-") ?? ["", ""];
    addRow(element("states"), [block, ...states]).classList.toggle("current", block === current);
  }
  for (const box of boxes) box.classList.toggle("current", holds(box, [current]));
  element("progress").textContent = `Visit ${stepCount} of ${trace.length}`;
  element("back").disabled = stepCount === 0;
  element("next").disabled = element("finish").disabled = stepCount === trace.length;
}

for (const [line, text] of Object.entries(data.source)) {
  const row = addRow(element("source"), [line, text]);
  row.dataset.line = line;
  row.tabIndex = 0;
  row.onclick = row.onfocus = () => {
    pickedLine = Number(line);
    showVariable();
  };
}
fill(element("variable"), Object.keys(data.live));
fill(element("analysis"), Object.keys(data.traces));
element("variable").onchange = showVariable;
element("analysis").onchange = element("method").onchange = () => showStep(0);
element("back").onclick = () => showStep(stepCount - 1);
element("next").onclick = () => showStep(stepCount + 1);
element("finish").onclick = () => showStep(Infinity);
showVariable();
showStep(0);
