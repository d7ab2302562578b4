"""`ndtstats pod` on the handbook's and PODv4.5's own files."""

import pytest

from studies.validation import handbook


@pytest.mark.parametrize(("file", "flags", "published"), handbook.EXAMPLES)
def test_handbook_examples(command, shared_data, file, flags, published):
    found = command("pod", shared_data / "handbook" / file, *flags, "--bound", "handbook", "--json")
    for key, text in zip(("a50", "a90", "a90_95"), published, strict=True):
        assert f"{found.json['pod'][key]:.{len(text.partition('.')[2])}f}" == text


def test_example_3_with_podv45s_cut_off(command, shared_data):
    flags = [*handbook.EXAMPLE_3, "--bound", "likelihood-ratio", "--json"]
    found = command("pod", shared_data / "handbook/EXAMPLE 3 hm.csv", *flags).json["pod"]
    assert found["a90_95"] == pytest.approx(0.1925, abs=5e-5)


def test_example_2s_noise(command, shared_data):
    file, flags, _ = handbook.EXAMPLES[2]
    found = command("pod", shared_data / "handbook" / file, *flags, "--noise-below", 8.5, "--json")
    noise = found.json["pod"]["false_calls"]
    figures = [noise[key] for key in ("count", "location", "scale", "probability")]
    assert figures == pytest.approx([32, 151.9, 32.56, 0.0697], rel=5e-4)


@pytest.mark.parametrize(("flags", "published"), handbook.PODV45.values())
def test_podv45_coefficients(command, shared_data, flags, published):
    file = shared_data / "podv45/HitMissResults_10Inspectors.csv"
    fit = command("pod", file, *handbook.INSPECTOR_1, *flags, "--json").json["pod"]["fit"]
    assert (fit["intercept"], fit["slope"]) == pytest.approx(published, abs=1e-5)


CASE_1 = ["--size", "size", "--threshold", 200, "--signal", 3]
LINEAR = ["--signal-scale", "linear", "--left-censor", 1]
BERENS_1989 = ["--size", "Depth_mm", "--signal", "VtgCts", "--flaw-id", "CrackID"]


@pytest.mark.parametrize(
    ("file", "flags", "has_bound", "words"),
    [
        ("handbook/NTIAC A1003CL.csv", [], True, "ceiling"),
        ("handbook/BAD a.hat.data.csv", [*CASE_1, *LINEAR], True, ""),
        ("handbook/EXAMPLE 7 â vs a repeated measures 24.csv", [*CASE_1, *LINEAR], True, ""),
        ("podv45/HitMissData_Bad_1.csv", ["--size", "x", "--hit", "y"], True, ""),
        ("podv45/HitMissInfo_a90DNE.csv", ["--size", "x", "--hit", "y"], False, "flat"),
        ("podv45/Berens1989_ahat_Data.csv", [*BERENS_1989, "--threshold", 1000], True, "4095"),
    ],
)
def test_every_other_file_gives_an_answer_or_a_reason(
    command, shared_data, file, flags, has_bound, words
):
    found = command("pod", shared_data / file, *flags, "--json").json
    assert (found["pod"]["a90_95"] is not None) == has_bound
    assert words in " ".join(found["warnings"])


def test_a_negative_signal_on_a_log_scale_is_named_by_row(command, shared_data):
    refused = command("pod", shared_data / "handbook/BAD a.hat.data.csv", *CASE_1)
    assert refused.status == 2
    assert "row 2" in refused.stderr


def test_the_noise_file_serves_as_noise_with_its_gaps_counted(command, shared_data):
    file, flags, _ = handbook.EXAMPLES[0]
    noise = ["--noise-file", shared_data / "handbook/example.noise with NAs.csv"]
    found = command("pod", shared_data / "handbook" / file, *flags, *noise, "--json").json
    assert 0 < found["pod"]["false_calls"]["probability"] < found["pod"]["false_calls"]["upper"]
    assert "of 100 rows left out" in " ".join(found["warnings"])
