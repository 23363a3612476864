"""Each standard test is completed in Chromium, and its export has exactly what was clicked.

What was clicked is worked out from the sound that each button played, and not from the database.
"""

import csv
import re
from pathlib import PurePath

import pytest
from django.core.management import call_command
from playwright.sync_api import expect

from tests.browser.checks import PHONE, assert_accessible, assert_fits_the_screen
from tests.browser.standard import Judge, open_test, write_material

QUALITY = ["1 Bad", "2 Poor", "3 Fair", "4 Good", "5 Excellent"]
SETTINGS = {
    "mos": {"scales": ["mos", {"id": "effort", "scale": "1 to 7", "question": "How easy is it?"}]},
    "preference": {"paradigm": {"tie": True}},
    "mushra": {"paradigm": {"anchors": ["anchor-3.5k", "anchor-7k"]}, "practice": 1},
}


def pick(judge, name, question=0):
    group = judge.page.locator(".question").nth(question)
    group.get_by_role("radio", name=name, exact=True).check()


def listen_to_all(judge):
    return {name.removeprefix("Clip "): judge.listen(name) for name in judge.clip_names()}


# Each answers trial `n`, and returns what that means in terms of the sounds.


def mos(judge, n):
    clip = listen_to_all(judge)["Clip"]
    pick(judge, QUALITY[n + 1])
    pick(judge, str(6 - n), question=1)
    return [(clip, "mos", n + 2), (clip, "effort", 6 - n)]


def dmos(judge, n):
    expect(judge.button("Play Clip")).to_be_disabled()
    heard = listen_to_all(judge)
    assert heard["Reference"] == "reference/" + PurePath(heard["Clip"]).name
    pick(judge, ["2 Annoying", "5 Inaudible", "1 Very annoying"][n])
    return [(heard["Clip"], "dmos", [2, 5, 1][n])]


def mushra(judge, n):
    reference, *names = judge.clip_names()
    item = judge.listen(reference).removeprefix("reference/")
    rated = []
    for index, name in enumerate(names):
        rating = 100 if index == n else 7 * index + n
        rated.append((judge.listen(name), "mushra", rating))
        judge.slider(name).fill(str(rating))
    assert {clip for clip, *_ in rated} == {x for x in judge.sounds if x.endswith(f"/{item}")}
    return rated


def cmos(judge, n):
    expect(judge.button("Play Clip B")).to_be_disabled()
    heard = listen_to_all(judge)
    pick(judge, ["2 Better", "-3 Much worse", "1 Slightly better"][n])
    return [{heard["B"]: [2, -3, 1][n], heard["A"]: [-2, 3, -1][n]}]


def preference(judge, n):
    heard = listen_to_all(judge)
    answer = ["B", "No difference", "A"][n]
    pick(judge, answer)
    return [(set(heard.values()), heard.get(answer, "tie"))]


def abx(judge, n):
    heard = listen_to_all(judge)
    (right,) = (letter for letter in "AB" if heard[letter] == heard["X"])
    pick(judge, right if n != 1 else "AB".replace(right, ""))
    return [(set(heard.values()), n != 1)]


def triplet(judge, n):
    heard = listen_to_all(judge)
    pick(judge, "ABA"[n])
    return [(heard["Reference"], {heard["A"], heard["B"]}, heard["ABA"[n]])]


def odd_one_out(judge, n):
    heard = listen_to_all(judge)
    pick(judge, "CAB"[n])
    return [(set(heard.values()), heard["CAB"[n]])]


def meaning_of(kind, row, sounds):
    """A row of the export in the same terms."""
    if kind in ("mos", "dmos", "mushra"):
        return f"{row['system']}/{row['item']}", row["question"], int(row["rating"])
    if kind in ("triplet", "odd-one-out"):
        names = {n: row.get(f"stimulus_{n}") for n in "abc"} | {"": row.get("reference")}
        clips = {n: key if key in sounds else PurePath(key).stem for n, key in names.items() if key}
        if kind == "triplet":
            return clips[""], {clips["a"], clips["b"]}, clips[row["choice"]]
        return set(clips.values()), clips[row["odd"]]
    clips = {side: f"{row[f'system_{side}']}/{row['item']}" for side in "ab"}
    if kind == "cmos":
        return {clips["b"]: int(row["score"]), clips["a"]: -int(row["score"])}
    if kind == "abx":
        return set(clips.values()), {"1": True, "0": False}[row["correct"]]
    return set(clips.values()), clips.get(row["choice"], row["choice"])


