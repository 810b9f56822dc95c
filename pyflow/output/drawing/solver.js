// Replaying a solver's visits.

const ANALYSES = {
  live: ["Live variables", "those that some path may still read. A closure's variables are read by any later call"],
  reaching: ["Reaching definitions", "the stores that some path brings here, as name@line. name@? stands for no value"],
  available: ["Available expressions", "those that every path has computed, with no operand changed since"],
  "very-busy": ["Very busy expressions", "those that every path will compute, before any operand changes"],
  constants: ["Constants", "the variables that hold one constant on every path"],
};

const analysisNow = () => data.analyses[state.analysis];
const stepsNow = () => analysisNow().methods?.[state.method] ?? [];

function buildSolver() {
  byId("analysis").append(...Object.keys(data.analyses).map((name) => new Option(ANALYSES[name]?.[0] ?? name, name)));
  byId("method").append(new Option("Worklist", "worklist"), new Option("Round robin", "round-robin"));
  for (const id of ["analysis", "method"]) byId(id).onchange = ({ target }) => choose({ [id]: target.value, step: 0 });
  byId("next").onclick = () => stepTo(state.step + 1);
  byId("back").onclick = () => stepTo(state.step - 1);
  byId("change").onclick = () => stepTo(nextChange());
  byId("finish").onclick = () => stepTo(Infinity);
  byId("restart").onclick = () => stepTo(0);
}

function stepTo(step) {
  choose({ tab: "solver", step: Math.max(0, Math.min(step, stepsNow().length)), line: null, arc: null });
}

/** The next visit at which a block's output changes, and is not merely its input passed on. */
function nextChange() {
  const { outputs } = replayed(state.step);
  const index = stepsNow().findIndex(([node, input, output], at) => {
    if (at < state.step) return false;
    const isChange = output !== (outputs[node] ?? analysisNow().bottom) && output !== input;
    outputs[node] = output;
    return isChange;
  });
  return index < 0 ? Infinity : index + 1;
}

/** Each node's input and output after some visits, and the nodes that are left to visit, in the solver's order. */
function replayed(count) {
  const [inputs, outputs, pending] = [[], [], new Set(data.nodes.keys())];
  for (const [node, input, output, , receivers] of stepsNow().slice(0, count)) {
    [inputs[node], outputs[node]] = [input, output];
    pending.delete(node);
    for (const receiver of receivers) pending.add(receiver);
  }
  const later = stepsNow().slice(count).map(([node]) => node);
  const passEnd = data.nodes.length - (count % data.nodes.length);
  const left = state.method === "worklist" ? later.filter((node) => pending.delete(node)) : later.slice(0, passEnd);
  return { inputs, outputs, left };
}

function factsOf(index) {
  const analysis = analysisNow();
  analysis.decoded ??= [];
  analysis.decoded[index] ??= [...new Set(bitsOf(analysis.states[index]).map((bit) => analysis.facts[bit]))].filter(Boolean).sort(byWorth);
  return analysis.decoded[index];
}

/** The facts where several states meet, as at a box that has several ways in. */
function met(states) {
  const each = [...new Set(states)].map(factsOf);
  if (each.length < 2) return each[0];
  const all = [...new Set(each.flat())].sort(byWorth);
  return analysisNow().isMust ? all.filter((fact) => each.every((facts) => facts.includes(fact))) : all;
}

const byWorth = (a, b) => a.endsWith("@?") - b.endsWith("@?") || (a < b ? -1 : 1);
const setOf = (facts) => `{${abridged(facts).join(", ")}}`;

function nodeLink(index) {
  const { label, lines } = data.nodes[index];
  const place = lines.length && lines[0][0] <= lastOfSource ? ` (line ${lines[0][0]})` : "";
  return button("jump", () => lines.length && choose({ line: lines[0][0], arc: null }), label + place);
}

/** Such as "gains {x} and loses {y}". Empty if nothing has changed. */
function difference(before, after) {
  const [old, now] = [new Set(factsOf(before)), new Set(factsOf(after))];
  const changes = [["gains ", [...now].filter((fact) => !old.has(fact))], ["loses ", [...old].filter((fact) => !now.has(fact))]];
  const parts = changes.filter(([, facts]) => facts.length).map(([verb, facts]) => make("span", "", verb, make("code", "", setOf(facts))));
  return joined(parts, " and ");
}

