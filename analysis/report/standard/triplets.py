"""The report on a triplet or odd-one-out test.

It joins the sections on agreement, the map and the models, which have modules of their own, and
adds the table by stimulus and the forecast for a larger study.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.report.document import (
    Block,
    Cell,
    Column,
    Paragraph,
    Stimulus,
    Table,
    Term,
)
from analysis.report.parts import Part
from analysis.report.sections.phrases import table_rows
from analysis.report.standard.family import Asked, Family, Headline
from analysis.report.standard.narrowing import Lever, narrowing, reach_points
from analysis.report.standard.triplet_agreement import MEASURES, agreement_part
from analysis.report.standard.triplet_map import map_part
from analysis.report.standard.triplet_models import models_claims, models_part
from analysis.stats.estimate import Estimate, Floats, Undefined, exceeds
from analysis.stats.triplet_agreement import (
    TripletAgreement,
    credit_from_others,
    leave_one_out,
    triplet_agreement,
)
from analysis.stats.triplet_map import TripletMap, triplet_map
from analysis.stats.triplet_models import TripletModels, score_models
from analysis.stats.triplet_variance import Dependence, Linear
from analysis.stats.triplets import Triplets

_SHOWN_ROWS = 10


@dataclass(frozen=True)
class _Findings:
    """Everything that is computed, for the sections to share.

    Attributes:
        predictable: The answers on which distances are tested.
    """

    triplets: Triplets
    predictable: Triplets
    agreement: TripletAgreement
    models: TripletModels

    @classmethod
    def of(cls, asked: Asked) -> "_Findings":
        triplets, new = Triplets.of(asked.frame), asked.over == "stimuli"
        predictable = triplets.predictable()
        given = asked.predictions if len(predictable) else {}
        models = score_models(predictable, given, new_stimuli=new)
        return cls(triplets, predictable, triplet_agreement(triplets, new_stimuli=new), models)


def _parts(asked: Asked) -> list[Part]:
    found = _Findings.of(asked)
    if not len(found.triplets):
        text = asked.finding("No trial offered a choice between different stimuli.")
        return [Part(findings=[text], answer=[text])]
    mapped = triplet_map(found.predictable, seed=asked.seed, new_stimuli=asked.over == "stimuli")
    agreement = agreement_part(asked, found.triplets, found.agreement)
    places = map_part(asked, found.predictable, mapped)
    models = models_part(asked, found.predictable, found.models)
    rest = [_by_stimulus(asked, found, mapped), _planning(asked, found)]
    if models.section:
        # The short answer holds three sentences, and the models are what was asked about.
        agreement = replace(agreement, answer=agreement.answer[:1], lead="")
        return [models, agreement, replace(places, answer=(), lead=""), *rest]
    if places.lead:
        agreement = replace(agreement, lead="")
    return [agreement, places, models, *rest]


def _headline(asked: Asked) -> Headline:
    found = _Findings.of(asked)
    figures: dict[Term, Cell] = {
        Term(key, MEASURES[key]): getattr(found.agreement, key)
        for key in ("alpha", "leave_one_out")
    }
    for name, score in found.models.scores.items():
        figures[Term(f"model:{name}", f"Accuracy of {name}")] = score.accuracy
    claims = ["the answers agree more than by chance"] * exceeds(found.agreement.alpha)
    return Headline(figures, [*claims, *models_claims(found.models, found.triplets.chance)])


TRIPLETS = Family(_parts, _headline)


def _by_stimulus(asked: Asked, found: _Findings, mapped: TripletMap | Undefined) -> Part:
    triplets = found.triplets
    own = {"matches": credit_from_others(triplets), "ties": triplets.is_tie.astype(np.float64)}
    table = _means_by_stimulus(triplets, own)
    columns = [Column("answers", "Answers"), Column("matches", MEASURES["leave_one_out"], ".0%")]
    columns += [Column("ties", "Ties", ".0%")] * bool(triplets.is_tie.any())
    if not triplets.has_reference:
        odd = triplets.members[triplets.triplet, triplets.answer]
        times = np.bincount(odd, minlength=len(triplets.stimuli))
        table["odd"] = times[table.index] / table["answers"]
        columns.append(Column("odd", "Called the odd one", ".0%"))
    credits = {
        Column(f"model:{name}", f"Predicted by {name}", ".0%"): score.credit
        for name, score in found.models.scores.items()
    }
    if isinstance(mapped, TripletMap):
        credits = {Column("map", "Predicted by the map", ".0%"): mapped.credit, **credits}
    if credits:
        scored = {column.key: values for column, values in credits.items()}
        table = table.join(_means_by_stimulus(found.predictable, scored).drop(columns="answers"))
    names = [Stimulus(name, asked.names.get(name, "")) for name in triplets.stimuli[table.index]]
    first = Column("stimulus", "Reference" if triplets.has_reference else "Stimulus")
    caption = (
        "The triplets of each reference."
        if triplets.has_reference
        else "The trials that hold each stimulus."
    )
    rows = table_rows(names, table, [*columns, *credits])
    details = Table("by_stimulus", caption, [first, *columns, *credits], rows, shown=_SHOWN_ROWS)
    return Part(asked.section("stimuli", f"By {first.label.lower()}", [details]))


def _means_by_stimulus(triplets: Triplets, values: dict[str, Floats]) -> pd.DataFrame:
    """Means over each reference's answers; in odd-one-out, over the trials that hold a stimulus."""
    members = triplets.members[triplets.triplet][:, : 1 if triplets.has_reference else 3]
    answer, place = np.nonzero(np.diff(members, axis=1, prepend=-1))
    groups = pd.DataFrame(values).iloc[answer].groupby(members[answer, place])
    return groups.mean().assign(answers=groups.size())