@pytest.mark.slow
@pytest.mark.parametrize("answer", [mos, dmos, mushra, cmos, preference, abx, triplet, odd_one_out])
def test_the_export_has_what_was_clicked(new_page, tmp_path, answer):
    kind = answer.__name__.replace("_", "-")
    folder = write_material(tmp_path / "audio", kind, real=True)
    n_trials = 2 if kind in ("mushra", "abx") else 3
    study = open_test(folder, kind, n_trials=n_trials, **SETTINGS.get(kind, {}))
    page = new_page(viewport=PHONE)
    judge = Judge(page, study, folder).begin()
    if kind == "mushra":
        expect(page.get_by_text("This is training")).to_be_visible()
        answer(judge, 2)
        judge.go_on("Save and continue")
        judge.go_on("Begin")

    clicked = []
    for n in range(n_trials):
        expect(judge.heading).to_have_text(f"Trial {n + 1} of {n_trials}")
        expect(judge.save_button).to_be_disabled()
        clicked += answer(judge, n)
        if n == 0:
            shown = judge.shown()
            page.reload()
            expect(judge.save_button).to_be_enabled()
            assert judge.shown() == shown
            assert_fits_the_screen(page)
            assert_accessible(page)
            assert_options_stand_below_their_clips(judge)
        if n == 1 and kind in ("mushra", "abx", "preference"):  # which have all the new parts
            page.emulate_media(color_scheme="dark")
            assert_accessible(page)
        judge.save_offline() if n == 1 else judge.go_on("Save and continue")
    expect(judge.heading).to_have_text("Thank you")

    call_command("export", study.slug, out=tmp_path / "ratings.csv")
    with (tmp_path / "ratings.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert len({row["participant"] for row in rows}) == 1
    exported = [meaning_of(kind, row, judge.sounds) for row in rows if row["kind"] != "practice"]
    if kind in ("mos", "mushra"):
        exported, clicked = sorted(exported), sorted(clicked)  # a trial has several rows
    assert exported == clicked


def assert_options_stand_below_their_clips(judge):
    for option in judge.page.locator(".options .point:has(.letter)").all():
        clip = judge.clip(f"Clip {option.locator('.letter').inner_text()}").bounding_box()
        box = option.bounding_box()
        assert (box["x"], box["width"]) == pytest.approx((clip["x"], clip["width"]), abs=1)


@pytest.mark.parametrize("kind", ["mushra", pytest.param("abx", marks=pytest.mark.slow)])
def test_nothing_that_is_sent_sets_a_slot_apart(page, tmp_path, kind):
    folder = write_material(tmp_path / "audio", kind)
    judge = Judge(page, open_test(folder, kind, n_trials=1), folder)
    responses = []
    page.on(
        "response", lambda each: re.search(r"/trials/.+/.", each.url) and responses.append(each)
    )
    judge.begin()
    # Now with nothing fetched beforehand, and with the markup as the server wrote it.
    page.wait_for_selector("switched-player.ready")
    responses.clear()
    # The browser's own timing entries are too coarse to order requests that start together.
    fetches = []
    page.on("request", lambda each: each.resource_type == "fetch" and fetches.append(each.url))
    markup = page.reload().text()
    heard = [judge.listen(name) for name in judge.clip_names()]
    assert len(set(heard)) == len(heard) - 1  # Two slots hold the same sound.

    # One request a slot, in the order shown, and none because something was played.
    action = judge.trial.get_attribute("action")
    addresses = [f"{action}{side}" for side in range(1, len(heard) + 1)]
    responses.sort(key=lambda each: each.url)
    assert [each.url[-len(addresses[0]) :] for each in responses] == addresses
    asked = [url[-len(addresses[0]) :] for url in fetches]
    assert asked == (addresses if kind == "mushra" else [addresses[2], *addresses[:2]])  # X on top

    headers = [each.all_headers() | {"date": ""} for each in responses]
    assert all(each == headers[0] for each in headers)
    bodies = [page.request.get(address).body() for address in addresses]
    assert {len(body) for body in bodies} == {int(headers[0]["content-length"])}
    assert len(set(bodies)) == len(bodies)  # so that no checksum finds the two

    assert not re.search(r"codec-[xy]|\bs[0-2]\b|\.wav|\.flac", markup)
    assert len(set(re.findall(r'data-needs-\d+-ms="(\d+)"', markup))) == 1
    pattern = (
        r'<div class="signal question".+?</div>' if kind == "mushra" else "<switched-clip.+?</sw"
    )
    slots = re.findall(pattern, markup, re.DOTALL)
    assert len(slots) == 3
    assert len({re.sub(r"\b(\d|[ABX])\b", "#", slot) for slot in slots}) == 1


def test_an_items_text_is_shown_as_text_and_digits_choose(page, tmp_path):
    folder = write_material(tmp_path / "audio", "preference")
    text = "<b>Rice</b> & beans"
    rows = [f"{path.relative_to(folder)},{text}" for path in folder.glob("*/*.wav")]
    (folder / "manifest.csv").write_text("\n".join(["file,text", *rows]))
    study = open_test(folder, "preference", paradigm={"tie": True})
    judge = Judge(page, study, folder).begin()
    expect(page.locator("blockquote")).to_have_text(text)

    page.keyboard.press("1")
    for letter in "AB":
        page.keyboard.press(letter.lower())
        expect(judge.clip(f"Clip {letter}").get_by_text("Heard")).to_be_visible()
    assert judge.shown() == []
    for key, name in (("3", "No difference"), ("1", "A"), ("2", "B"), ("Escape", "B"), ("4", "B")):
        page.keyboard.press(key)
        expect(page.get_by_role("radio", name=name, exact=True)).to_be_checked()
    page.keyboard.press("Enter")
    expect(page.get_by_text("4 is not one of the options")).to_be_visible()
    page.keyboard.press("Escape")
    page.keyboard.press("Enter")
    expect(judge.heading).to_have_text("Trial 2 of 2")
