"""Random edits to Python source, mostly ones that leave it valid."""

import re

STATEMENTS = [
    "return",
    "return None",
    "return {name}",
    "raise ValueError",
    "sys.exit()",
    "yield {name}",
    "{name} = None",
    "{name} = {other}()",
    "{name}.append({other})",
    "{name}({other})",
    "{name}().{other}",
    "self.{name} = {other}",
    "self.{name} = []",
    "self.{name}()",
    "global {name}",
    "print(globals(), {name})",
    "# A remark.",
    "def {name}(): return {other}",
    "if {name}: return",
    "for item in {name}: print(item, sum({other}))",
    "(",
]


def edited(source, chance):
    lines = source.split("\n")
    at = chance.randrange(len(lines))
    line, names = lines[at], re.findall(r"\b[a-z_]\w*(?=[(.,)]| =)", source) or ["x"]
    near = re.findall(r"\b[a-z_]\w*(?=[(.,)]| =)", "\n".join(lines[max(at - 8, 0) : at + 8])) or names
    name, other = chance.choice(chance.choice([names, near])), chance.choice(near)
    indent = re.match(r" *", line)[0]
    match chance.randrange(10):
        case 0 | 1:
            del lines[at]
        case 2:
            lines[at] = line.replace(other, name, 1)
        case 3:
            heads = [index for index, text in enumerate(lines) if re.match(r" *(async )?def ", text)] or [at]
            at = chance.choice(heads)
            lines[at] = (
                lines[at].replace("async ", "") if "async" in lines[at] else lines[at].replace("def", "async def", 1)
            )
        case _:
            lines.insert(at, indent + chance.choice(STATEMENTS).format(name=name, other=other))
    return "\n".join(lines)
