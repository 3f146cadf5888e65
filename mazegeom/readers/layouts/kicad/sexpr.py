"""S-expressions, as KiCad writes them: (head word "text" (child ...) ...)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from mazegeom.support import limits
from mazegeom.support.errors import InputError, brief

# Most of a file is runs of points and lists of bare words, so each of those is one token.
_TOKEN = re.compile(
    r"""(?P<points>(?:\(xy\s[^()"]*+\)\s*+)++)|\((?P<words>[^()"]*+)\)|[()]|"(?:[^"\\]|\\.)*+"|[^\s()"][^\s()]*|\"""",
    re.DOTALL,
)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}
_UNUSED = ("uuid", "tstamp")  # every item has one, and they would take much of the memory
LARGEST = 1e7  # KiCad's own coordinates end at 2147 mm


@dataclass(eq=False, slots=True)
class Node:
    """A list. Its head is the first of its words; a child that is missing reads as an empty one, which is false."""

    words: list[str] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)
    line: int = 0

    def __bool__(self) -> bool:
        return bool(self.words)

    def __getitem__(self, head: str) -> Node:
        for child in self.children:
            if child.words and child.words[0] == head:
                return child
        return Node(line=self.line)

    @property
    def head(self) -> str:
        return self.words[0] if self.words else ""

    def all(self, *heads: str) -> Iterator[Node]:
        return (child for child in self.children if child.head in heads)

    def word(self, k: int = 0) -> str:
        """After the head; empty if there are not so many."""
        return self.words[k + 1] if k + 1 < len(self.words) else ""

    def number(self, k: int = 0, default: float | None = None) -> float:
        if default is not None and not self.word(k):
            return default
        try:
            value = float(self.word(k))
        except ValueError:
            value = LARGEST
        if not abs(value) < LARGEST:
            found = f"{brief(self.word(k))} in ({self.head} ...) is no usable number" if self else "a value is missing"
            raise InputError(f"Line {self.line}: {found}. Save the file again in KiCad.")
        return value

    def point(self) -> complex:
        """With y up, as in a plot: KiCad's own y runs down."""
        return complex(self.number(0), -self.number(1))

    def points(self) -> list[complex]:
        """Return the points of a run of (xy x y), which is kept as one word until it is needed."""
        runs = (Node(text.split(), line=self.line) for text in self.word().replace(")", " ").split("(")[1:])
        return [run.point() for run in runs]

    def says(self, head: str) -> bool:
        """Whether a flag is set, in any of the spellings: head, (head) or (head yes)."""
        return head in self.words[1:] or (bool(self[head]) and self[head].word() in ("", "yes", "true"))


def parsed(text: str) -> Node:
    """Return the one list that a file holds."""
    root = Node()
    open_lists = [root]
    deepest = limits.limit("nesting")
    line = 1
    position = 0
    for match in _TOKEN.finditer(text):
        token = match[0]
        innermost = open_lists[-1]
        if token == ")":
            open_lists.pop()
            if len(open_lists) <= 1:
                break
        elif token == '"':
            break
        elif token[0] == '"':
            innermost.words.append(_unquoted(token))
        elif token[0] != "(" and innermost.head != "teardrops":
            innermost.words.append(token)
        else:  # among a teardrop's settings KiCad may lose an opening bracket, and it reads the file all the same
            line += text.count("\n", position, match.start())
            position = match.start()
            node = Node(["xy", token] if match["points"] else (match["words"] or token.strip("()")).split(), [], line)
            if node.head not in _UNUSED:
                innermost.children.append(node)
            if not match.lastgroup:
                open_lists.append(node)
            if len(open_lists) > deepest:
                limits.require("nesting", len(open_lists), f"The depth of the brackets at line {line}")
    if not root.children:
        raise InputError("This is no KiCad board or footprint of version 5 or later. Save it again in KiCad.")
    if len(open_lists) > 1:
        raise InputError(
            f"The file is cut off: the bracket at line {open_lists[-1].line} is never closed. Save or copy it again."
        )
    if text[match.end() :].lstrip().startswith(("(", ")")):
        raise InputError(f"A bracket after line {line} ends the file before its end. Save it again in KiCad.")
    return root.children[0]


def _unquoted(token: str) -> str:
    return re.sub(r"\\(.)", lambda code: _ESCAPES.get(code[1], code[0]), token[1:-1]) if "\\" in token else token[1:-1]
