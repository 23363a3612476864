"""The answer where the plain comparison is misled by who heard what, or by the order of showing.

The plain tables stay as they are, for programs and for comparison with papers. The sentences, the
lead plot and the terminal's table come from the adjusted comparison instead.
"""

from dataclasses import replace

from analysis.report.document import Block, Cell, Column, Figure, Paragraph, Table, Term
from analysis.report.parts import Part
from analysis.report.sections.phrases import counted, listed
from analysis.report.standard import differences
from analysis.report.standard.differences import Wording
from analysis.report.standard.family import Asked
from analysis.report.standard.standings import differences_table, standings_plots
from analysis.stats.confounding import Adjusted
from analysis.stats.estimate import Undefined
from analysis.stats.standings import Gap, Standings

_SHOWN = 20
_PLAIN_TABLES = ("means", "strengths", "differences", "rivals", "differences_on_these_items")


def with_adjusted_answer(
    part: Part,
    asked: Asked,
    adjusted: Adjusted,
    *,
    plain: Standings,
    plain_wording: Wording,
    wording: Wording,
    x_label: str,
) -> Part:
    """The section ``systems``, led by the adjusted comparison.

    Args:
        part: The section as the plain comparison gives it.
        asked: The question.
        adjusted: The comparison that gives another answer.
        plain: The plain comparison.
        plain_wording: How to size its gaps.
        wording: The words for the adjusted scores and gaps.
        x_label: What an adjusted score is.
    """
    assert part.section is not None
    standings, pair = adjusted.standings, adjusted.changed[0]
    if adjusted.allows_for == ("order",):
        cause, fault = "the order of showing", "The order of showing was uneven"
        method = "a least-squares scale with a term for the order"
    else:
        which = listed(adjusted.allows_for)
        cause = f"which {which} each system had"
        fault = f"The systems did not have the same mix of {which}"
        method = "a least-squares fit with a fixed level for each listener and item that they share"
    warning = (
        f"{fault}, so the plain figures mislead: in them {_lead(plain.gap(*pair), plain_wording)}, "
        f"but allowing for that, {_lead(standings.gap(*pair), wording)}."
    )
    if more := len(adjusted.changed) - 1:
        warning += f" The answer changes for {counted(more, 'more pair')} too."

    def opened(sentences: list[str]) -> list[str]:
        first = differences.opened(f"Allowing for {cause}", sentences[0], standings.names)
        return [asked.finding(text) for text in (first, *sentences[1:])]

    plots = [
        replace(plot, key=f"adjusted_{plot.key}")
        for plot in standings_plots(standings, x_label=x_label, zero=0)
    ]
    gaps = differences_table(standings, spec=wording.spec)
    blocks: list[Block] = [
        *plots,
        _scores(standings, wording, f"Each system's score, allowing for {cause}."),
        replace(gaps, key="adjusted_differences", caption=f"Every two, allowing for {cause}."),
        Paragraph(f"{warning} The rest of the report gives the plain figures.", caution=True),
        *(_marked(block, cause) for block in part.section.blocks),
    ]
    return replace(
        part,
        section=replace(part.section, blocks=blocks),
        findings=[*opened(differences.full_findings(standings, wording)), asked.finding(warning)],
        methods=[
            *part.methods,
            f"As allowing for {cause} changed the result, the systems were finally compared by "
            f"{method}, with clustered errors.",
        ],
        headline=["adjusted"],
        answer=opened(differences.short_answer(standings, wording)),
        warnings=[asked.finding(warning), *part.warnings],
        lead=plots[0].key,
    )


def with_condition(part: Part, asked: Asked, condition: str, plain: Standings) -> Part:
    """The section ``systems``, with a condition before its verdict if that names any winner.

    This is for a doubt that the answers cannot settle, such as an order that never varied.
    """
    if not any(gap.differs for gap in plain.differences):
        return part
    question = asked.finding("")

    def opened(sentence: str) -> str:
        sentence = sentence.removeprefix(question)
        return asked.finding(differences.opened(condition, sentence, plain.names))

    return replace(
        part,
        answer=[opened(part.answer[0]), *part.answer[1:]],
        findings=[opened(part.findings[0]), *part.findings[1:]],
    )


def _lead(gap: Gap, wording: Wording) -> str:
    if isinstance(gap.difference, Undefined):
        return f"{gap.better} never loses to {gap.worse}"
    if not gap.size:
        return f"{gap.better} and {gap.worse} are level"
    text = f"{gap.better} leads {gap.worse} by {wording.sized([gap])}"
    return text if gap.differs else f"{text} (which could be chance)"


def _scores(standings: Standings, wording: Wording, caption: str) -> Table:
    columns = [Column("system", "System"), Column("score", "Adjusted score", wording.spec)]
    rows: list[list[Cell]] = [
        [Term(name, name), standings.estimate(name)] for name in standings.order
    ]
    note = "The scores sum to zero" + " within each group" * (len(standings.connected) > 1)
    return Table("adjusted", caption, columns, rows, f"{note}.", _SHOWN)


def _marked(block: Block, cause: str) -> Block:
    """A plain table or plot, with a caption that says so, since it may be exported alone."""
    if isinstance(block, Figure) or (isinstance(block, Table) and block.key in _PLAIN_TABLES):
        return replace(block, caption=f"{block.caption} This does not allow for {cause}.")
    return block
