import csv
import io

from listening.models import Job, Rating, Study
from tests.api_client import Api, upload_of
from tests.factories import enter, make_set, make_study, make_user, rate, rate_all

THREE_CLIPS = {"kind": "all-pairs", "pairs_per_participant": 3, "ratings_per_pair": 2}


def test_a_preset_becomes_an_open_study_and_closes(api):
    make_set(size=20)
    assert "panteli" in [preset["name"] for preset in api.get("presets/")["results"]]
    study = api.post("studies/", api.get("presets/panteli/")["definition"], status=201)
    assert (study["state"], study["owner"], study["design"]) == ("draft", "owner", "all-pairs")
    assert study["paradigm"] == "pairs"
    assert study["link"] == "http://testserver/s/panteli/"
    assert api.get("studies/panteli/forecast/")["participants_needed"] == 32  # 190 x 10 / 60

    api.finished(api.post("studies/panteli/open/", status=202))
    assert api.get("studies/panteli/")["state"] == "open"
    assert api.post("studies/panteli/close/")["state"] == "closed"


def test_ratings_fix_what_they_mean_but_a_clone_is_free(api, owner):
    rate(enter(make_study(owner=owner)))
    definition = api.get("studies/pop/definition/")
    assert api.put("studies/pop/definition/", definition | {"title": "New"})["title"] == "New"
    changed = definition | {"scales": ["binary"]}
    assert "Clone" in api.put("studies/pop/definition/", changed, status=400)["error"]["message"]

    api.post("studies/pop/clone/", {"slug": "two"}, status=201)
    api.put("studies/two/definition/", changed | {"slug": "two"})
    assert Study.objects.get(slug="two").definition.scales[0].key == "binary"


def test_a_study_file_goes_out_and_comes_back(api, owner):
    make_study(owner=owner, title="Ähnlich?")
    text = api.download("studies/pop/file/").decode()
    copy = upload_of("copy.toml", text.replace('"pop"', '"copy"').encode("cp1252"))
    read = api.upload("study-files/", file=copy, status=201)
    assert read["study"]["title"] == "Ähnlich?"
    assert "cp1252" in read["notices"][0]
    edited = upload_of("pop.toml", text.replace("Ähnlich", "Alike"))
    read = api.upload("studies/pop/file/", method="put", file=edited, status=200)
    assert (read["study"]["title"], read["notices"]) == ("Alike?", [])
    error = api.upload("study-files/", file=upload_of("bad.toml", "slug ="), status=400)["error"]
    assert error["message"].startswith("bad.toml is not valid TOML")


def test_deleting_ratings_takes_saying_so(api, owner):
    rate(enter(make_study(owner=owner)))
    api.delete("studies/pop/", status=400)
    api.delete("studies/pop/?with_ratings=true")
    assert not Study.objects.exists()


def test_a_colleague_edits_a_shared_study_but_cannot_share_or_delete_it(api, owner):
    make_study(owner=owner)
    colleague = Api.of(make_user("colleague"))
    assert colleague.get("studies/")["count"] == 0

    assert api.post("studies/pop/shares/", {"account": "colleague"})["shared_with"] == ["colleague"]
    colleague.post("studies/pop/close/")
    colleague.post("studies/pop/shares/", {"account": "colleague"}, status=403)
    colleague.delete("studies/pop/", status=403)

    api.delete("studies/pop/shares/colleague/")
    colleague.get("studies/pop/", status=404)


def test_progress_follows_exclusion(api, owner):
    make_set(size=3)
    study = make_study(owner=owner, design=THREE_CLIPS)
    rate_all(enter(study))
    rate(enter(study))
    listed = api.get("studies/pop/participants/")["results"]
    assert [(one["status"], one["n_rated"]) for one in listed] == [("finished", 3), ("active", 1)]
    assert api.get("studies/pop/progress/")["coverage"] == {"1": 2, "2": 1}

    override = "studies/pop/participants/1/override/"
    api.put(override, {"excluded": True}, status=400)
    assert api.put(override, {"excluded": True, "reason": "Asleep"})["exclusion_reason"] == "Asleep"
    assert api.get("studies/pop/progress/")["n_ratings"] == 1
    api.delete(override)
    assert not api.get("studies/pop/participants/1/")["excluded"]


