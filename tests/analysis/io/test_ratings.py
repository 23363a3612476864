import pandas as pd
import pytest

from analysis.errors import InputError
from analysis.io import ReadOptions, ratings_from_frame, read_ratings, read_runs, runs_within
from analysis.stats import select_ratings

HEADER = "participant,stimulus_a,stimulus_b,rating\n"
TIDY = [("P1", "a", "b", 1), ("P1", "a", "c", 2), ("P2", "a", "b", 3), ("P2", "a", "c", 4)]


def rows(ratings):
    table = ratings.table.fillna({"participant": ""})
    columns = ["participant", "stimulus_a", "stimulus_b", "rating"]
    return sorted(table[columns].itertuples(index=False, name=None))


def codes(ratings):
    return {question: scale.code for question, scale in ratings.scales.items()}


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "P1,a,b,1\nP1,a,c,2\nP2,a,b,3\nP2,a.wav,c,4\n",
        "Score;Song 1;Song 2;Listener ID\n1;a;b;P1\n2,0;a;c;P1\n3;a;b;P2\n4;a;c;P2\n",
        HEADER.replace("\n", ",,\n") + "P1,a,b,1,,\nP1,a,c,2,,\nP2,a,b,3\nP2,a,c,4,,note\n",
        "participant,a vs b,a vs. c\nP1,1,2\nP2,3,4\n",
        "Subject,age,a|b,a|c\nP1,30,1,2\nP2,41,3,4\n",
        "who,a-b,a-c\nP1,1,2\nP2,3,4\n",
        "participant,years_training,a_b,a_c\nP1,9,1,2\nP2,0,3,4\n",
        "stimulus_a,stimulus_b,P1,P2\na,b,1,3\na,c,2,4\n",
        '[{"participant": "P1", "a|b": 1, "a|c": 2.0}, {"participant": "P2", "a|b": 3, "a|c": 4}]',
    ],
)
def test_every_layout_gives_the_same_ratings(save, noting, content):
    ratings = read_ratings(save(content), options=noting)
    assert (rows(ratings), ratings.ordered, ratings.n_empty) == (TIDY, False, 0)


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,5,1,2\nb,1.0,5,3\nc,2,3,5\n",
        "id,c,a,b\na,2,-,1\nb,3,,-\nc,-,,\n",
        ",a,b,c\na,,,\nb,1,,\nc,2,3,\n",
        ",a,b,c\na,0,1,2\nb,0,0,3\nc,0,0,0\n",
        ",a,b\nb,1,\nc,2,3\n",
        ",b,c\na,1,2\nb,,3\n",
    ],
)
def test_a_square_matrix_gives_each_pair_once(save, noting, content):
    ratings = read_ratings(save(content), options=noting)
    pairs = {"".join(sorted([a, b])): value for _, a, b, value in rows(ratings)}
    assert (pairs, len(ratings.table), ratings.n_empty) == ({"ab": 1, "ac": 2, "bc": 3}, 3, 0)


@pytest.mark.parametrize("ids", ["xyz", "123", ["a-1", "a-2", "b-1"], ["clip1", "clip2", "clip3"]])
@pytest.mark.parametrize(
    "content",
    [
        "{0},{1},{2},id\n0,1,2,{0}\n1,0,3,{1}\n2,3,0,{2}\n",
        "{0},{1},{2},\n,1,2,{0}\n,,3,{1}\n,,,{2}\n",
        "no,name,{0},{1},{2}\n7,{0},,1,2\n8,{1},1,,3\n9,{2},2,3,\n",
        ",id,{0},{1},{2}\n0,{0},5,1,2\n1,{1},1,5,3\n2,{2},2,3,5\n",
        "{0},{1},{2}\n0,1,2\n1,0,3\n2,3,0\n",
        "{0},{1},{2},\n0,1,2,\n1,0,3,\n2,3,0,\n",
        "{0},{1},{2},id,\n0,1,2,{0},\n1,0,3,{1},\n2,3,0,{2},\n",
        "{0},{1},{2}\n5,1,2\n,5,3\n,,5\n",
        "{0},{1},{2}\n0,0,0\n1,0,0\n2,3,0\n",
    ],
)
def test_a_matrix_may_have_its_ids_elsewhere_or_along_the_top_alone(save, noting, content, ids):
    ratings = read_ratings(save(content.format(*ids)), options=noting)
    x, y, z = ids
    found = sorted((*sorted([a, b]), value) for _, a, b, value in rows(ratings))
    assert found == [(x, y, 1), (x, z, 2), (y, z, 3)]


