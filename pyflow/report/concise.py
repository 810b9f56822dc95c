"""One line for each finding."""

from pyflow.engine.findings import Finding


def concise(finding: Finding) -> str:
    return printable(f"{finding.path}:{finding.line}:{finding.column}: {finding.code} {finding.message}")


def printable(text: str) -> str:
    """Spell out line breaks, terminal escapes and other characters that do not show as themselves."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
