"""Tables as LaTeX, for the booktabs and graphicx packages."""

import re
import unicodedata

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
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "\N{MINUS SIGN}": "$-$",
}
_SPECIAL = re.compile("|".join(map(re.escape, _REPLACEMENTS)))
_ROWS_A_PAGE = 35
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it is, and never runs."""
    composed = unicodedata.normalize("NFC", printable(text))
    escaped = _SPECIAL.sub(lambda match: _REPLACEMENTS[match[0]], composed)
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)  # Doubled, these would be ligatures.


def latex_table(table: Table, label: str, *, simulated: bool) -> str:
    """A ``table`` with notes in its caption, no wider than the line. A long one takes several."""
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
    opening = [
        _SHRINK_TO_FIT,
        rf"\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}",
        r"\toprule",
        line([latex_text(column.label) for column in table.columns]),
        r"\midrule",
    ]
    rows = [line(list(map(content, row, specs, numeric))) for row in table.rows]
    heading = [rf"\caption{{{' '.join(filter(None, caption))}}}", rf"\label{{{label}}}"]
    lines = []
    for start in range(0, len(rows) or 1, _ROWS_A_PAGE):
        if start:
            # LaTeX can keep only so many floats waiting.
            lines.append(r"\clearpage")
            heading = [rf"\tablename~\ref{{{label}}}, continued.\par\medskip"]
        lines += [r"\begin{table}", r"\centering", *heading, *opening]
        lines += rows[start : start + _ROWS_A_PAGE]
        lines += [r"\bottomrule", r"\end{tabular}}", r"\end{table}"]
    return "\n".join([*_stand_ins("".join(lines)), *lines]) + "\n"


def _stand_ins(text: str) -> list[str]:
    """Definitions without which pdfLaTeX stops at a character that the document has no font for."""
    lines = [
        rf"\expandafter\providecommand\csname u8:\detokenize{{{mark}}}\endcsname"
        rf"{{(U+{ord(mark):04X})}}%"
        for mark in sorted(set(text))
        if ord(mark) > 0xFF
    ]
    note = "% Where pdfLaTeX lacks one of these characters, it prints the code point instead."
    return [note, *lines] if lines else []
