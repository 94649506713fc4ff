"""Every KEEL_STRUCT table lists the members of its struct, in order.

The engine checks offsets, and so cannot miss a member unless it lies where padding could be, as a flag does.
"""

import re
import sys
from pathlib import Path

SOURCE = Path(sys.argv[1])
TEXTS = {path: re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.S) for path in SOURCE.rglob("*.[ch]")}


def visible_from(path):
    paths = [path]
    for known in paths:
        included = (SOURCE / name for name in re.findall(r'#include "(.*?)"', TEXTS[known]))
        paths += [header for header in included if header in TEXTS and header not in paths]
    return "".join(TEXTS[known] for known in paths)


def declared(struct, text):
    pattern = rf"{struct} {{([^{{}}]*)}}" if " " in struct else rf"{{([^{{}}]*)}} {struct};"
    body = re.search(pattern, text)[1]
    fixed = re.sub(r"\w+\[\];", "", body)
    return re.findall(r"(\w+)\s*[,;]", re.sub(r"\[.*?\]", "", fixed))


def listed(table):
    members = []
    for macro, arguments in re.findall(r"KEEL_(MEMBERS|NESTED)\((.*?)\)", table, flags=re.S):
        names = [name.strip() for name in arguments.split(",")[1:]]
        members += names if macro == "MEMBERS" else names[:1]
    return members


count = 0
for path, text in TEXTS.items():
    for struct, table in re.findall(r"=\s*KEEL_STRUCT\(\s*([\w ]+),(.*?);", text, flags=re.S):
        members = declared(struct, visible_from(path))
        assert listed(table) == members, f"{path}: the table of {struct} must list {', '.join(members)}"
        count += 1
assert count > 0
print(count, "tables")