@pytest.mark.parametrize(
    ("content", "n_ratings"),
    [
        ("a|b,a|c,b|c\n5,1,2\n1,5,3\n2,3,5\n", 9),
        ("a-b,a-c,b-c\n3,3,3\n3,3,3\n3,3,3\n", 9),
        ("a-b,a-c,b-c\n3,1,2\n2,3,4\n2,5,3\n", 9),
        ("stimulus_a,stimulus_b,1,2,3,4\na,b,1,1,1,1\na,c,2,2,2,2\nb,c,3,3,3,3\n", 12),
    ],
)
def test_other_layouts_are_not_taken_for_a_matrix(save, content, n_ratings):
    ratings = read_ratings(save(content))
    assert {(a, b) for _, a, b, _ in rows(ratings)} == {("a", "b"), ("a", "c"), ("b", "c")}
    assert len(ratings.table) == n_ratings


@pytest.mark.parametrize("header", ["s-1,s-2,s-3", "a-1,a-2,b-1", "Q1_1,Q1_2,Q2_1"])
def test_numbered_names_are_not_pairs(save, header):
    with pytest.raises(InputError, match='columns such as "one vs other"'):
        read_ratings(save(f"{header}\n0,1,2\n4,0,3\n5,6,0\n"))


def test_numbered_stimuli_make_pairs(save):
    assert rows(read_ratings(save("who,1-2,1-3\nP,4,5\n"))) == [
        ("P", "1", "2", 4),
        ("P", "1", "3", 5),
    ]


def test_a_matrix_without_rows_is_refused_for_that(save):
    with pytest.raises(InputError, match="No rows follow the header"):
        read_ratings(save(",a,b,c\n"))


def test_stimuli_may_have_names_that_columns_also_have(save):
    square = read_ratings(save("dissimilarity,clip1,clip2\nclip1,,4\nclip2,4,\n"))
    assert rows(square) == [("", "clip1", "clip2", 4)]
    wide = read_ratings(save("participant,oboe_harp,oboe_tuba,harp_tuba\nP,1,2,3\n"))
    assert rows(wide)[0] == ("P", "harp", "tuba", 3)


def test_a_matrix_keeps_both_cells_where_they_differ_and_its_corner_gives_the_direction(save):
    ratings = read_ratings(save("dissimilarity,a,b\na,0,1\nb,2,0\n"))
    assert rows(ratings) == [("", "a", "b", 1), ("", "b", "a", 2)]
    assert codes(ratings) == {"dissimilarity": "plain reversed"}


@pytest.mark.parametrize(
    ("columns", "cells", "scale", "expected"),
    [
        ("rating", "3", None, {"rating": "plain"}),
        ("rating", "3", "five-point", {"rating": "five-point"}),
        ("fine", "10", None, {"fine": "fine"}),
        ("fine", "10.5", None, {"fine": "fine-100"}),
        ("distance", "3", None, {"distance": "plain reversed"}),
        ("dissimilarity", "3", "1 to 9", {"dissimilarity": "1 to 9 reversed"}),
        ("broad,fine", "VS,7", None, {"broad": "broad", "fine": "fine"}),
        ("broad,fine", "2,7", "fine-100", {"broad": "broad", "fine": "fine-100"}),
        ("rating,distance", "3,0.2", None, {"rating": "plain"}),
    ],
)
def test_a_value_column_names_its_scale(save, columns, cells, scale, expected):
    ratings = read_ratings(save(f"query,candidate,{columns}\na,b,{cells}\n"), scale=scale)
    assert (codes(ratings), ratings.ordered) == (expected, True)