def test_the_owner_erases_a_participant_who_cannot_withdraw_themselves(api, owner):
    make_set(size=3)
    study = make_study(owner=owner, design=THREE_CLIPS)
    rate(staying := enter(study))
    rate_all(enter(study))
    study.participants.update(resumed_by_id=True)
    report = Job.objects.create(kind="report", study=study)
    report.outputs.create(format="html", content=b"P0002 rated 5")
    withdraw = "studies/pop/participants/2/withdraw/"

    study.shared_with.add(colleague := make_user("colleague"))
    refusal = Api.of(colleague).post(withdraw, status=403)
    assert refusal["error"]["message"] == "Only the study's owner or an admin may do this."
    assert Rating.objects.count() == 4

    api.send("post", withdraw, status=204)
    assert [rating.trial.participant for rating in Rating.objects.all()] == [staying]
    assert not report.outputs.exists()

    enter(study)  # A repeat must not erase whoever came next.
    api.post(withdraw, status=404)
    assert [one["number"] for one in api.get("studies/pop/participants/")["results"]] == [1, 3]
    assert api.get("studies/pop/progress/")["n_withdrawn"] == 1


def test_lists_come_in_pages(api, owner, django_assert_max_num_queries):
    make_study(owner=owner)
    names = [f"seat {number}" for number in range(250)]
    made = api.post("studies/pop/invitations/", {"names": names}, status=201)["invitations"]
    assert made[0]["link"] == f"http://testserver/s/pop/?invitation={made[0]['invitation']}"

    pages, address = [], "studies/pop/invitations/"
    with django_assert_max_num_queries(15):
        while address:
            page = api.get(address)
            pages.append(page["results"])
            address = page["next"]
    assert pages == [made[:100], made[100:200], made[200:]]


def test_a_used_invitation_is_the_participants_secret(api, owner):
    make_study(owner=owner, consent="")
    made = api.post("studies/pop/invitations/", {"names": ["a", "b"]}, status=201)["invitations"]
    Api().post("participate/pop/join/", {"invitation": made[0]["invitation"]})
    assert api.get("studies/pop/invitations/")["results"] == made[1:]


def test_exports_hold_recruitment_ids_only_when_asked(api, owner):
    participant = enter(make_study(owner=owner))
    rate(participant, 4)
    participant.recruitment = {"prolific_pid": "pid123"}
    participant.save()

    (row,) = csv.DictReader(io.StringIO(api.download("studies/pop/export.csv").decode()))
    assert float(row["rating"]) == 4
    assert api.download("studies/pop/export.xlsx").startswith(b"PK")
    assert b"pid123" not in api.download("studies/pop/export.json")
    assert b"pid123" not in api.download("studies/pop/participants/")
    asked = {"table": "participants", "recruitment_ids": "true"}
    assert b"pid123" in api.download("studies/pop/export.csv", **asked)
    api.get("studies/pop/export.pdf", status=400)


def test_a_simulated_studys_export_is_named_so(api, owner):
    study = make_study(owner=owner)
    study.simulated, study.state = True, "closed"
    study.save()
    response = api.send("get", "studies/pop/export.csv", status=200)
    assert '"simulated-pop-ratings.csv"' in response["Content-Disposition"]


def test_links_for_participants_have_the_public_address(api, owner, settings):
    make_study(owner=owner)
    settings.PUBLIC_URL = "http://listen.example.org"
    assert api.get("studies/pop/")["link"] == "http://listen.example.org/s/pop/"
    (made,) = api.post("studies/pop/invitations/", {"names": ["a"]}, status=201)["invitations"]
    assert made["link"].startswith("http://listen.example.org/s/pop/?invitation=")


def test_a_change_is_a_job_for_a_client_that_prefers_one(api, owner):
    make_study(owner=owner)
    as_job = {"status": 202, "headers": {"Prefer": "wait=5, respond-async"}}
    changed = api.get("studies/pop/definition/") | {"title": "Ähnlich?"}
    api.finished(api.send("put", "studies/pop/definition/", changed, **as_job).json())
    text = api.download("studies/pop/file/").decode().replace("Ähnlich?", "Ähnlich!")
    form = {"file": upload_of("pop.toml", text.encode("cp1252"))}
    job = api.send("put", "studies/pop/file/", form, format="multipart", **as_job).json()
    assert "cp1252" in api.finished(job)["problems"][0]
    assert api.get("studies/pop/")["title"] == "Ähnlich!"
