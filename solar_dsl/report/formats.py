"""Blocks as text for a terminal, Markdown, LaTeX or a spreadsheet. A user's text stays text."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence

from solar_dsl.messages import Message, Option, worded
from solar_dsl.report.blocks import Block, Cell, printable

WIDTH = 80
_NARROWEST_PROSE = 24
FORMULA_START = r"^\s*[=+\-@\t\r]"
NUMBER = r"^(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?[A-Z%]?|-+)$"
_LATEX = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "²": r"\textsuperscript{2}",
    "°": r"\textdegree{}",
}


def warning_blocks(warnings: Sequence[Message]) -> list[Block]:
    return [Block("Warnings", list(map(str, warnings)))] if warnings else []


def more_block(what: str) -> Block:
    """The last words of a summary, which say what it leaves out."""
    return Block(text=[f"{worded(Option('full', True))} adds {what}."])


def wrap(text: str, indent: str = "  ", width: int = WIDTH, *, at_hyphens: bool = False) -> str:
    """Text folded to fit a terminal. A formula breaks before a term, and a path not at all."""
    glued = re.sub(r" ([-+]) ", " \\1\0", printable(text))
    lines = (
        textwrap.fill(
            line,
            width,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=at_hyphens,
        )
        for line in glued.split("\n")
    )
    return "\n".join(lines).replace("\0", " ")


def to_terminal(blocks: Iterable[Block]) -> str:
    """Plain text that fits 80 columns. A wide table is split; no number is ever cut."""
    sections = []
    for block in blocks:
        lines = [wrap(line) for line in (block.title, *block.text) if line]
        sections.append("\n".join([*lines, *(["\n\n".join(_panels(block))] if block.rows else [])]))
    return "\n\n".join(filter(None, sections))


def _panels(block: Block) -> Iterable[str]:
    rows = [[printable(header) for header in block.columns], *block.formatted()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    numeric = block.numeric_columns()
    keys = list(range(min(block.keys, len(widths) - 1)))
    panels = [keys.copy()]
    for index in range(len(keys), len(widths)):
        least = (
            widths[index]
            if numeric[index] or index < len(widths) - 1
            else min(widths[index], _NARROWEST_PROSE)
        )
        if sum(widths[i] + 2 for i in panels[-1]) + least > WIDTH and len(panels[-1]) > len(keys):
            panels.append(keys.copy())
        panels[-1].append(index)
    for *fixed, last in panels:
        start = sum(widths[index] + 2 for index in fixed)
        room = (
            widths[last]
            if numeric[last]
            else min(widths[last], max(WIDTH - start, _NARROWEST_PROSE))
        )
        lines = []
        for row in rows:
            cells = [(row[i].rjust if numeric[i] else row[i].ljust)(widths[i]) for i in fixed]
            end = (
                row[last].rjust(room)
                if numeric[last]
                else wrap(row[last], "", room, at_hyphens=True).replace("\n", "\n" + " " * start)
            )
            lines.append("  ".join([*cells, end]).rstrip())
        lines.insert(1, "  ".join("-" * width for width in [*(widths[i] for i in fixed), room]))
        yield "\n".join(lines)


def to_markdown(blocks: Iterable[Block]) -> str:
    def escape(text: str) -> str:
        marked = re.sub(
            r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^#)",
            r"\\\1",
            printable(text).replace("\n", " "),
        )
        return marked.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    parts = []
    for block in blocks:
        parts += [f"### {escape(block.title)}"] if block.title else []
        parts += map(escape, block.text)
        if block.rows:
            rule = ["---:" if is_numeric else "---" for is_numeric in block.numeric_columns()]
            rows = [
                map(escape, block.columns),
                rule,
                *(map(escape, row) for row in block.formatted()),
            ]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts)


def to_latex(blocks: Iterable[Block]) -> str:
    """Paragraphs and plain tabulars, which need no package."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(c, c) for c in printable(text).replace("\n", " "))

    parts = []
    for block in blocks:
        parts += [rf"\paragraph{{{escape(block.title)}}}\mbox{{}}"] if block.title else []
        parts += map(escape, block.text)
        if block.rows:
            sides = "".join("r" if is_numeric else "l" for is_numeric in block.numeric_columns())
            header, *rows = (
                " & ".join(map(escape, row)) + r" \\" for row in [block.columns, *block.formatted()]
            )
            lines = [
                rf"\begin{{tabular}}{{{sides}}}",
                r"\hline",
                header,
                r"\hline",
                *rows,
                r"\hline",
                r"\end{tabular}",
            ]
            parts.append("\n".join(lines))
    return "\n\n".join(parts)


def to_csv(block: Block) -> str:
    """One table at full precision. Text that a spreadsheet would run gets a leading apostrophe."""

    def cell(value: Cell) -> Cell:
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else None
        return defused(value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(cell, row) for row in [block.columns, *block.rows]
    )
    return text.getvalue().removesuffix("\n")


def defused(text: str) -> str:
    return f"'{text}" if re.match(FORMULA_START, text) and not re.match(NUMBER, text) else text
