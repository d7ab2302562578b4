"""The bobbin study's solver. The whole study is run by `python -m studies.validation bobbin`."""

import pytest

from ndtstats.uncertainty import Parameters, Program, Simulation, named_law
from ndtstats.workflow import Study

pytest.importorskip("skfem")

from studies.bobbin.solver import Case
from studies.validation.bobbin import SOUND, signal, sound_tube_errors, thinning_error


@pytest.mark.parametrize("case", SOUND.values(), ids=SOUND)
def test_the_sound_tube_agrees_with_dodd_and_deeds(case):
    assert max(sound_tube_errors(case)) < 0.002


def test_the_mesh_is_fine_enough_and_a_wide_groove_is_a_thinner_tube():
    assert signal(Case()) == pytest.approx(signal(Case(), 2), rel=0.002)
    assert thinning_error() < 0.002


def test_the_study_drives_the_solver_as_a_program(root):
    folder = root / "studies/bobbin"
    model = Study.check(Study.read(folder / "study.toml")).model
    program = Program(model.command, template=model.template, pattern=model.pattern, folder=folder)
    fixed = {"width": 0.3, "wall": 1.2, "conductivity": 0.95, "frequency": 0.1}
    laws = Parameters({"gap": named_law("uniform", min=0.3, max=0.4)})
    runs = Simulation(program, laws, constants=fixed).run([0.4], seed=0)
    case = Case(depth=0.4, gap=runs.values[0, 0], **fixed)
    assert runs.signal[0] == pytest.approx(abs(signal(case)), rel=1e-6)
