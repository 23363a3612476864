"""One file for each listener gives the names that a single file of all their answers would."""

import pytest

HEADER = "system,file,rating"
# A Latin square: no listener hears an item twice, so no one file shows that systems share items.
SQUARE = {
    "p1": ["opus,opus/one.wav,4", "lyra,lyra/two.wav,2"],
    "p2": ["lyra,lyra/one.wav,3", "opus,opus/two.wav,5"],
}


@pytest.fixture
def folder(save):
    def write(files, header=HEADER):
        paths = [save("\n".join([header, *rows]), f"all/{who}.csv") for who, rows in files.items()]
        return paths[0].parent

    return write


@pytest.mark.parametrize(
    ("files", "items"),
    [
        (SQUARE, "one two one two"),
        # Only the last file shows by itself that the names hold their systems.
        (
            SQUARE | {"p3": ["opus,opus/one.wav,4", "lyra,lyra/one.wav,1"]},
            "one two one two one one",
        ),
        # The folders tell speakers apart, which neither file shows by itself.
        (
            {
                "p1": ["opus,f/opus_1.wav,4", "lyra,f/lyra_1.wav,2"],
                "p2": ["opus,m/opus_1.wav,5", "lyra,m/lyra_1.wav,3"],
            },
            "f/opus_1.wav f/lyra_1.wav m/opus_1.wav m/lyra_1.wav",
        ),
        ({"p1": ["opus,one.wav,4"], "p2": ["lyra,one,2"]}, "one one"),
        # The only sign that systems share the item is in a row that was left empty.
        ({"p1": ["opus,opus/one.wav,4"], "p2": ["lyra,lyra/one.wav,", "lyra,b.wav,2"]}, "one b"),
    ],
)
def test_items_are_named_as_in_one_file(answers, folder, files, items):
    rows = [f"{who},{row}" for who, own in files.items() for row in own]
    whole = answers("\n".join([f"participant,{HEADER}", *rows]), "mos")
    apart = answers(folder(files), "mos")
    assert apart.table["item"].tolist() == whole.table["item"].tolist() == items.split()
    assert not apart.doubts


def test_the_shortening_is_said_once(answers, folder):
    assert answers(folder(SQUARE), "mos").account.assumptions == (
        'all: "opus/one.wav" was taken as the item "one", and so on, since the clips\' names hold '
        "their systems.",
    )


@pytest.mark.parametrize("paradigm", ["mos", "cmos"])
def test_so_are_those_of_the_p808_toolkit(answers, folder, paradigm):
    files = {
        who: [f"H,{who},C{system}_{item}.wav,C{system}_{item}.wav,2,{system}"]
        for who, system, item in [("W1", 3, "a"), ("W2", 11, "a"), ("W3", 3, "b")]
    }
    header = "HITId,workerid,file,short_file_name,vote,condition_num"
    assert answers(folder(files, header), paradigm).table["item"].tolist() == ["a", "a", "b"]


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        (["Opus,Opus/one.wav,4"], '"opus" and "Opus" count as different'),
        (["opus,opus/training.wav,4"], '"training" counted like any other item'),
        (["opus,opus/one.wav,4", "opus,opus/six.wav,"], 'is empty for the item "six"'),
    ],
)
def test_names_are_doubted_as_in_one_file(answers, folder, rows, doubted):
    (doubt,) = answers(folder(SQUARE | {"p3": rows}), "mos").doubts
    assert doubted in doubt.text