function showSolver() {
  const [analysis, steps] = [analysisNow(), stepsNow()];
  const { inputs, outputs, left } = replayed(state.step);
  const step = steps[state.step - 1];
  byId("analysis").value = state.analysis;
  byId("method").value = state.method;
  for (const id of ["next", "change", "finish"]) byId(id).ariaDisabled = state.step === steps.length;
  for (const id of ["back", "restart"]) byId(id).ariaDisabled = state.step === 0;
  byId("assumption").replaceChildren(...prose(analysis.note));
  byId("step").replaceChildren(...(step ? account(step, outlook(left)) : [...introduction(), ...(steps.length ? [outlook(left)] : [])]));
  for (const block of data.blocks.filter(({ facts }) => facts)) {
    block.facts.forEach((row, side) => {
      const known = analysis.isForward === (side === 0) ? inputs : outputs;
      const states = block.nodes.filter((node) => data.nodes[node].ends[side]).map((node) => known[node]);
      const facts = met(states.filter((index) => index !== undefined));
      const text = `${side ? "out" : "in"}: ${facts ? `{${abridged(facts, 200).join(", ")}}` : "not visited yet"}`;
      if (row.title !== text) row.textContent = row.title = text;
      row.classList.toggle("unvisited", !facts);
    });
  }
  for (const node of left) mark(data.blocks[data.nodes[node].home]?.element, "pending");
  if (!step) return;
  markLines(linesIn(data.nodes[step[0]].lines), "visited");
  const here = data.nodes[step[0]].lines.map(([first]) => unitAt.get(first).block);
  for (const sender of step[3].filter((node) => node !== step[0])) {
    const lines = linesIn(data.nodes[sender].lines);
    markLines(lines.filter((line) => !rows.get(line).classList.contains("visited")), "sender");
    const there = lines.map((line) => unitAt.get(line).block);
    const [sources, targets] = analysis.isForward ? [there, here] : [here, there];
    const ways = data.blocks[sources.at(-1)]?.waysOut ?? [];
    ways.filter((way) => data.arcs[way].target === targets[0]).forEach(lightArc);
  }
}

function introduction() {
  const analysis = analysisNow();
  if (!analysis.methods) return [];
  const [title, meaning] = ANALYSES[state.analysis] ?? [state.analysis, "your own analysis"];
  const way = analysis.isForward ? "forward, from each block's in to its out" : "backward, from each block's out to its in";
  const start = make("code", "", setOf(factsOf(analysis.bottom)));
  return [make("p", "", make("b", "", title), `: ${meaning}.`), make("p", "", `Facts flow ${way}. Every block starts with `, start, ".")];
}

/** What one visit did. */
function account([node, input, output, senders, receivers], next) {
  const analysis = analysisNow();
  const { inputs, outputs } = replayed(state.step - 1);
  const [near, far] = analysis.isForward ? ["in", "out"] : ["out", "in"];
  const arrived = difference(inputs[node] ?? analysis.bottom, input);
  const made = difference(outputs[node] ?? analysis.bottom, output);
  const origin = senders.length ? [" from ", ...joined(abridged([...new Set(senders)].map(nodeLink)))] : [", as the analysis starts here"];
  const effect = receivers.length ? [", which changes ", ...joined(abridged([...new Set(receivers)].map(nodeLink)))] : [];
  const sets = [[near, input], ["gen", analysis.gen?.[node]], ["kill", analysis.kill?.[node]], [far, output]];
  const terms = sets.filter(([, index]) => index !== undefined);
  const pass = state.method === "worklist" ? "" : `, pass ${Math.ceil(state.step / data.nodes.length)}`;
  return [
    make("p", "", make("b", "", `Visit ${state.step} of ${stepsNow().length}${pass}: `), nodeLink(node)),
    make("p", "", `Its ${near} `, ...(arrived.length ? [...arrived, ...origin] : ["is unchanged"]), "."),
    make("p", "", analysis.gen ? `As ${far} = gen ∪ (${near} − kill), its ${far} ` : `Its ${far} `, ...(made.length ? [...made, ...effect] : ["is unchanged"]), "."),
    next,
    make("dl", "", ...terms.flatMap(([term, index]) => [make("dt", "", term), make("dd", "", make("code", "", setOf(factsOf(index))))])),
  ];
}

function outlook(left) {
  if (state.step === stepsNow().length) {
    return make("p", "", make("b", "", "Fixed point reached."), " No further visit would change any block.");
  }
  const lead = state.method === "worklist" ? "Left to visit: " : "Left to visit in this pass: ";
  return make("p", "", lead, abridged(left.map((node) => data.nodes[node].label)).join(", "), ".");
}

function revealStep() {
  const step = stepsNow()[state.step - 1];
  if (step) reveal(...[step[0], ...step[3]].flatMap((node) => data.nodes[node].lines.flat()));
}
