"""Study files as people save them, and what is said of their faults."""

from typing import Annotated, Literal

import pytest
from pydantic import Field, ValidationError

from ndtstats.workflow.schema.base import Settings
from ndtstats.workflow.schema.problems import describe_problems, dotted

SAMPLING = "[sampling]\ntubes = 100\ninspected = 20\nfound = 1\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_encoding_gives_the_same_result(command, run_study, tmp_path, encoding, newline):
    path = tmp_path / "saved.toml"
    path.write_bytes(f"# Контроль\n{SAMPLING}".replace("\n", newline).encode(encoding))
    found, clean = command("run", path, "--json").json, run_study(SAMPLING).json
    assert (found["sampling"], found["warnings"]) == (clean["sampling"], clean["warnings"])


def test_a_code_page_matters_in_values(command, tmp_path):
    path = tmp_path / "saved.toml"
    path.write_bytes(f'unit = "µm"\n{SAMPLING}'.encode("cp1252"))
    assert command("run", path, "--json").json["provenance"]["settings"]["unit"] == "µm"
    path.write_bytes(f'\nunit = "мм"\n{SAMPLING}'.encode("cp1251"))
    assert "line 2, is not UTF-8" in command("run", path).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SAMPLING + "detection = 0,9", "line 5, is not valid TOML"),
        (SAMPLING + "detection = 0,9", "decimal point"),
        (SAMPLING + "prior = uniform", "Put text in quotes"),
        (SAMPLING + "prior = “uniform”", "straight quotes"),
        ('[pod]\ntable = "C:\\Users\\a.csv"', "forward slashes"),
        (SAMPLING + "found = 2", "once"),
        (SAMPLING.replace("[sampling", "[samplng"), "line 1: `samplng` is not a known key"),
        (SAMPLING.replace("tubes", "tubs"), "line 2: `sampling.tubs` is not a known key"),
        (SAMPLING + "seed = 1", "above the first [section]"),
        (SAMPLING + "estimator = 'kernel'", "belongs in [pod]"),
        ("seed = true\n" + SAMPLING, "line 1: `seed` must be a whole number; received true"),
        ("[pod]\n\nlink = 'logitt'", "line 3: `pod.link` cannot be 'logitt'. Did you mean 'logit'"),
        ("[pod]\npoints = [\n{size = 1, pod = 0.1},\n{size = 2, pd = 1}]", "`pod.points[2].pd`"),
        ("[dependence]\nbetween = ['a', 'b']", "[[dependence]]"),
        ("[execution]\n" + SAMPLING, "without a [model]"),
        ("seed = 1", "asks for no analysis"),
    ],
)
def test_faults_name_the_file_line_and_key(run_study, text, message):
    outcome = run_study(text)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert "study.toml" in outcome.stderr and message in outcome.stderr


class Round(Settings):
    shape: Literal["round"]
    radius: float


class Square(Settings):
    shape: Literal["square"]
    side: float


class Drawing(Settings):
    plain: list[float | Literal["auto"] | Round | Square] = Field(default=[])
    tagged: dict[str, Annotated[Round | Square, Field(discriminator="shape")]] = Field(default={})


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (
            {"plain": [1.0, {"shape": "square", "sid": 1.0}]},
            "plain[2].sid is not a known key. Did you mean 'side'?",
        ),
        (
            {"tagged": {"a": {"shape": "round", "radios": 1.0}}},
            "tagged.a.radios is not a known key. Did you mean 'radius'?",
        ),
        (
            {"tagged": {"a": {"shape": "rond"}}},
            "tagged.a.shape cannot be 'rond'. Did you mean 'round'?",
        ),
        ({"tagged": {"a": {"side": 1.0}}}, "tagged.a.shape is missing. Add it."),
        (
            {"plain": [True]},
            "plain[1] must be a number or a table of keys or 'auto'; received true.",
        ),
    ],
)
def test_a_fault_inside_a_union_gets_one_sentence(settings, expected):
    with pytest.raises(ValidationError) as caught:
        Drawing.model_validate(settings)
    problems = describe_problems(Drawing, settings, caught.value, dotted)
    assert [text for _, text in problems] == [expected]