def test_labels_stand_for_numbers(save, noting, notes):
    path = save(
        HEADER + "P1,a,b,DISSIMILAR\nP1,a,c,somewhat  dissimilar\nP2,a,b,3\nP2,a,c,Similar\n"
    )
    assert rows(read_ratings(path, scale="four-point")) == TIDY
    assert rows(read_ratings(path, options=noting)) == TIDY
    assert "four-point" in notes[0]
    assert (
        rows(read_ratings(save(HEADER + "P,a,b,4 - quite alike\n"), scale="five-point"))[0][3] == 4
    )


@pytest.mark.parametrize(
    ("column", "scale", "cells"),
    [
        ("dissimilarity", "broad", ["Very similar", "Not similar"]),
        ("dissimilarity", "broad reversed", ["Very similar", "Not similar"]),
        ("rating", "broad reversed", ["VS", "NS"]),
    ],
)
def test_a_label_keeps_its_meaning_where_high_is_dissimilar(save, column, scale, cells):
    path = save("query,candidate,{}\na,b,{}\na,c,{}\n".format(column, *cells))
    ratings = read_ratings(path, scale=scale)
    assert ratings.table["rating"].tolist() == [0, 2]
    assert (ratings.scales[column].reverse, ratings.scales[column].label(0)) == (
        True,
        "Very similar",
    )


def test_a_header_alone_has_no_ratings_to_select(save):
    ratings = read_ratings(save(HEADER))
    assert ratings.table.empty
    with pytest.raises(InputError, match=r"table\.csv has a header but no ratings"):
        select_ratings(ratings)


def test_empty_ratings_are_counted(save):
    ratings = read_ratings(save(HEADER + "P1,a,b,\nP1,a,b,2\nP1,a,c,NA\nP1,b,c\n"))
    assert (rows(ratings), ratings.n_empty) == ([("P1", "a", "b", 2)], 3)


def test_columns_can_be_mapped_and_several_can_be_ratings(save):
    columns = {"stimulus_a": "L", "stimulus_b": "R", "rating": "Rhythm, Timbre"}
    ratings = read_ratings(
        save("L,R,Rhythm,Timbre\na,b,1,2\n"), options=ReadOptions(columns=columns)
    )
    assert ratings.table.set_index("question")["rating"].to_dict() == {"Rhythm": 1, "Timbre": 2}


@pytest.mark.parametrize(
    ("content", "columns", "note"),
    [
        (HEADER + "P1,a,b,1\np1,a,c,2\n", {}, '"P1" and "p1" count as different'),
        (HEADER + "P1,a,b,1\n,a,c,2\n", {}, "names no participant in row 3"),
        ("Who,query,candidate,rating\nP,a,b,1\n", {"participant": "Hwo"}, 'no column "Hwo"'),
    ],
)
def test_a_likely_slip_is_reported(save, notes, content, columns, note):
    read_ratings(save(content), options=ReadOptions(columns=columns, notify=notes.append))
    assert note in notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "P,a,b,6\nP,a,c,2.5\nP,b,c,x\n", 'row 2: rating is "6"; the five-point .* 3, 4'),
        (
            HEADER + "P,a,b,1\nP,a,c,1\nP,a,b,2\n",
            'row 4: "P" has already rated .* row 2.*--repeats',
        ),
        (HEADER + "P,a,b,1\nP,b,a,2\n", "row 3: .* in the other order.*query and candidate"),
        (HEADER + "P,a,,1\n", "row 2: stimulus_b is empty"),
        (HEADER + "P,a,b,\n", "all 1 are empty"),
        ("participant,stimulus_a,other,rating\nP,a,b,1\n", "--column stimulus_b=NAME"),
        ("who_id,first_clip,second_clip,sim_value\nP,1,2,3\n", "--column stimulus_a=NAME"),
        ("stimulus_a,stimulus_b,answer\na,b,1\n", "--column rating=NAME"),
        ("participant,a|b,a|c\nP1,1,2\nP2,3,9\n", 'row 3: rating is "9"'),
        ("participant,a-b,a-c,a-1-d\nP1,1,2,3\n", 'unclear which two stimuli "a-1-d"'),
        (",a,b,c\na,,1,2\nb,1,,3\nx,2,3,\n", 'row 4: .*"x" has no column'),
        ("query,candidate,rating,kind\na,b,1,repeat\na,b,1,odd\n", 'row 3: kind is "odd"'),
    ],
)
def test_a_fault_is_named_by_row(save, content, message):
    with pytest.raises(InputError, match=message):
        read_ratings(save(content), scale="five-point")


