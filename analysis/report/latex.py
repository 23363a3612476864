"""Tables as LaTeX, for the booktabs package."""

import re

from analysis.report.cells import caveat, cell_text, footnotes, numeric_columns, printable
from analysis.report.document import SIMULATED, Cell, Table

_REPLACEMENTS = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    "τb": r"$\tau_b$",
    "τ": r"$\tau$",
    "ρ": r"$\rho$",
    "α": r"$\alpha$",
    "κ": r"$\kappa$",
    "χ": r"$\chi$",
    "Δ": r"$\Delta$",
}
_SPECIAL = re.compile("|".join(map(re.escape, _REPLACEMENTS)))


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it is, and never runs."""
    escaped = _SPECIAL.sub(lambda match: _REPLACEMENTS[match[0]], printable(text))
    return re.sub("-(?=-)", "-{}", escaped)


def latex_table(table: Table, label: str, *, simulated: bool) -> str:
    """A ``table`` environment, with notes in its caption."""
    marks, numeric = footnotes(table.rows), numeric_columns(table)

    def content(cell: Cell, spec: str, is_number: bool) -> str:
        text = latex_text(cell_text(cell, spec))
        if is_number:
            text = re.sub(r"(?<!\w)-(?=\d)", "$-$", text)
        return text + (rf"\textsuperscript{{{marks[caveat(cell)]}}}" if caveat(cell) else "")

    def line(cells: list[str]) -> str:
        # After a line break, a bare [ or * would be read as that command's argument.
        return re.sub(r"^(?=\s*[\[*])", "{}", " & ".join(cells)) + r" \\"

    specs = [column.format for column in table.columns]
    caption = [latex_text(text) for text in (SIMULATED * simulated, table.caption, table.note)]
    caption += [rf"\textsuperscript{{{mark}}}{latex_text(text)}" for text, mark in marks.items()]
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{' '.join(filter(None, caption))}}}",
        rf"\label{{{label}}}",
        rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}",
        r"\toprule",
        line([latex_text(column.label) for column in table.columns]),
        r"\midrule",
        *(line(list(map(content, row, specs, numeric))) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
