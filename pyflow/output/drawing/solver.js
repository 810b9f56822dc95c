// Replaying a solver's visits.

// Each has a title, a meaning, and an example of what its gen and kill are.
const ANALYSES = {
  live: [
    "Live variables",
    "those that some path may still read. A closure's variables are read by any later call",
    "`x = x + 1` has `x` in gen, and not in kill.",
  ],
  reaching: [
    "Reaching definitions",
    "the stores that some path brings here, as name@line. name@? stands for no value",
    "A store to `x` kills every other definition of `x`, and not itself.",
  ],
  available: [
    "Available expressions",
    "those that every path has computed, with no operand changed since",
    "`a = 1; x = a + b` has `a + b` in gen, and not in kill.",
  ],
  "very-busy": [
    "Very busy expressions",
    "those that every path will compute, before any operand changes",
    "`a = a + b` has `a + b` in gen, and not in kill.",
  ],
  constants: ["Constants", "the variables that hold one constant on every path"],
};
const KILL = "Kill is what a block removes and does not put back. ";
const SIDES = ["in", "out"];
const MAX_IN_A_ROW = 200;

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

/** The next visit at which a block's input or output changes. */
function nextChange() {
  const { inputs, outputs } = replayed(state.step);
  const differs = (before, after) => difference(before ?? analysisNow().bottom, after).length > 0;
  const index = stepsNow().findIndex(([node, input, output], at) => {
    return at >= state.step && (differs(inputs[node], input) || differs(outputs[node], output));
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
const setOf = (facts) => make("code", "", "{", ...abridged(facts), "}");

function nodeLink(index) {
  const { label, lines, isCleanup } = data.nodes[index];
  const place = lines.length && lines[0][0] <= lastOfSource ? ` (${isCleanup ? "the cleanup of " : ""}line ${lines[0][0]})` : "";
  return button("jump", () => lines.length && choose({ line: lines[0][0], arc: null }), label + place);
}

/** Such as "gains {x} and loses {y}". Empty if nothing has changed. */
function difference(before, after) {
  const [old, now] = [new Set(factsOf(before)), new Set(factsOf(after))];
  const changes = [["gains ", [...now].filter((fact) => !old.has(fact))], ["loses ", [...old].filter((fact) => !now.has(fact))]];
  const parts = changes.filter(([, facts]) => facts.length).map(([verb, facts]) => make("span", "", verb, setOf(facts)));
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
  byId("convention").replaceChildren(...(analysis.gen ? prose(KILL + (ANALYSES[state.analysis]?.[2] ?? "")) : []));
  for (const block of data.blocks.filter(({ facts }) => facts)) showFacts(block, inputs, outputs);
  for (const node of left) {
    mark(data.blocks[data.nodes[node].home].element, "pending");
    mark(data.nodes[node].element, "pending");
  }
  if (!step) return;
  showVisitor(data.nodes[step[0]]);
  markLines(linesIn(data.nodes[step[0]].lines), "visited");
  const here = data.nodes[step[0]].lines.map(([first]) => unitAt.get(first).block);
  for (const sender of step[3].filter((node) => node !== step[0])) {
    const lines = linesIn(data.nodes[sender].lines);
    markLines(lines.filter((line) => !rows.get(line).classList.contains("visited")), "sender");
    const there = lines.map((line) => unitAt.get(line).block);
    const [sources, targets] = analysis.isForward ? [there, here] : [here, there];
    const ways = data.blocks[sources.at(-1)]?.waysOut ?? [];
    ways.filter((way) => data.arcs[way].target === targets[0]).forEach((way) => lightArc(way));
  }
}

/** Fill in the rows above and below a box. A row is cut off at the edge of the page, so it needs only the first facts. */
function showFacts(block, inputs, outputs) {
  const analysis = analysisNow();
  block.facts.forEach((row, side) => {
    const known = analysis.isForward === (side === 0) ? inputs : outputs;
    const states = block.nodes.filter((node) => data.nodes[node].ends[side]).map((node) => known[node]);
    row.facts = met(states.filter((index) => index !== undefined));
    const lack = analysis.methods ? "not visited yet" : "no facts";
    const first = row.facts && [...row.facts.slice(0, MAX_IN_A_ROW), ...(row.facts.length > MAX_IN_A_ROW ? ["…"] : [])];
    const text = `${SIDES[side]}: ${first ? `{${first.join(", ")}}` : lack}`;
    if (row.title !== text) row.textContent = row.title = text;
    row.classList.toggle("unvisited", !row.facts);
  });
}

function factsInFull(row, side) {
  return make("p", "", ...(row.facts ? [make("code", "", `${SIDES[side]}: `), setOf(row.facts)] : [make("code", "", row.title)]));
}

/** A box that stands for several blocks takes the label of the one that is being visited. */
function showVisitor(node) {
  if (!node.element) return;
  const box = data.blocks[node.home];
  const label = box.element.firstChild;
  mark(node.element, "visited");
  label.textContent = node.label;
  undo.push(() => (label.textContent = titleOf(box)));
}

function introduction() {
  const analysis = analysisNow();
  if (!analysis.methods) return [];
  const [title, meaning] = ANALYSES[state.analysis] ?? [state.analysis, "your own analysis"];
  const way = analysis.isForward ? "forward, from each block's in to its out" : "backward, from each block's out to its in";
  const start = setOf(factsOf(analysis.bottom));
  return [make("p", "", make("b", "", title), `: ${meaning}.`), make("p", "", `Facts flow ${way}. Every block starts with `, start, ".")];
}

/** What one visit did. */
function account([node, input, output, senders, receivers], next) {
  const analysis = analysisNow();
  const { inputs, outputs } = replayed(state.step - 1);
  const [near, far] = analysis.isForward ? ["in", "out"] : ["out", "in"];
  const arrived = difference(inputs[node] ?? analysis.bottom, input);
  const made = difference(outputs[node] ?? analysis.bottom, output);
  const origin = senders.length ? [" from ", ...abridged([...new Set(senders)].map(nodeLink))] : [", as the analysis starts here"];
  const effect = receivers.length ? [", which changes ", ...abridged([...new Set(receivers)].map(nodeLink))] : [];
  const sets = [[near, input], ["gen", analysis.gen?.[node]], ["kill", analysis.kill?.[node]], [far, output]];
  const terms = sets.filter(([, index]) => index !== undefined);
  const pass = state.method === "worklist" ? "" : `, pass ${Math.ceil(state.step / data.nodes.length)}`;
  return [
    make("p", "", make("b", "", `Visit ${state.step} of ${stepsNow().length}${pass}: `), nodeLink(node)),
    make("p", "", `Its ${near} `, ...(arrived.length ? [...arrived, ...origin] : ["is unchanged"]), "."),
    make("p", "", analysis.gen ? `As ${far} = gen ∪ (${near} − kill), its ${far} ` : `Its ${far} `, ...(made.length ? [...made, ...effect] : ["is unchanged"]), "."),
    next,
    make("dl", "", ...terms.flatMap(([term, index]) => [make("dt", "", term), make("dd", "", setOf(factsOf(index)))])),
  ];
}

function outlook(left) {
  if (state.step === stepsNow().length) {
    return make("p", "", make("b", "", "Fixed point reached."), " No further visit would change any block.");
  }
  const lead = state.method === "worklist" ? "Left to visit: " : "Left to visit in this pass: ";
  return make("p", "", lead, ...abridged(left.map((node) => data.nodes[node].label)), ".");
}

function revealStep() {
  const step = stepsNow()[state.step - 1];
  if (step) reveal(...[step[0], ...step[3]].flatMap((node) => data.nodes[node].lines.flat()));
}
