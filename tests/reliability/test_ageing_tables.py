"""Life tables as people publish them. All data are synthetic."""

import numpy as np
import pytest
from scipy import stats

from ndtstats import InputError
from ndtstats.reliability import analyse_ageing, fit_lifetime, inspection_counts, read_ageing_table

TIMES, FAILED = [3.1, 4.7, 5.2, 6.8, 7.7, 9, 9, 9, 2.2, 8.1], [1, 1, 0, 1, 1, 0, 0, 0, 1, 1]
COHORT = 1.952, 21.56


@pytest.fixture
def read(tmp_path):
    def run(text, **keys):
        (tmp_path / "life.csv").write_text(text.replace(" / ", "\n") + "\n", "utf-8")
        return read_ageing_table(tmp_path / "life.csv", **keys)

    return run


def law(data):
    fit = fit_lifetime(data)
    return pytest.approx((fit.shape.value, fit.scale.value), rel=4e-4)


def unsafe(data):
    return [text for text in data.warnings if getattr(text, "level", "") == "unsafe"]


@pytest.mark.parametrize(
    ("header", "failed", "survived", "keys"),
    [
        ("time,event", "1.0", "0.0", {}),
        ("Kilocycles,Status", "FAILED", "censored", {}),
        ("Miles,State", "F", "S", {}),
        ("Stress reversals,Outcome", "Failure", "Run-out", {}),
        ("hours,failed", "TRUE", "FALSE", {}),
        ("hours,censored", "no", "yes", {}),
        ("hours,censor", "0", "1", {"censored": 1}),
        ("hours,censor", "1", "0", {"censored": "0"}),
        ("time,status", "2", "1", {"censored": 1}),
        ("hours,Failure mode", "Wear-out", "Suspended", {}),
        ("hours,Mode,Event", "Seal,Failure", "None of them,Right-Censored", {}),
        ("hours,failed,censored", "1,0", "0,1", {}),
    ],
)
def test_events_in_any_usual_words(read, header, failed, survived, keys):
    rows = [f"{t},{failed if f else survived}" for t, f in zip(TIMES, FAILED, strict=True)]
    data = read(" / ".join([header, *rows]), **keys)
    assert law(data) == (2.158, 8.829)
    assert not unsafe(data)


def test_survivors_marked_in_their_cells(read):
    cells = [f"{'' if f else '>'}{t}" for t, f in zip(TIMES, FAILED, strict=True)]
    assert law(read(" / ".join(["hours", *cells]))) == (2.158, 8.829)


def test_a_list_of_times_is_read_as_failures_and_says_so(read):
    data = read("Megacycles / 3.1 / 4.5 / 5.2 / 6.8 / 9.0")
    shape, _, scale = stats.weibull_min.fit([3.1, 4.5, 5.2, 6.8, 9.0], floc=0)
    assert law(data) == (shape, scale)
    assert "each time was read as a failure" in data.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,event,count / 0,2,Left,3 / 2,4,Interval,2 / 4,6,Interval,4 / 6,8,Interval,3"
        " / 4,4,Right,40 / 6,6,Right,35 / 8,8,Right,60",
        "HoursL HoursU Event Count / 2 2 left 3 / 2 4 interval 2 / 4 6 interval 4 / 6 8 interval 3"
        " / 4 4 Suspended 40 / 6 6 Suspended 35 / 8 8 Suspended 60",
        "Lower,Upper,Event,Count / 2,2,2,3 / 2,4,3,2 / 4,6,3,4 / 6,8,3,3"
        " / 4,4,0,40 / 6,6,0,35 / 8,8,0,60",
        "Number in State,Last Inspected,State F or S,State End Time / 3,0,F,2 / 2,2,F,4 / 4,4,F,6"
        " / 3,6,F,8 / 40,4,S,4 / 35,,S,6 / 60,8,S,8",
        "time,failed,withdrawn / 2,3,0 / 4,2,40 / 6,4,35 / 8,3,60",
        "from,to,failures,suspensions / 0,2,3, / 2,4,2,40 / 4,6,4,35 / 6,8,3,60",
        "time,at risk,failed,withdrawn / 2,147,3,0 / 4,144,2,40 / 6,102,4,35 / 8,63,3,60",
        "lower,upper,entering,failed / 0,2,147,3 / 2,4,144,2 / 4,6,102,4 / 6,8,63,3",
    ],
)
def test_one_life_table_in_many_layouts(read, text):
    data = read(text)
    assert law(data) == (1.445, 35.42)
    assert not unsafe(data)