def _planning(asked: Asked, found: _Findings) -> Part:
    """For the best model's accuracy if there is a model, and otherwise for the ceiling."""
    title, result = "More listeners, stimuli or triplets?", found.agreement.leave_one_out
    name, best = next(iter(found.models.scores.items()), ("", None))
    if best and isinstance(best.accuracy, Estimate):
        covered = np.isfinite(best.credit)
        subject, result = f"The accuracy of {name}", best.accuracy
        triplets = found.predictable.only(covered)
        statistic = Linear.mean(triplets, best.credit[covered])
    elif isinstance(result, Estimate):
        subject = "The share of answers that match the others' majority"
        triplets = found.triplets.only(found.triplets.is_repeated)
        statistic = leave_one_out(triplets)
    else:
        text = "To measure agreement, have two or more listeners answer some of the same triplets."
        return Part(asked.section("planning", title, [Paragraph(text)]))
    dependence = Dependence(triplets, new_stimuli=asked.over == "stimuli")
    if dependence.too_little or not (levers := _levers(dependence, statistic)):
        why = dependence.too_little or Undefined("the answers show no variation to forecast from")
        return Part(omitted=asked.omit(title, why))
    text, table = narrowing(subject, reach_points(result), levers)
    note = (
        "More listeners share out the same number of answers; more stimuli bring more triplets in "
        "step. The forecast is rough, and is for listeners and stimuli like these."
    )
    blocks: list[Block] = [Paragraph(text), replace(table, note=note)]
    return Part(asked.section("planning", title, blocks), [asked.finding(text)])


def _levers(dependence: Dependence, statistic: Linear) -> list[Lever]:
    """The listeners, stimuli and triplets, each with the share of the variance that it governs."""
    sources, triplets = dependence.sources(statistic), dependence.triplets
    total = sources.trios + sources.listeners + sources.stimuli
    if total < 1e-20:
        return []
    levers = [Lever(Term("triplets", "triplets"), len(triplets.members), sources.trios / total)]
    if dependence.over_stimuli:
        share = (sources.trios + sources.stimuli) / total
        levers.insert(0, Lever(Term("stimuli", "stimuli"), len(np.unique(triplets.members)), share))
    if dependence.over_listeners:
        count, share = len(np.unique(triplets.participant)), sources.listeners / total
        levers.insert(0, Lever(Term("listeners", "listeners"), count, share))
    return levers
