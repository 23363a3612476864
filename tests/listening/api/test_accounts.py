from django.contrib.auth.models import User

from tests.api_client import Api


def test_a_revoked_token_stops_working_at_once(api):
    issued = api.post("tokens/", {"name": "nightly"}, status=201)
    script = Api(issued["secret"])
    assert script.get("me/")["name"] == "owner"
    assert issued["secret"].encode() not in api.download("tokens/")
    api.delete(f"tokens/{issued['token']['id']}/")
    script.get("me/", status=401)


def test_an_admin_creates_changes_and_deactivates_an_account(admin_api):
    admin_api.post("accounts/", {"name": "lab", "password": "short"}, status=400)
    made = admin_api.post("accounts/", {"name": "lab", "password": "seven tall ferns"}, status=201)
    lab, address = Api.of(User.objects.get(username="lab")), f"accounts/{made['id']}/"

    admin_api.send("patch", address, {"admin": True, "password": "short"}, status=400)
    assert not lab.get("me/")["admin"]
    admin_api.send("patch", address, {"admin": True, "password": "eight short ferns"}, status=200)
    assert lab.get("accounts/")["count"] == 2
    assert User.objects.get(username="lab").check_password("eight short ferns")

    admin_api.send("patch", address, {"active": False}, status=200)
    lab.get("me/", status=401)
