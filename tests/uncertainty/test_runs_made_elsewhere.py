import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ndtstats import ComputationError, InputError
from ndtstats.results import level_of
from ndtstats.uncertainty import Design, Parameters, describe_law, read_runs
from ndtstats.workflow import Study
from ndtstats.workflow.context import Context
from ndtstats.workflow.sections.simulation import prepare

LAWS = {"gain": stats.norm(0, 0.35), "probe": ["A", "B"], "frequency": 5.0}
PARAMETERS = Parameters(LAWS)
SIZES = np.geomspace(0.3, 6, 40)


@pytest.fixture
def grid():
    axes = {"Size (mm)": [1, 2, 3], "Gain": [-1, 1], "probe": ["b", "A"], "frequency": [2, 5]}
    frame = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    return frame.assign(Amplitude=np.arange(24.0))


def test_a_table_gives_the_rows_at_the_fixed_values_and_says_so(grid):
    runs = read_runs(grid, PARAMETERS)
    assert not runs.fair
    assert list(runs.signal) == list(range(1, 24, 2))
    assert list(runs.to_frame()["probe"]) == ["B", "A"] * 6
    (note,) = runs.warnings
    assert "12 rows were left out, as 'frequency'" in note


def test_an_input_without_a_law_is_named(grid):
    runs = read_runs(
        grid.assign(run=range(24)), Parameters({"gain": stats.norm(), "probe": ["A", "B"]})
    )
    (warning,) = runs.warnings
    assert "'frequency' (column 4) changed from run to run" in warning


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"tilt": stats.norm()}, "no column 'tilt'"),
        ({"frequency": 3.0}, "no row of 'frequency'"),
        ({"probe": ["A", "B", "C"]}, "no run with probe 'C'"),
    ],
)
def test_laws_that_the_table_cannot_serve_are_refused(grid, laws, message):
    with pytest.raises(InputError, match=message):
        read_runs(grid, Parameters(LAWS | laws))


def test_a_column_in_another_unit_is_refused(grid):
    laws = Parameters(LAWS | {"gain": describe_law(min=0, max=1, unit="mm")})
    with pytest.raises(InputError, match="Units disagree"):
        read_runs(grid.rename(columns={"Gain": "gain (in)"}), laws)


def test_an_empty_signal_is_a_failed_run(grid):
    grid.loc[3, "Amplitude"] = np.nan
    with pytest.raises(ComputationError, match=r"probe = A failed.*has no signal"):
        read_runs(grid, PARAMETERS)
    assert read_runs(grid, PARAMETERS, on_failure="miss").signal[1] == -np.inf


def test_real_values_become_the_scores_of_a_law_that_depends_on_size():
    laws = Parameters({"length": lambda size: stats.norm(3 * size, size)})
    runs = read_runs({"size": [1, 2, 2], "length": [3, 8, 2], "signal": [1, 2, 3]}, laws)
    assert runs.values.ravel() == pytest.approx([0, 1, -2], abs=1e-6)


def test_a_study_takes_its_unit_and_range_from_the_table(grid, tmp_path):
    def prepared(**more):
        laws = {"gain": {"min": -1, "max": 1}, "probe": ["A", "B"], "frequency": 5}
        study = Study.model_validate({"parameters": laws, "model": {"table": "runs.csv"}, **more})
        context = Context(folder=tmp_path, seed=0)
        return context, prepare(study, context)()

    grid.to_csv(tmp_path / "runs.csv", index=False)
    context, outcome = prepared()
    assert outcome.runs.to_dict() == read_runs(tmp_path / "runs.csv", PARAMETERS).to_dict()
    assert (context.unit, context.size_range) == ("mm", (1, 3))
    with pytest.raises(InputError, match="covers 1 to 3"):
        prepared(sizes={"min": 1.0, "max": 9.0})


@pytest.fixture
def design():
    return Design(PARAMETERS, SIZES, seed=1)


@pytest.fixture
def returned(design, tmp_path):
    design.save(tmp_path / "design.csv")
    return pd.read_csv(tmp_path / "design.csv").assign(signal=1.0)


def test_inputs_that_come_back_rounded_pass_unless_that_is_coarse(design, returned):
    assert design.read(returned.round(3)).warnings == ()
    (warning,) = design.read(returned.round({"gain": 1})).warnings
    assert "rounds gain coarsely" in warning
    assert level_of(warning) == "unsafe"


@pytest.mark.parametrize(
    ("name", "change", "row"),
    [
        ("gain", lambda cells: 0.0, 2),
        ("gain", lambda cells: cells + 0.02 * (cells.index > 6), 9),
        ("size", lambda cells: cells / 1000, 2),
        ("probe", lambda cells: cells.where(cells.index != 4, "C"), 6),
        ("frequency", lambda cells: 2.0, 2),
    ],
)
def test_changed_inputs_are_refused_by_their_first_row(
    design, returned, tmp_path, name, change, row
):
    returned.assign(**{name: change(returned[name])}).to_csv(tmp_path / "back.csv", index=False)
    with pytest.raises(InputError, match=f"back.csv, row {row}, '{name}'"):
        design.read(tmp_path / "back.csv")


def test_added_runs_go_out_in_a_file_of_their_own(returned, tmp_path):
    longer = Design(PARAMETERS, SIZES, add_runs=[10], seed=1)
    assert longer.save(tmp_path / "design.csv", returned) == {tmp_path / "design-2.csv": 10}
    both = pd.concat([returned, pd.read_csv(tmp_path / "design-2.csv").assign(signal=2.0)])
    assert longer.save(tmp_path / "design.csv", both) == {}
    assert list(longer.read(both).signal) == [1] * 40 + [2] * 10
