"""An installation with one of everything that a route can name, and someone in every role."""

from types import SimpleNamespace

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils import timezone

from listening.accounts.tokens import create_token
from listening.models import Job, Stimulus
from listening.studies import invitations
from tests.factories import join, make_set, make_study, make_user

PRIVATE = "owners-eyes-only"
"""Is in the name of everything that unrelated people must not see."""


def make_world():
    """The study "pop" is the owner's, and shared with the colleague. Both its participants are at
    the headphone check."""
    users = {name: make_user(name) for name in ("unrelated", "colleague", "owner")}
    users["admin"] = make_user("admin", admin=True)
    owner = users["owner"]

    music, names_only = make_set(), make_set(2, PRIVATE)
    default_storage.save("clips/any.flac", ContentFile(b"fLaC"))
    music.stimuli.update(audio="clips/any.flac", audio_bytes=4, media_type="audio/flac")
    study = make_study(
        owner=owner,
        checks={"volume": False, "headphones": ["antiphase"]},
        examples=[{"a": "clip-00", "b": "clip-01"}],
    )
    hidden = make_study(owner=owner, slug=PRIVATE, title=PRIVATE, stimuli=PRIVATE, draft=True)
    names_only.stimuli.update(audio="")
    for each in (study, hidden):
        each.shared_with.add(users["colleague"])
    invitations.invite(study, [PRIVATE])
    participants = {"participant": join(study), "other-participant": join(study)}

    done = {"state": "done", "finished_at": timezone.now(), "owner": owner, "title": PRIVATE}
    report = Job.objects.create(kind="report", study=study, **done)
    for name in ("page", "html"):
        report.outputs.create(format=name, content=PRIVATE.encode())
    uploaded = {"file": "predictions/any", "n_matched": 8}
    ids = {
        "set": music.pk,
        "private_set": names_only.pk,
        "stimulus": Stimulus.objects.filter(stimulus_set=music).latest("pk").pk,
        "private_stimulus": names_only.stimuli.latest("pk").pk,
        "trial": participants["participant"].trials.get(position=0).token,
        "report": report.pk,
        "job": Job.objects.create(kind="predictions", stimulus_set=music, **done).pk,
        "predictions": music.predictions.create(name=PRIVATE, owner=owner, **uploaded).pk,
        "common_predictions": music.predictions.create(name="everyone's", **uploaded).pk,
        "token": create_token(owner, PRIVATE)[0].pk,
        "account": owner.pk,
    }
    tokens = {role: create_token(user, "tests")[1] for role, user in users.items()}
    tokens |= {role: participant.token for role, participant in participants.items()}
    return SimpleNamespace(users=users, participants=participants, tokens=tokens, ids=ids)
