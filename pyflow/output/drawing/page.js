// What is chosen, and the keys and clicks that change it. All that shows is drawn from `state`.

const TABS = { findings: showFindings, variable: showVariable, solver: showSolver };
const { variable: askedVariable, analysis: askedAnalysis } = data.opening;
const state = {
  tab: askedVariable ? "variable" : askedAnalysis ? "solver" : data.findings.length ? "findings" : "variable",
  line: null,
  arc: null,
  finding: null,
  variable: variableCalled(askedVariable, null),
  analysis: askedAnalysis ?? "live",
  method: "worklist",
  step: 0,
};

function choose(change) {
  const before = { ...state };
  Object.assign(state, change);
  draw();
  if (before.tab !== state.tab || before.finding !== state.finding) drawGutter(); // Rows may have changed height.
  if (change.line) reveal(state.line);
  else if (state.tab === "findings") revealFinding();
  else if (state.tab === "solver") revealStep();
  else if (state.variable !== before.variable) reveal(...(data.variables[state.variable]?.stores ?? []).map(([line]) => line));
}

function draw() {
  const hadFocus = byId("answer").contains(document.activeElement) || byId("step").contains(document.activeElement);
  clearMarks();
  for (const tab of document.querySelectorAll("[role=tab]")) {
    tab.ariaSelected = tab.dataset.tab === state.tab;
    byId(`${tab.dataset.tab}-panel`).hidden = tab.dataset.tab !== state.tab;
  }
  byId("sheet").classList.toggle("stepping", state.tab === "solver");
  TABS[state.tab]();
  showLine();
  if (hadFocus) byId("listing").focus({ preventScroll: true });
}

function blockAt(line) {
  return data.blocks.find((block) => block.first <= line && line <= block.last);
}

function showLine() {
  const block = blockAt(state.line);
  byId("listing").setAttribute("aria-activedescendant", state.line ? `line-${state.line}` : "");
  byId("answer").replaceChildren(...(state.line ? answer(block) : [make("p", "hint", "Choose a line, a block or an edge.")]));
  markLines([state.line], "chosen");
  if (!block) return;
  mark(block.element, "chosen");
  const isBusy = state.tab === "solver" ? state.step > 0 : state[state.tab === "findings" ? "finding" : "variable"] !== null;
  if (!isBusy) markLines(range(block.first, block.last), "in-block");
  (state.arc !== null ? [state.arc] : isBusy && state.tab !== "variable" ? [] : block.waysOut).forEach((arc) => lightArc(arc));
}

function answer(block) {
  const { line } = state;
  const facts = state.tab === "solver" ? (block?.facts ?? []) : [];
  const about = state.tab === "variable" ? variableAnswer() : facts.map(factsInFull);
  if (data.nested.some(([first, last]) => first <= line && line <= last)) {
    return [make("p", "", `Line ${line} is in a nested function or class, which has a graph of its own.`), ...about];
  }
  if (!block) {
    return [make("p", "", unitAt.has(line) ? `No path reaches line ${line}.` : `Line ${line} has no code of its own.`)];
  }
  const labels = block.nodes.map((node) => data.nodes[node].label);
  const extent = block.first === block.last ? "" : `, lines ${block.first} to ${block.last}`;
  const title = block.exit ? [`The ${block.exit} exit`] : [`Line ${line} is in `, ...abridged(labels), extent];
  const ways = (lead, indices, name, end) => {
    const follow = (index) => button("way", () => choose({ line: end(data.arcs[index]), arc: index }), name(data.arcs[index]));
    return indices.length ? [make("p", "", lead, ...abridged(indices.map(follow), ""))] : [];
  };
  const origin = (arc) => data.blocks[arc.source].last;
  const wayIn = (arc) => {
    const { first, last } = data.blocks[arc.source];
    return `${arc.isException && first < last ? `${first}-${last}` : last} ${arc.label}`.trim();
  };
  return [
    make("p", "", make("b", "", ...title)),
    ...about,
    ...ways("Out: ", block.waysOut, wayOut, (arc) => data.blocks[arc.target].first),
    ...ways("In from: ", block.waysIn, wayIn, origin),
    ...block.nodes.map((node) => data.nodes[node]).flatMap(({ label, notes }) => notes.map((note) => make("p", "", make("code", "", `${label} ${note}`)))),
  ];
}

function follow(index) {
  choose({ line: data.blocks[data.arcs[index].target].first, arc: index });
}

function onClick({ target }) {
  const [arc, finding, row, block] = ["arc", "finding", "line", "block"].map((key) => target.closest(`[data-${key}]`)?.dataset[key]);
  const line = Number(row);
  if (arc) follow(Number(arc));
  else if (finding) choose({ tab: "findings", finding: Number(finding), line: null, arc: null });
  else if (target.matches(".local")) choose({ tab: "variable", variable: variableCalled(target.textContent, line), line, arc: null });
  else if (row || block) choose({ line: row ? line : data.blocks[block].first, arc: null });
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const isOurs = event.key === "Escape" || (event.key.length === 1 && event.target.id !== "variable");
  if (event.target.matches("select") && !isOurs) return;
  const block = blockAt(state.line);
  const move = (by) => () => {
    choose({ line: Math.max(data.first, Math.min(lastLine, state.line === null ? firstInView() : state.line + by)), arc: null });
    byId("listing").focus({ preventScroll: true });
  };
  const farthest = (ways) => ways?.find((way) => data.arcs[way].lane && !data.arcs[way].isException) ?? ways?.[0];
  const [onward, back] = [farthest(block?.waysOut), block?.waysIn.includes(state.arc) ? state.arc : farthest(block?.waysIn)];
  const action = {
    ArrowDown: move(1),
    ArrowUp: move(-1),
    PageDown: move(20),
    PageUp: move(-20),
    Home: () => choose({ line: data.first, arc: null }),
    End: () => choose({ line: lastLine, arc: null }),
    ArrowRight: () => onward !== undefined && follow(onward),
    ArrowLeft: () => back !== undefined && choose({ line: data.blocks[data.arcs[back].source].last, arc: back }),
    Escape: () => choose({ line: null, arc: null, finding: null, variable: null }),
    n: () => stepTo(state.step + 1),
    b: () => stepTo(state.step - 1),
  }[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

function firstInView() {
  return [...rows.keys()].find((line) => rows.get(line).offsetTop >= byId("listing").scrollTop) ?? data.first;
}

buildListing();
buildFindings();
buildVariables();
buildSolver();
for (const tab of document.querySelectorAll("[role=tab]")) tab.onclick = () => choose({ tab: tab.dataset.tab });
byId("listing").onclick = onClick;
document.onkeydown = onKey;
// A browser may put back the pickers' old values when it returns to the page.
addEventListener("pageshow", () => setTimeout(draw));
draw();
drawGutter();
new ResizeObserver(drawGutter).observe(byId("listing"));
