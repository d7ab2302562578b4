import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ndtstats import InputError
from ndtstats.pod import analyse_pod, guess_columns, read_inspections

WIDE = "id,size (mm),Inspector A,Inspector B\n1,0.5,0,1\n2,1.5,1,1\n3,2.5,0,1"
LONG = (
    "flaw,size (mm),inspector,hit\nx,0.5,A,0\nx,0.5,B,1\ny,1.5,A,1\ny,1.5,B,1\nz,2.5,A,0\nz,2.5,B,1"
)
BLOCKS = "size (mm),hit,,size (mm),hit\n0.5,0,,0.5,1\n1.5,1,,1.5,1\n2.5,0,,2.5,1"


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return read_inspections(tmp_path / "t.csv", **keys)

    return read


def groups(labels):
    return np.unique(labels, return_inverse=True)[1].tolist()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (WIDE, {}),
        (WIDE, {"size": "2", "hit": ["inspector a", 4]}),
        (LONG, {"flaw_id": "flaw"}),
        (WIDE.replace("Inspector A", "y").replace("Inspector B", "y2"), {}),
        (BLOCKS, {}),
        (BLOCKS, {"size": "size", "hit": "hit"}),
        (BLOCKS, {"size": [1, 4], "hit": [2, 5]}),
    ],
)
def test_every_layout_gives_the_same_inspections(read, text, keys):
    found = read(text, **keys)
    assert_array_equal(found.size, [0.5, 0.5, 1.5, 1.5, 2.5, 2.5])
    assert_array_equal(found.response, [0, 1, 1, 1, 0, 1])
    assert groups(found.flaw) == [0, 0, 1, 1, 2, 2]
    assert groups(found.inspector) == [0, 1, 0, 1, 0, 1]
    assert (found.kind, found.size_unit, found.warnings) == ("hit-miss", "mm", ())


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "keys", [{"size": "CRACK LGTH", "hit": "VERIFIED"}, {"size": 2, "hit": [4, 8, 12]}]
)
def test_handbook_example_5_has_three_repeats_of_311_flaws(shared_data, suffix, keys):
    file = shared_data / f"handbook/EXAMPLE 5 hm repeated measures.{suffix}"
    found = read_inspections(file, **keys)
    assert np.unique(found.flaw, return_counts=True)[1].tolist() == [3] * 311
    assert_array_equal(found.response[:6], [1, 1, 1, 1, 0, 1])


