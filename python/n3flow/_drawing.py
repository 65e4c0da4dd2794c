"""Draws a proof as a tree, in text and in HTML.

A step that is used twice, or lies very deep, is drawn once under a number and referred to by that. So a drawing is
linear in the size of its proof, and needs no deep recursion.
"""

from __future__ import annotations

import html
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

_DEEPEST = 20
# A notebook shows this many levels unfolded, and this many trees at all.
_OPEN_LEVELS = 3
_MOST_TREES = 100


class Step(Protocol):
    """What a drawing needs of a proof."""

    @property
    def premises(self) -> Sequence[Step]: ...

    def steps(self) -> Iterator[Step]: ...

    def _describe(self) -> tuple[str, str]: ...


@dataclass
class _Line:
    text: str
    caption: str
    holds: bool
    below: list[_Line]


def _trees(root: Step) -> Iterator[_Line]:
    uses = Counter(premise for step in root.steps() for premise in step.premises)
    numbers: dict[Step, int] = {}
    tops = [root]

    def line(step: Step, depth: int) -> _Line:
        text, caption = step._describe()
        if depth > 0 and step.premises and (step in numbers or depth >= _DEEPEST):
            if step not in numbers:
                numbers[step] = len(numbers) + 1
                tops.append(step)
            return _Line(text, f"see [{numbers[step]}]", bool(step), [])
        if step in numbers or (step.premises and uses[step] > 1):
            caption = f"[{numbers.setdefault(step, len(numbers) + 1)}] {caption}"
        return _Line(text, caption, bool(step), [line(premise, depth + 1) for premise in step.premises])

    return (line(top, 0) for top in tops)


def as_text(root: Step) -> str:
    """The tree that `n3flow explain` prints."""

    def draw(line: _Line, first: str, indent: str) -> Iterator[str]:
        yield first + (f"{line.text}  # {line.caption}" if line.text else line.caption)
        for premise in line.below:
            branch, trunk = ("└─ ", "   ") if premise is line.below[-1] else ("├─ ", "│  ")
            yield from draw(premise, indent + branch, indent + trunk)

    return "\n\n".join("\n".join(draw(tree, "", "")) for tree in _trees(root))


def as_html(root: Step) -> str:
    """A tree that folds. It has no script, and takes its colours from the page."""

    def draw(line: _Line, depth: int) -> str:
        style = "opacity:.7" if line.holds else "color:#d33"
        label = f'<code>{html.escape(line.text)}</code> <small style="{style}">{html.escape(line.caption)}</small>'
        if not line.below:
            return f'<div style="padding-left:1.1em">{label}</div>'
        below = "".join(draw(premise, depth + 1) for premise in line.below)
        return (
            f'<details{" open" if depth < _OPEN_LEVELS else ""}><summary style="display:list-item;cursor:pointer">'
            f'{label}</summary><div style="margin-left:.3em;padding-left:1em;border-left:1px solid #8886">{below}</div>'
            "</details>"
        )

    trees = _trees(root)
    shown = "".join(draw(tree, 0) for tree in islice(trees, _MOST_TREES))
    rest = "<div>... <code>print</code> shows the rest</div>" if next(trees, None) else ""
    return f'<div style="line-height:1.7;text-align:left">{shown}{rest}</div>'
