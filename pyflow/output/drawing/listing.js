// The source with its blocks, and the arcs in the gutter. Also what the other scripts share.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
const linesIn = (ranges) => ranges.flatMap(([first, last]) => range(first, last));
const lastOfSource = data.first + data.lines.length - 1;
const isInSource = (line) => data.first <= line && line <= lastOfSource;
const lastLine = Math.max(lastOfSource, data.blocks.at(-1).last);

/** An element. Its children are nodes or strings, so no text is ever read as markup. */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

function button(className, onclick, ...children) {
  return Object.assign(make("button", className, ...children), { onclick });
}

const MAX_LISTED = innerWidth > 800 ? 24 : 8;

/** The first of some items, and then a button that puts the rest in its own place. */
function abridged(items, separator = ", ", most = MAX_LISTED) {
  if (items.length <= most) return joined(items, separator);
  const open = ({ target }) => {
    const rest = Object.assign(make("span", "", ...joined(items.slice(most), separator)), { tabIndex: -1 });
    target.replaceWith(rest);
    rest.focus({ preventScroll: true });
  };
  return joined([...items.slice(0, most), button("more", open, `and ${items.length - most} more`)], separator);
}

/** A message, with what stands between backticks as code. */
const prose = (text) => text.split("`").map((part, index) => (index % 2 ? make("code", "", part) : part));
const joined = (items, separator = ", ") => items.flatMap((item, index) => (index ? [separator, item] : [item]));
const jump = (line) => button("jump", () => choose({ line, arc: null }), String(line));
const jumps = (lines) => (lines.length ? [lines.length > 1 ? "lines " : "line ", ...abridged(lines.map(jump), ", ", 50)] : ["no line"]);

/** The indices of the set bits of a mask in hexadecimal. */
function bitsOf(mask) {
  const digits = [...mask].reverse();
  return digits.flatMap((digit, at) => [0, 1, 2, 3].filter((bit) => (parseInt(digit, 16) >> bit) & 1).map((bit) => 4 * at + bit));
}

const unitAt = new Map();
for (const [first, last, block, live, reaching] of data.units) {
  for (const line of range(first, last)) unitAt.set(line, { first, last, block, live, reaching });
}
for (const block of data.blocks) Object.assign(block, { nodes: [], waysIn: [], waysOut: [] });
data.arcs.forEach((arc, index) => {
  data.blocks[arc.source].waysOut.push(index);
  data.blocks[arc.target].waysIn.push(index);
});
data.nodes.forEach((node, index) => data.blocks[node.home].nodes.push(index));

const labelOf = (block) => data.nodes[block.nodes[0]]?.label ?? "";
const titleOf = (block) => (block.exit ? "exit" : labelOf(block) + (block.nodes.length > 1 ? "+" : ""));
const wayOut = (arc) => `${arc.label} → ${data.blocks[arc.target].exit || data.blocks[arc.target].first}`.trim();
const rows = new Map();
const chips = new Map();
const arcs = [];
/** For each exception on the lit path, the line that its arc starts from. */
const raisingLines = new Map();

function buildRow(line, exit) {
  const pieces = (data.lines[line - data.first] ?? []).map(([kind, text]) => [kind, text]);
  const indent = pieces.length ? pieces[0][1].match(/^ */)[0] : "";
  if (indent) pieces[0][1] = pieces[0][1].slice(indent.length);
  const spans = pieces.map(([kind, text]) => {
    const isLocal = kind === "name" && localNames.has(text);
    return kind === "" || (kind === "name" && !isLocal) ? text : make("span", isLocal ? "local" : kind, text);
  });
  const words = exit ? [exit === "return" ? "The function returns." : "An exception leaves the function."] : spans;
  const row = make("div", "line", make("span", "number", exit ? "" : String(line)));
  row.append(make("span", "indent", indent.slice(margin)), make("span", "code", ...words), make("span", "tags"));
  Object.assign(row, { id: `line-${line}`, role: "option" });
  row.dataset.line = line;
  if (unitAt.get(line)?.block === null) row.classList.add("never");
  rows.set(line, row);
  return row;
}

const localNames = new Set(data.variables.map((variable) => variable.name));
const margin = data.lines[0][0]?.[1].match(/^ */)[0].length ?? 0;

function buildListing() {
  const sheet = byId("sheet");
  const between = (first, last) => make("div", "group", make("span"), make("div", "rows", ...range(first, last).map((line) => buildRow(line))));
  let next = data.first;
  data.blocks.forEach((block, index) => {
    if (block.first > next) sheet.append(between(next, block.first - 1));
    const label = make("div", "label", titleOf(block));
    const body = make("div", "rows", ...range(block.first, block.last).map((line) => buildRow(line, block.exit)));
    if (block.nodes.length) {
      block.facts = [make("div", "facts"), make("div", "facts")];
      body.prepend(block.facts[0]);
      body.append(block.facts[1]);
    }
    if (block.nodes.length > 1) body.prepend(make("div", "nodes", ...block.nodes.map(buildNode)));
    block.element = make("div", `group block${block.exit ? " exit" : ""}`, label, body);
    block.element.dataset.block = index;
    sheet.append(block.element);
    next = block.last + 1;
  });
  if (next <= lastOfSource) sheet.append(between(next, lastOfSource));
  data.arcs.forEach(buildArc);
  sheet.style.setProperty("--label", `${String(data.nodes.length).length + 4}ch`);
  sheet.style.setProperty("--number", `${String(lastLine).length + 2}ch`);
}

