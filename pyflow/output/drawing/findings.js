// The function's findings, and the reason for the chosen one.

function buildFindings() {
  const items = data.findings.map((finding, index) => {
    const badge = make("span", "badge", finding.code);
    badge.dataset.finding = index;
    rows.get(finding.line).lastChild.prepend(badge);
    const toggle = () => choose({ finding: state.finding === index ? null : index, line: null, arc: null });
    const title = make("b", "", `${finding.code}, line ${finding.line}`);
    return make("li", "", button("", toggle, title, make("br"), ...prose(finding.message)), make("div", "reason"));
  });
  byId("findings").append(...(items.length ? items : [make("li", "hint", "pyflow reports nothing in this function.")]));
  document.querySelector("[data-tab=findings]").append(` (${items.length})`);
}

function showFindings() {
  const finding = data.findings[state.finding];
  markLines(finding ? [finding.line] : data.findings.map(({ line }) => line), "found");
  data.findings.forEach((other, index) => {
    const [toggle, reason] = byId("findings").children[index].children;
    toggle.ariaPressed = other === finding;
    reason.hidden = other !== finding;
    if (other === finding && !reason.hasChildNodes()) reason.append(...reasonFor(finding));
  });
  if (!finding) return;
  markLines(linesIn(finding.lines), "on-path");
  for (const { arc, line } of finding.moves) lightArc(arc, line);
  for (const place of finding.evidence.filter(({ line }) => isInSource(line))) {
    markLines([place.line], "evidence");
    annotate(place.line, "note", ...wordsOf(place));
  }
}

function reasonFor(finding) {
  const reason = [...new Set(finding.evidence.map(({ line }) => line))].flatMap((line) => evidenceOn(line, finding));
  const turns = finding.moves.filter(({ label }) => label).map(({ line, label }) => make("span", "turn", jump(line), ` ${label}`));
  const lead = finding.isWitness ? "The path takes these branches: " : "The shortest way between them takes these branches: ";
  if (turns.length) reason.push(make("p", "", lead, ...joined(turns), "."));
  if (finding.pathIsIn) reason.push(make("p", "", "Its path is in the graph of ", make("code", "", finding.pathIsIn), "."));
  return reason;
}

/** A line that the listing lacks is quoted, and is no link. */
function evidenceOn(line, finding) {
  const places = finding.evidence.filter((place) => place.line === line);
  if (isInSource(line)) return places.map((place) => make("p", "", "Line ", jump(line), place.code ? ", " : ": ", ...wordsOf(place)));
  const quoted = make("code", "quoted", places[0].source);
  return [make("p", "", `Line ${line}, outside this function:`, quoted, ...joined(places.map(wordsOf), "; ").flat())];
}

const wordsOf = ({ code, message }) => [...(code ? [make("code", "", code), ": "] : []), ...prose(message)];

function revealFinding() {
  const finding = data.findings[state.finding];
  if (!finding) return;
  reveal(finding.line, ...finding.evidence.map(({ line }) => line).filter(isInSource));
  byId("findings").children[state.finding].scrollIntoView({ block: "nearest" });
}