@pytest.mark.parametrize(
    "content",
    [
        "stimulus_a,stimulus_b,rating\na,b,1\na,b,1\n",
        "participant,query,candidate,rating\nP,a,b,1\nP,b,a,2\n",
        "participant,stimulus_a,stimulus_b,rating,kind\nP,a,b,1,\nP,b,a,2,Repeat\n",
        "participant,stimulus_a,stimulus_b,rating,question\nP,a,b,1,rhythm\nP,a,b,2,timbre\n",
    ],
)
def test_a_pair_may_come_again_where_that_is_no_duplicate(save, content):
    assert len(read_ratings(save(content)).table) == 2


def test_duplicates_can_be_kept_as_repeats(save):
    path = save(HEADER + "P,a,b,1\nQ,a,b,1\nP,b,a,2\n")
    kinds = read_ratings(path, options=ReadOptions(repeats=True)).table["kind"]
    assert kinds.tolist() == ["ordinary", "ordinary", "repeat"]


def test_the_evalutron_lists_a_judgment_once_for_each_system(save):
    path = save(
        "SubID,QueryID,QueryLabel,CandidateID,Broad,Fine\n"
        "S1,q,JAZZ,a,2,80\nS1,q,JAZZ,a,2,80\nS1,q,JAZZ,b,0,5\n"
        "S2,q,JAZZ,c,1,50\nS2,q,JAZZ,a,2,80\nS2,q,JAZZ,a,2,80\n"
    )
    fine = read_ratings(path).table.query("question == 'fine'")
    assert fine["rating"].tolist() == [80, 80, 5, 50]
    assert fine["participant"].isna().all()
    assert runs_within(path).to_numpy().tolist() == [
        ["S1", "q", "a", 1],
        ["S1", "q", "b", 2],
        ["S2", "q", "c", 1],
        ["S2", "q", "a", 2],
    ]


def test_webmushra_sessions_are_told_apart_without_an_id(save):
    header = "session_test_id,email,trial_id,rating_stimulus,rating_score,rating_time\n"
    path = save(header + "t,x,1,C1,9,1\nt,x,1,C2,8,1\nt,x,1,C1,7,1\nt,y,1,C2,6,1\n")
    sessions = read_ratings(path).table["participant"]
    assert sessions.tolist() == ["session 1", "session 1", "session 2", "session 3"]


def test_a_frame_is_read_by_the_same_rules():
    frame = pd.DataFrame({"query": [7, 8], "candidate": "007", "rating": [2.0, None]})
    ratings = ratings_from_frame(frame, scale="broad")
    assert (rows(ratings), ratings.n_empty) == ([("", "7", "007", 2)], 1)
    with pytest.raises(InputError, match='my study, row 2: rating is "2"'):
        ratings_from_frame(frame, scale="binary", source="my study")


def test_runs_are_ranked_as_listed_or_by_their_rank_column(save):
    listed = read_runs(save("system,query,candidate\nS,q,b\nT,q,a\nS,q,a\n"))
    ranked = read_runs(save("system,query,candidate,rank\nS,q,a,10\nS,q,b,9\nT,q,a,0\n"))
    expected = [["S", "q", "b", 1], ["S", "q", "a", 2], ["T", "q", "a", 1]]
    assert listed.to_numpy().tolist() == ranked.to_numpy().tolist() == expected


def test_a_result_listed_twice_is_named(save):
    with pytest.raises(InputError, match='row 3: "S" has already returned "a" for "q"'):
        read_runs(save("system,query,candidate\nS,q,a\nS,q,a\n"))


def test_a_value_between_two_points_is_shown_the_continuous_scale(save):
    path = save("stimulus_a,stimulus_b,rating\na,b,2.5\n")
    with pytest.raises(InputError, match='use the scale "1 to 5 continuous"'):
        read_ratings(path, scale="five-point")
    assert read_ratings(path, scale="1 to 5 continuous").table["rating"].tolist() == [2.5]
