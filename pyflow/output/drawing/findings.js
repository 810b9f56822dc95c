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
  finding.arcs.forEach(lightArc);
  for (const { line, message } of finding.evidence) {
    markLines([line], "evidence");
    annotate(line, message.replaceAll("`", ""));
  }
}

function reasonFor(finding) {
  const turns = finding.arcs.map((index) => data.arcs[index]).filter((arc) => arc.label);
  const path = turns.map((arc) => make("span", "", jump(data.blocks[arc.source].last), ` ${arc.label}`));
  return [
    ...finding.evidence.map(({ line, message }) => make("p", "", "Line ", jump(line), ": ", ...prose(message))),
    ...(path.length ? [make("p", "", "The path takes these branches: ", ...joined(path), ".")] : []),
  ];
}

function revealFinding() {
  const finding = data.findings[state.finding];
  if (!finding) return;
  reveal(finding.line, ...finding.evidence.map(({ line }) => line));
  byId("findings").children[state.finding].scrollIntoView({ block: "nearest" });
}
