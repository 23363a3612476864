from argparse import ArgumentParser
from typing import Any

from analysis.errors import InputError
from analysis.io.writing import iter_csv
from listening.config.links import public_link
from listening.definition.files import study_file
from listening.management.base import DatabaseCommand
from listening.models import Participant, Study
from listening.results.progress import study_progress
from listening.studies.invitations import invite
from listening.studies.material_checks import material_warnings
from listening.trials.exclusion import override_exclusion


class Command(DatabaseCommand):
    help = "Open, close, clone or look at a study; invite, exclude, restore or erase participants."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)

        def action(name: str, summary: str) -> ArgumentParser:
            subparser = actions.add_parser(name, help=summary)
            subparser.add_argument("study", metavar="STUDY")
            return subparser

        action("open", "let participants in")
        action("close", "let no more ratings in")
        action("status", "count participants, ratings and what has reached its target")
        action("file", "print its study file")
        action("clone", "copy its definition to a new draft").add_argument("slug")
        inviting = action("invite", "make personal links, and print them as CSV")
        inviting.add_argument("labels", nargs="+", metavar="LABEL", help="such as a seat number")
        for name, summary in (("exclude", "leave out"), ("restore", "keep in")):
            override = action(name, f"{summary} a participant, whatever their flags")
            override.add_argument("participant", help="their id in exports, such as P0007")
            override.add_argument("--reason", required=True)
        erase = action("withdraw", "erase a participant and all that they gave, for good")
        erase.add_argument("participant", help="their id in exports, such as P0007")

    def handle(self, *args: Any, **options: Any) -> None:
        from listening.studies import erasure, lifecycle

        study = lifecycle.find_study(options["study"])
        match options["action"]:
            case "file":
                self.stdout.write(study_file(study.definition))
                return
            case "invite":
                self._invite(study, options["labels"])
                return
            case "open":
                with self.progress() as progress:
                    lifecycle.open_study(study, progress=progress)
                for warning in (*material_warnings(study), *study.definition.warnings()):
                    self.warn(warning)
            case "close":
                lifecycle.close_study(study)
            case "clone":
                study = lifecycle.clone_study(study, options["slug"])
            case "exclude" | "restore" as action:
                person, reason = _participant(study, options["participant"]), options["reason"]
                override_exclusion(person, excluded=action == "exclude", reason=reason, by=None)
            case "withdraw":
                person = _participant(study, options["participant"])
                erasure.erase_participant(person)
                self.stdout.write(f"{person.code} is erased, with all that they gave.")
        self._show(study)

    def _invite(self, study: Study, labels: list[str]) -> None:
        invitations = invite(study, labels)
        rows = [(each.label, public_link(each.get_absolute_url())) for each in invitations]
        self.stdout.write("".join(iter_csv(["label", "link"], rows)))

    def _show(self, study: Study) -> None:
        progress = study_progress(study)
        people = ", ".join(f"{n} {status}" for status, n in progress.participants.items())
        who = "Simulated participants" if study.simulated else "Participants"
        link = public_link(study.get_absolute_url()) + study.definition.recruitment.link_query()
        self.stdout.write(f"{study}: {study.state}, at {link}")
        self.stdout.write(f"{who}: {people}; {progress.n_excluded} of them excluded")
        self.stdout.write(f"Ratings that count: {progress.n_ratings:,}")
        if n_impossible := progress.n_impossible_listening:
            self.stdout.write(f"Participants who heard more time than had passed: {n_impossible:,}")
        if progress.target:
            reached = f"{progress.n_pairs_at_target:,} of {progress.n_pairs:,}"
            what = "Pairs" if study.definition.paradigm.kind == "pairs" else "Different trials"
            self.stdout.write(f"{what} at their target of {progress.target}: {reached}")


def _participant(study: Study, code: str) -> Participant:
    participant = study.participants.filter(code=code).first()
    if participant is None:
        raise InputError(f'"{study}" has no participant "{code}".')
    return participant
