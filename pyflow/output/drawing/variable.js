// Following one variable: its stores, its reads, and where it is live.

const hasBit = (mask, bit) => (parseInt(mask.at(-1 - (bit >> 2)) ?? "0", 16) >> (bit & 3)) & 1;
const isLiveAt = (line) => unitAt.has(line) && hasBit(data.states[unitAt.get(line).live], state.variable);
const isSameUnit = (line, other) => line === other || (unitAt.has(line) && unitAt.get(line).first === unitAt.get(other)?.first);

function buildVariables() {
  const options = data.variables.map(({ name, isInner, stores }, index) => {
    return new Option(isInner ? `${name} (only within line ${stores[0]?.[0] ?? "?"})` : name, index);
  });
  options.sort((a, b) => a.text.localeCompare(b.text));
  byId("variable").append(new Option(options.length ? "Choose a variable" : "No local variables", ""), ...options);
  byId("variable").onchange = ({ target }) => choose({ variable: target.value ? Number(target.value) : null });
}

/** The variable that a name stands for on a line. A comprehension may have one of its own. */
function variableCalled(name, line) {
  const named = data.variables.filter((variable) => variable.name === name);
  const isHere = ({ stores, reads }) => [...stores, ...reads].some(([at]) => at === line);
  const found = named.find(isHere) ?? named[0];
  return found ? data.variables.indexOf(found) : null;
}

const UNREAD = data.readsItsFrame ? "is not read by name, but may be through the function's frame" : "nothing reads";
const ofStore = ([, readers]) => (readers.length ? ["stores a value, read on ", ...jumps(readers)] : [`stores a value that ${UNREAD}`]);

function ofRead([, sources, mayBeUnbound, isLater]) {
  const subject = isLater ? "a closure may later read " : "reads ";
  if (!sources.length) return [subject, "it with no value"];
  return [subject, "the value from ", ...jumps(sources), mayBeUnbound ? ". Some path of the graph brings no value" : ""];
}

let listedVariable;

function showVariable() {
  const variable = data.variables[state.variable];
  byId("variable").value = state.variable ?? "";
  if (listedVariable !== state.variable) byId("slice").replaceChildren(sliceOf(variable));
  listedVariable = state.variable;
  if (!variable) return;
  markLines([...rows.keys()].filter(isLiveAt), "live");
  for (const [className, places] of [["stored", variable.stores], ["read", variable.reads]]) {
    for (const [line, linked] of places) {
      markLines([line], className);
      if (isSameUnit(line, state.line)) markLines(linked, "linked");
      for (const name of rows.get(line)?.querySelectorAll(".local") ?? []) {
        if (name.textContent === variable.name) mark(name, "followed");
      }
    }
  }
  if (!mentions(variable).length) markLines(definitionsAt(state.line).filter(Boolean), "linked");
}

function sliceOf(variable) {
  if (!variable) return make("p", "hint", "Choose a variable, or click one in the source.");
  const entries = [...variable.reads.map((read) => [read[0], ofRead(read)]), ...variable.stores.map((store) => [store[0], ofStore(store)])];
  entries.sort((a, b) => a[0] - b[0]);
  return make("dl", "", ...entries.flatMap(([line, words]) => [make("dt", "", jump(line)), make("dd", "", ...words)]));
}

/** What the chosen line does with the variable. */
function mentions(variable) {
  const isHere = ([line]) => isSameUnit(line, state.line);
  return [...variable.reads.filter(isHere).map(ofRead), ...variable.stores.filter(isHere).map(ofStore)];
}

/** The lines of the stores that reach the start of a line, with 0 for the lack of one. */
function definitionsAt(line) {
  const bits = unitAt.has(line) ? bitsOf(data.states[unitAt.get(line).reaching]) : [];
  const own = bits.map((bit) => data.definitions[bit]).filter(([variable]) => variable === state.variable);
  return [...new Set(own.map(([, at]) => at))].sort((a, b) => a - b);
}

function variableAnswer() {
  const variable = data.variables[state.variable];
  if (!variable) return [];
  const name = () => make("code", "", variable.name);
  const here = mentions(variable).map((words) => make("p", "", name(), ": ", ...words, "."));
  const unit = unitAt.get(state.line);
  if (here.length || !unit || unit.block === null || data.blocks[unit.block].exit) return here;
  if (variable.isInner) return [make("p", "", name(), " does not exist here.")];
  const definitions = definitionsAt(state.line);
  const stores = definitions.filter(Boolean);
  const lack = definitions.includes(0) ? ", or none on some path of the graph" : "";
  const value = stores.length ? [" has its value from ", ...jumps(stores), lack] : [" has no value yet"];
  return [make("p", "", name(), ...value, isLiveAt(state.line) ? ". It is live." : ". It is not live.")];
}