def test_the_choice_of_columns_is_shown(read):
    facts = dict(read("obs,inches,Test B\n1,2,30\n2,3,50", threshold=40.0).facts())
    assert facts["Column for size"] == "'inches' (column 2)"
    assert facts["Column for signal"] == "'Test B' (column 3)"


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("length,depth,hit\n1,2,0\n3,4,1", {}, "several columns could serve as `size`"),
        ("size,missed\n1,1\n2,0", {}, "no column obviously would serve as `hit`"),
        ("size,signal\n1,20\n2,30", {}, "give the threshold"),
        ("size,gain,tilt\n1,2,3\n2,4,5", {"threshold": 1.0}, "serve as `signal`"),
        ("size,hit\n1,0\n2,1", {"size": "hit", "hit": 2}, "named twice"),
        ("size,size,hit\n1,2,0\n3,4,1", {"size": "size"}, "cannot tell which"),
        ("depth (%TW),hit\n40,0\n140,1", {}, "row 3.*deeper than the wall"),
        ("size,hit\n0,0\n0,1", {}, "has no flaw"),
        ("size,hits,trials\n1,2,0\n2,3,5", {}, "row 2, 'hits'"),
        ("size,hit,lot\n1,0,a\n2,1,", {"group": "lot"}, "row 3, 'lot'"),
        ("size,hit\n1,0\n2,1", {"group": "size", "size": 1}, "named twice"),
        ("size,hit\n1,0\n2,1", {"group": "inspector"}, "one inspector"),
        ("size,hit\n1,0\n2,1", {"exclude": [{"row": 2, "reason": " "}]}, "needs a `row` and"),
        ("size,hit\n1,0\n2,1", {"exclude": [{"row": 9, "reason": "x"}]}, "no row 9"),
        ("size,hit\n1,0\n-2,1", {"size_scale": "linear"}, "row 3, 'size'"),
        ("size,signal\n1,5\n2,-3", {"threshold": 1.0}, "row 3, 'signal'.*left censoring limit"),
        ("size,signal\n1,5\n2,>3", {"threshold": 6.0, "left_censor": 4.0}, "row 3.*one side"),
        ("size,hit\n1,\n2,1\n3,1", {}, "no miss"),
        ("size,hits,trials\n1,3,5\n2,6,5", {}, "row 3, 'hits'.*from 0 to the trials"),
        ("id,size,hit\na,1,0\nb,2,1\na,3,1", {"flaw_id": "id"}, "1 in row 2 and 3 in row 4"),
        ("id,size,hit\na,1,0\n,1,1\nb,3,1", {"flaw_id": "id"}, "row 3, 'id'"),
        ("size,hit,size,hit\n1,0,2,1\n2,1,1,0", {}, "different orders"),
        ("size (in),hit\n1,0\n2,1", {"unit": "mm"}, "Units disagree"),
    ],
)
def test_refusals_name_the_cause(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_censored_cells_and_limits(read):
    text = "size,signal\n1,<50\n2,-4\n3,60\n4,900\n5,>800"
    found = read(text, threshold=55.0, left_censor=10.0, right_censor=900.0)
    assert_array_equal(found.response, [50, 10, 60, 900, 800])
    assert_array_equal(found.censored, [-1, -1, 0, 1, 1])


def test_decibels_may_be_negative(read):
    found = read("size,echo (dB)\n1,-12\n2,-3", threshold=-6.0)
    assert found.signal_scale() == "linear"
    assert (found.signal_name, found.response[0]) == ("echo", -12)


def test_gaps_are_counted_and_the_rest_is_used(read):
    found = read(WIDE + "\n4,,1,1\n5,3.5,NA,1")
    assert (found.rows_left_out, found.cells_left_out) == (1, 1)
    assert_array_equal(found.rows, [2, 2, 3, 3, 4, 4, 6])
    assert "look better than it is" in found.warnings[-1]


def test_blocks_with_other_sizes_are_other_flaws(read):
    found = read(BLOCKS + "\n3,1,,4,1")
    assert groups(found.flaw) == [0, 0, 1, 1, 2, 2, 3, 4]
    assert "different sizes in row 5" in found.warnings[0]


def test_a_pile_warns_until_it_is_declared():
    def piles(signal, **keys):
        found = analyse_pod({"size": np.arange(len(signal)) + 1, "signal": signal}, **keys)
        return [text for text in found.warnings if "-censor" in text]

    signals = [12, 20, 31, 47, 52, 75, 99, 99, 99, 99]
    (warning,) = piles(signals, threshold=25.0)
    assert "--right-censor 99" in warning
    assert not piles(signals, threshold=25.0, **warning.remedy)
    assert not piles(np.arange(20) // 4 + 1, threshold=2.0)


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        (BLOCKS, {"size": [1, 4], "hit": [2, 5]}),
        ("size,echo\n1,20\n2,30", {"size": ["size"], "signal": ["echo"]}),
        ("length,depth,hit\n1,2,0\n3,4,1", {"hit": ["hit"]}),
        ("name,place\nx,y\nz,w", {}),
    ],
)
def test_roles_are_guessed_where_obvious_and_never_refused(tmp_path, text, roles):
    (tmp_path / "t.csv").write_text(text)
    assert guess_columns(tmp_path / "t.csv") == roles


def test_repeated_labels_warn_unless_they_hold_different_flaws(read):
    assert "--flaw-id" in read(LONG).warnings[0]
    assert read("specimen,size,hit\nA,1,0\nA,2,1\nB,3,1\nB,4,1").warnings == ()
