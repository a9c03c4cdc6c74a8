"""The manual's pages, and the examples in them."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("[ae]*/README.md")])
_BLOCK = r"(?:Save this as `([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```"
_IN_TABLE = r"\| `(powerace-ev [^`\n]*)` \|$"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    """In order: the file to save it as or "", the language, and the code. Each command is one."""
    found = re.findall(f"{_BLOCK}|{_IN_TABLE}", page.read_text("utf-8"), re.S | re.M)
    for file, language, code, in_table in found:
        if in_table or language == "sh":
            lines = re.findall(r"^powerace-ev .*", in_table or code, re.M)
            yield from (("", "sh", line) for line in lines if "[" not in line[:30])
        else:
            yield file, language, code


def words_of(line):
    """A trailing comment counts as arguments, as it does in the Command Prompt."""
    return shlex.split(line)[1:]