/** The label of one of the solver's blocks, in a box that has several. */
function buildNode(index) {
  const node = data.nodes[index];
  node.element = make("span", "node", node.label);
  return node.element;
}

/** An arc's label stands at the end of its line, so that labels never meet. */
function buildArc(arc, index) {
  const svg = (tag, className) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    element.setAttribute("class", className);
    return element;
  };
  arcs[index] = svg("g", arc.isException ? "arc exception" : "arc");
  arcs[index].dataset.arc = index;
  arcs[index].append(svg("path", "way"), svg("path", "head"), svg("path", "reach"));
  byId("gutter").append(arcs[index]);
  const source = data.blocks[arc.source];
  const isChoice = source.waysOut.filter((other) => !data.arcs[other].isException).length > 1;
  if (arc.label || isChoice || (arc.lane && !data.blocks[arc.target].exit)) {
    chips.set(index, make("span", arc.isException ? "chip exception" : "chip", wayOut(arc)));
    chips.get(index).dataset.arc = index;
    rows.get(source.last).lastChild.append(chips.get(index));
  }
}

/** Place the arcs beside the blocks as those are now laid out. Each lane meets a block at a height of its own. */
function drawGutter() {
  const laneCount = data.arcs.reduce((most, arc) => Math.max(most, arc.lane), 0);
  const spacing = Math.max(3, Math.min(11, Math.floor((byId("listing").clientWidth * 0.17) / (laneCount + 1))));
  const left = laneCount * spacing + 14;
  byId("sheet").style.setProperty("--gutter", `${left}px`);
  const places = data.blocks.map(({ element, waysIn, waysOut }) => {
    const lanesOf = (ways) => [...new Set(ways.map((way) => data.arcs[way].lane))].filter(Boolean).sort((a, b) => a - b);
    const [arriving, leaving] = [lanesOf(waysIn), lanesOf(waysOut)];
    const [top, height] = [element.offsetTop, element.offsetHeight];
    return { top, bottom: top + height, arriving, leaving, gap: Math.min(8, height / (arriving.length + leaving.length + 1)) };
  });
  data.arcs.forEach((arc, index) => {
    const [from, to] = [places[arc.source], places[arc.target]];
    let way = `M${left + 18} ${from.bottom}V${to.top - 5}`;
    let head = `M${left + 18} ${to.top}l-4 -6h8z`;
    if (arc.lane) {
      const raiser = rows.get(raisingLines.get(index));
      const start = raiser ? raiser.offsetTop + raiser.offsetHeight / 2 : from.bottom - from.gap * (from.leaving.indexOf(arc.lane) + 1);
      const end = to.top + to.gap * (to.arriving.indexOf(arc.lane) + 1);
      const [x, turn] = [left - 7 - arc.lane * spacing, Math.sign(end - start) * Math.min(4, Math.abs(end - start) / 2)];
      way = `M${left} ${start}H${x + 4}q-4 0 -4 ${turn}V${end - turn}q0 ${turn} 4 ${turn}H${left - 5}`;
      head = `M${left} ${end}l-6 -3.5v7z`;
    }
    [way, head, way].forEach((path, part) => arcs[index].children[part].setAttribute("d", path));
  });
}

// Marks last until the page is next drawn.
let undo = [];

function mark(element, className) {
  if (!element || element.classList.contains(className)) return;
  element.classList.add(className);
  undo.push(() => element.classList.remove(className));
}

function markLines(lines, className) {
  for (const line of lines) mark(rows.get(line), className);
}

/** An exception can leave any line of its box. Given the line that raises, the arc and its label move there. */
function lightArc(index, line) {
  const arc = data.arcs[index];
  mark(arcs[index], "lit");
  byId("gutter").append(arcs[index]);
  if (!arc.isException || !line || unitAt.get(line).last === data.blocks[arc.source].last) {
    mark(chips.get(index), "lit");
  } else if (raisingLines.get(index) !== line) {
    annotate(line, "chip exception lit", wayOut(arc)).dataset.arc = index;
    mark(chips.get(index), "moved");
    raisingLines.set(index, line);
    undo.push(() => raisingLines.delete(index));
  }
}

function annotate(line, className, ...children) {
  const note = make("span", className, ...children);
  rows.get(line).lastChild.prepend(note);
  undo.push(() => note.remove());
  return note;
}

function clearMarks() {
  for (const step of undo) step();
  undo = [];
}

/** Scroll so that all the lines show, or else so that the first one given does. */
function reveal(...lines) {
  const listing = byId("listing");
  const tops = lines.filter((line) => rows.has(line)).map((line) => rows.get(line).offsetTop);
  if (!tops.length) return;
  let [top, bottom] = [tops.reduce((a, b) => Math.min(a, b)) - 40, tops.reduce((a, b) => Math.max(a, b)) + 70];
  if (bottom - top > listing.clientHeight) [top, bottom] = [tops[0] - 40, tops[0] + 70];
  if (top >= listing.scrollTop && bottom <= listing.scrollTop + listing.clientHeight) return;
  const isNear = top > listing.scrollTop - 80 && bottom < listing.scrollTop + listing.clientHeight + 80;
  const nearest = top < listing.scrollTop ? top : bottom - listing.clientHeight;
  listing.scrollTop = isNear ? nearest : (top + bottom - listing.clientHeight) / 2;
}