@pytest.mark.parametrize(
    "text",
    [
        "time,failed,units / 2,2,200 / 4,5,198 / 6,9,193 / 8,11,184 / 10,13,173",
        "time,failed,units / 10,13,173 / 4,5,198 / 6,9,193 / 8,11,184 / 2,2,200",
        "age,cracked,not cracked / 2,2,198 / 4,5,193 / 6,9,184 / 8,11,173 / 10,13,160",
        "age,cumulative failed,units / 2,2,200 / 4,7,200 / 6,16,200 / 8,27,200 / 10,40,200",
    ],
)
def test_one_shrinking_cohort_is_read_as_such(read, text):
    data = read(text)
    assert law(data) == COHORT
    assert "one cohort" in data.warnings[-1]


def test_a_cohort_is_doubted_where_it_is_not_certain_and_a_stated_maintenance_stands(read):
    table = "time,failed,units / 2,2,200 / 4,5,190 / 6,9,170 / 8,11,150"
    assert unsafe(read(table))[0].remedy == {"maintenance": "as-bad-as-old"}
    assert not read(table, maintenance="as-good-as-new").warnings
    assert unsafe(inspection_counts([2, 4, 6], [2, 5, 9], [200, 198, 193]))
    assert not read("time,failed,units / 2,2,200 / 4,5,200 / 6,9,150").warnings


@pytest.mark.parametrize(
    ("units", "unit"),
    [
        ("years,wheels,wheels", "y"),
        ("months,number,pcs", "months"),
        ("kilocycles,,", "kilocycles"),
        ("1000 h,,", "1000 h"),
        ("hundreds of hours,-,-", "hundreds of hours"),
    ],
)
def test_a_row_of_units_under_the_header(read, units, unit):
    data = read(f"time,failed,units / {units} / 100,14,500 / 200,23,500")
    assert (data.unit, data.warnings, data.time.tolist()) == (unit, (), [100, 200])


@pytest.mark.parametrize("header", ["entry,time,event", "start,stop,event"])
def test_units_that_came_under_watch_late(read, header):
    rng = np.random.default_rng(0)
    life, entry = 10 * rng.weibull(2, 3000), rng.uniform(0, 8, 3000)
    rows = [f"{e},{min(t, 14)},{int(t < 14)}" for t, e in zip(life, entry, strict=True) if t > e]
    fit = fit_lifetime(read(" / ".join([header, *rows])), confidence=0.99)
    assert fit.shape.lower < 2 < fit.shape.upper < 2.3
    assert fit.scale.lower < 10 < fit.scale.upper


def test_an_unused_column_is_named_only_if_it_splits_the_rates():
    rng = np.random.default_rng(1)
    hot, side = np.repeat([40, 80], 60), np.tile(["a", "b"], 60)
    life = np.where(hot == 80, 3, 10) * rng.weibull(2, 120)
    table = {"hours": life.clip(0, 9), "event": np.where(life < 9, "F", "S"), "celsius": hot}
    analysis = analyse_ageing(table | {"side": side})
    assert [text.remedy for text in unsafe(analysis)] == [{"maker": "celsius"}]


def test_a_serial_number_is_no_count(read):
    data = read("unit number,hours,event / 1,3,F / 2,5,F / 3,6,S / 4,8,F")
    assert data.count.tolist() == [1] * 4


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("time,censor / 1,1 / 2,0", {}, "--censored"),
        ("time,status / 1,1 / 2,2", {}, "--censored"),
        ("time,status / 1,1 / 2,2", {"censored": 0}, "one of: 1, 2"),
        ("time,event / 1,Failed / 2,Censord", {}, "row 3"),
        ("engine,days,event / A,1,replacement / A,2,end", {}, "row 2"),
        ("time,event / 1,Interval / 2,Right", {}, "both its ends"),
        ("time,event / 1,Failed / -2,Right", {}, "row 3"),
        ("Hours,Count,TrunTime / 1,2,100 / 5,1,100", {}, "failures only"),
        ("time,code / 1,0 / 2,1 / 3,1", {}, "time and event"),
        ("time,failed,withdrawn / 1,2,0 / 2,1,-3", {}, "row 3, 'withdrawn'"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)
