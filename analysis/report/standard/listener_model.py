"""Each listener's bias and inconsistency, by the model of ITU-T P.910."""

from analysis.report.cells import number
from analysis.report.document import Block, Cell, Column, Paragraph, Section, Table, Term
from analysis.report.parts import Part
from analysis.report.plots import scatter_plot
from analysis.report.sections.phrases import counted, known
from analysis.report.standard.family import Asked
from analysis.stats.estimate import Undefined
from analysis.stats.listener_model import ListenerModel, listener_model

TITLE = "Listeners' bias and inconsistency"

_SHOWN = 10
_MOST_LABELLED = 12
_MOST_PLOTTED = 2000
_FEW_RATINGS = 10
_TERMS = {
    "bias": "How much higher or lower than the others a listener rates everything.",
    "inconsistency": "How far a listener's ratings scatter around what the systems' quality and "
    "their own bias predict, as a standard deviation.",
}
_METHODS = (
    "Listeners' bias and inconsistency follow the model of ITU-T P.910 (Li, Bampis, Janowski and "
    "Katsavounidis, 2020), with a system's items as repetitions."
)


def listener_model_part(asked: Asked, spec: str) -> Part:
    """The section ``listeners``, whose numbers have the format ``spec``."""
    model = listener_model(asked.frame)
    if isinstance(model, Undefined):
        return Part(omitted=asked.omit(TITLE, model))
    people = model.listeners.dropna()
    low, high = (number(bias, f"+{spec}") for bias in model.listeners["bias"].agg(["min", "max"]))
    worst = people["inconsistency"].idxmax()
    text = (
        f"Bias runs from {low} to {high} points. The median inconsistency is "
        f"{number(people['inconsistency'].median(), spec)} points, and the highest is "
        f"{number(people['inconsistency'].max(), spec)} ({worst}). Nobody is left out for either, "
        "and the comparison of systems does not use this model."
    )
    blocks: list[Block] = [Paragraph(text)]
    if people["ratings"].median() < _FEW_RATINGS:
        rough = "Most listeners gave fewer than ten ratings, so their figures are rough."
        blocks.append(Paragraph(rough, caution=True))
    if len(people) <= _MOST_PLOTTED:
        figure = scatter_plot(
            "listeners",
            "Each listener's bias and inconsistency.",
            people["bias"],
            people["inconsistency"],
            x_label="Bias (points)",
            y_label="Inconsistency (points)",
            labels=list(people.index) if len(people) <= _MOST_LABELLED else (),
        )
        blocks.append(figure)
    blocks += [_listeners(asked, model, spec), _quality(asked, model, spec)]
    return Part(Section(asked.key("listeners"), asked.title(TITLE), blocks, _TERMS), (), [_METHODS])


def _listeners(asked: Asked, model: ListenerModel, spec: str) -> Table:
    people = model.listeners.sort_values("inconsistency", ascending=False, kind="stable")
    rows: list[list[Cell]] = [
        [Term(name, name), int(count), float(bias), known(inconsistency)]
        for name, count, bias, inconsistency in people.itertuples()
    ]
    columns = [
        Column("participant", "Listener"),
        Column("ratings", "Ratings"),
        Column("bias", "Bias", f"+{spec}"),
        Column("inconsistency", "Inconsistency", spec),
    ]
    note = "Biases sum to zero."
    if asked.frame["item"].nunique() > 1:
        note += " Inconsistency includes real differences between a system's items."
    return Table("model", "Listeners, the least consistent first.", columns, rows, note, _SHOWN)


def _quality(asked: Asked, model: ListenerModel, spec: str) -> Table:
    systems = model.systems.sort_values("quality", ascending=asked.scale.reverse, kind="stable")
    rows: list[list[Cell]] = [
        [Term(name, name), float(quality), known(sos)]
        for name, quality, sos in systems.itertuples()
    ]
    columns = [
        Column("system", "System"),
        Column("quality", "Quality", spec),
        Column("sos", "Naive standard error (SOS)", spec),
    ]
    note = "SOS takes all ratings as independent. A quality can lie beyond the ends of the scale."
    if model.n_floored:
        note += (
            f" The weight of {counted(model.n_floored, 'listener')} was capped, as the fit would "
            "otherwise follow them almost alone."
        )
    caption = "Each system's quality, with bias removed and inconsistent listeners weighing less."
    return Table("quality", caption, columns, rows, note, _SHOWN)
