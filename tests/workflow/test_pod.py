import json

import numpy as np
import pytest
from scipy import stats

from ndtstats import pod

SIZE = np.geomspace(0.25, 7, 70)
SIGNALS = SIZE[:, None] * np.random.default_rng(0).lognormal([0, 0.5], 0.4, (70, 2))
SIGNAL = ["--size", "size", "--signal", "A", "--threshold", 1]
SIMULATED = """
[parameters]
gain = { law = "normal", mean = 0.0, sd = 0.3 }
[model]
python = "model.py:signal"
vectorized = true
[sizes]
min = 0.3
max = 5.0
runs = 6000
[pod]
threshold = 1.0
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "synthetic.csv"
    columns = np.c_[SIZE, SIGNALS, SIGNALS[:, 0] > 1]
    np.savetxt(path, columns, delimiter=",", header="size (mm),A,B,hit", comments="", fmt="%.17g")
    return path


@pytest.mark.parametrize(
    ("flags", "fit", "options"),
    [
        (["--signal-scale", "boxcox"], pod.fit_signal_response, {"signal_scale": "boxcox"}),
        (["--left-censor", 0.5], pod.fit_signal_response, {"left_censor": 0.5}),
        (["--variance", "changing"], pod.fit_signal_response, {"variance": "changing"}),
        (["--estimator", "kernel", "--monotone"], pod.fit_kernel, {"monotone": True}),
        (["--estimator", "quantile", "--seed", 4], pod.fit_quantile, {"seed": 4}),
    ],
)
def test_flags_reach_the_estimator(command, table, flags, fit, options):
    found = command("pod", table, *SIGNAL, *flags, "--json").json["pod"]
    expected = fit(SIZE, SIGNALS[:, 0], threshold=1, **options)
    assert (found["a90"], found["a90_95"]) == pytest.approx((expected.a90, expected.a90_95))
    assert found["unit"] == "mm"


@pytest.mark.parametrize(
    "keys",
    [
        {"hit": "hit", "link": "probit", "false_calls": {"calls": 1, "opportunities": 60}},
        {"hit": "hit", "demonstrate": True},
        {"signal": "A", "threshold": 1.0, "bound": "calibrated", "plan": {"ratio": 1.5}},
        {"hit": "hit", "require": 2.0, "exclude": [{"row": 9, "reason": "wet"}]},
        {"signal": "A", "threshold": 1.0, "covariate": "B", "at": {"b": 2.0}},
        {"signal": ["A", "B"], "threshold": 1.0, "noise": {"below_size": 0.5}},
        {"signal": "A", "threshold": 1.0, "estimator": "kernel", "link": "probit"},
        {"signal": "A", "threshold": 1.0, "probability": 0.99},
    ],
)
def test_the_library_and_the_command_agree(run_study, table, keys):
    lines = (f"{key} = {json.dumps(value, separators=(',', '='))}" for key, value in keys.items())
    found = run_study(f"[pod]\ntable = {table.name!r}\n" + "\n".join(lines)).json
    analysis = pod.analyse_pod(table, **keys)
    assert found["pod"] == analysis.to_dict()
    assert found["warnings"] == list(analysis.warnings)


def test_the_verdict_and_the_excluded_rows_reach_the_report(command, table, tmp_path):
    flags = [*SIGNAL, "--require", 0.5, "--exclude", "9=<b>wet", "--out", tmp_path / "out"]
    assert "not met" in command("pod", table, *flags).stdout
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "&lt;b&gt;wet" in page
    assert "<b>wet" not in page
    excluded = (tmp_path / "out/pod-excluded.csv").read_text("utf-8").splitlines()[1].split(",")
    assert list(map(float, excluded[:3])) == pytest.approx([9, SIZE[7], SIGNALS[7, 0]])
    assert (tmp_path / "out/figures/pod-trade-off.svg").is_file()
    assert command("pod", table, *SIGNAL, "--exclude", "9= ").status == 2


def test_the_handbooks_number_stands_beside_the_robust_one(command, table):
    bounds = command("pod", table, *SIGNAL, "--json").json["pod"]["bounds"]
    for name in ("robust", "calibrated", "handbook"):
        alone = pod.fit_signal_response(SIZE, SIGNALS[:, 0], threshold=1, bound=name)
        assert bounds[name] == pytest.approx(alone.a90_95)
    summary = " ".join(command("pod", table, *SIGNAL).stdout.split())
    assert "a90/95, handbook" in summary
    assert "They differ because" in summary


def test_a_factor_is_stated_or_averaged_over_a_law(run_study, tmp_path):
    """ln signal = ln size - lift-off + noise, so normal lift-off only widens the noise."""
    rng = np.random.default_rng(0)
    size, lift_off = np.geomspace(0.3, 20, 1500), rng.uniform(-1, 2, 1500)
    signal = size * np.exp(-lift_off + rng.normal(0, 0.3, 1500))
    columns, header = np.c_[size, lift_off, signal], "size,Lift-off (mm),signal"
    np.savetxt(tmp_path / "t.csv", columns, delimiter=",", header=header, comments="")
    study = '[pod]\ntable = "t.csv"\nthreshold = 1.0\ncovariate = "lift-off"\nat.lift_off = '
    for at, scatter in (("0.5", 0.3), ('{ law = "normal", mean = 0.5, sd = 0.4 }', 0.5)):
        expected = np.exp(0.5 + scatter * stats.norm.ppf(0.9))
        assert run_study(study + at).json["pod"]["a90"] == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("flags", [["--covariate", "B"], ["--group", "hit"], ["--finds-only"]])
def test_an_estimator_never_ignores_what_would_widen_its_bound(command, table, flags):
    refused = command("pod", table, *SIGNAL, "--estimator", "kernel", *flags)
    assert (refused.status, "cannot take" in refused.stderr) == (2, True)


def test_a_second_size_gets_a_map(command, tmp_path):
    """ln signal = ln length + depth + noise."""
    rng = np.random.default_rng(1)
    length, depth = np.geomspace(0.1, 8, 400), rng.uniform(0, 1, 400)
    columns = np.c_[length, depth, length * np.exp(depth + rng.normal(0, 0.3, 400))]
    np.savetxt(tmp_path / "t.csv", columns, delimiter=",", header="length,depth,echo", comments="")
    command("pod", tmp_path / "t.csv", "--threshold", 1, "--covariate", "depth", "--out", tmp_path)
    depths, a90, bound = np.loadtxt(
        tmp_path / "pod-map-1.csv", delimiter=",", skiprows=1, encoding="utf-8"
    ).T
    assert a90 == pytest.approx(np.exp(0.3 * stats.norm.ppf(0.9) - depths), rel=0.08)
    assert (bound > a90).all()
    assert (tmp_path / "figures/pod-map-1.svg").is_file()


def test_any_probability_and_confidence(command, table):
    flags = [*SIGNAL, "--probability", 0.95, "--confidence", 0.99]
    found = command("pod", table, *flags, "--json").json["pod"]
    assert found["requested"]["size_bound"] > found["requested"]["size"] > found["a90"]
    assert "a95/99 is" in command("pod", table, *flags).stdout.splitlines()[0]


def test_every_optional_analysis_reaches_the_report(command, table, tmp_path):
    more = ["--signal", "B", "--compare", "--noise-below", 0.5, "--plan", 1.3, "--json"]
    more += ["--bound", "calibrated", "--noise-law", "normal"]
    found = command("pod", table, *SIGNAL, *more, "--out", tmp_path / "out").json
    first, second = found["pod"]["inspectors"]
    assert first["a90"] / second["a90"] == pytest.approx(np.exp(0.5), rel=0.2)
    assert "differ systematically" in " ".join(found["warnings"])
    rates = [row["false_call"] for row in found["pod"]["trade_off"]]
    sizes = [row["a90"] for row in found["pod"]["trade_off"] if row["a90"]]
    assert rates == sorted(rates, reverse=True)
    assert sizes == sorted(sizes)
    assert found["pod"]["compare"]["recommended"]["options"]["size_scale"] == "log"
    for name in ("curve", "sizes", "data", "inspectors", "compare", "trade-off", "plan"):
        assert (tmp_path / "out" / f"pod-{name}.csv").is_file()


def test_a_saved_result_feeds_a_later_study(command, run_study, table, tmp_path):
    first = command("pod", table, "--hit", "hit", "--json").json
    (tmp_path / "earlier.json").write_text(json.dumps(first))
    assert (
        run_study('[pod]\nsaved = "earlier.json"').json["pod"]["a90_95"] == first["pod"]["a90_95"]
    )
    assert "Units disagree" in run_study('unit = "in"\n[pod]\nsaved = "earlier.json"').stderr


@pytest.mark.parametrize(("flaws", "passed"), [(29, True), (28, False)])
def test_all_hits_are_refused_a_curve_but_can_be_a_demonstration(command, tmp_path, flaws, passed):
    file = tmp_path / "hits.csv"
    file.write_text("size,hit\n" + "".join(f"{2 + index / 100},1\n" for index in range(flaws)))
    assert "--demonstrate" in command("pod", file).stderr
    found = command("pod", file, "--demonstrate", "--json").json["pod"]
    assert found["demonstration"]["passed"] is passed
    assert found["a90_95"] is None


def test_a_setting_with_no_effect_is_named(command, table):
    found = command("pod", table, *SIGNAL, "--link", "probit", "--json").json
    assert "no effect on this curve: link" in " ".join(found["warnings"])


def test_second_definition_of_pod(run_study):
    study = """
    [pod]
    curve = "step"
    start = 5.0
    average = { size_law = { law = "exponential", rate = 1.0 }, above = [3.0, 6.0] }
    """
    found = [row["probability"] for row in run_study(study).json["pod"]["average"]]
    assert found == pytest.approx([np.exp(-2), 1])


def test_a_simulated_curve_finds_the_truth_and_states_its_limit(run_study, tmp_path):
    model = "import numpy\ndef signal(size, gain):\n    return size * numpy.exp(gain)\n"
    (tmp_path / "model.py").write_text(model)
    found = run_study(SIMULATED).json
    assert found["pod"]["a90"] == pytest.approx(np.exp(0.3 * stats.norm.ppf(0.9)), rel=0.04)
    assert "sampling error only" in " ".join(found["pod"]["curve"]["warnings"])


@pytest.mark.parametrize("estimator", ["berens", "kernel", "quantile"])
def test_runs_that_fail_as_misses_cap_the_curve(run_study, tmp_path, estimator):
    """A quarter of the runs fail at every size, so POD never passes 0.75."""
    (tmp_path / "model.py").write_text(
        "import numpy\ndef signal(size, gain):\n"
        "    return numpy.where(gain * 1e4 % 1 < 0.25, numpy.nan, size * numpy.exp(gain))\n"
    )
    study = f'{SIMULATED}estimator = "{estimator}"\n[execution]\non_failure = "miss"'
    found = run_study(study).json
    assert found["pod"]["a90"] is None
    assert pod.PodCurve.from_json(json.dumps(found)).pod(4) == pytest.approx(0.75, abs=0.05)


def test_simulated_signals_under_zero_are_censored_with_a_warning(run_study, tmp_path):
    (tmp_path / "model.py").write_text("def signal(size, gain):\n    return size + gain\n")
    assert "are 0 or less" in " ".join(run_study(SIMULATED).json["warnings"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("", "no source"),
        ('curve = "normal"\nq = 3.0', "needs `median`"),
        ('curve = "normal"\nsaved = "a.json"', "not both"),
        ('table = "synthetic.csv"\nhit = "hit"\nestimator = "quantile"', "needs signals"),
        ('table = "synthetic.csv"\nsignal = "A"', "need a threshold"),
        ('curve = "step"\nstart = 1.0\ncompare = true', "needs a table"),
    ],
)
def test_contradictory_keys_are_refused(run_study, table, keys, words):
    refused = run_study(f"[pod]\n{keys}")
    assert refused.status == 2
    assert words in refused.stderr


def test_counts_with_flaw_ids_are_repeats(command, tmp_path):
    hit, file = SIGNALS[:, 0] > 1, tmp_path / "counts.csv"
    rows = (
        f"F{n},{size!r},{5 * found},5\n"
        for n, (size, found) in enumerate(zip(SIZE.tolist(), hit, strict=True))
    )
    file.write_text("flaw,size,hits,trials\n" + "".join(rows))
    flags = ["--hit", "hits", "--trials", "trials", "--flaw-id", "flaw", "--json"]
    found = command("pod", file, *flags).json["pod"]
    assert found["a90_95"] == pytest.approx(pod.fit_hit_miss(SIZE, hit).a90_95)


def test_simulated_signals_in_decibels_may_be_negative(run_study, tmp_path):
    model = "import numpy\ndef signal(size, gain):\n    return 1 + 8 * (numpy.log(size) + gain)\n"
    (tmp_path / "model.py").write_text(model)
    found = run_study(SIMULATED.replace("[sizes]", 'signal_unit = "dB"\n[sizes]')).json
    assert found["pod"]["fit"]["left_censored"] == 0
    assert found["pod"]["a90"] == pytest.approx(np.exp(0.3 * stats.norm.ppf(0.9)), rel=0.04)


def test_an_answer_that_the_counted_misses_contradict_is_withheld(command, tmp_path):
    size = np.geomspace(0.2, 30, 600)
    hit = (size > 1) & ~((size > 20) & (np.arange(600) % 2 == 0))
    path = tmp_path / "synthetic.csv"
    np.savetxt(path, np.c_[size, hit], delimiter=",", header="size,hit", comments="")
    assert command("pod", path, "--json").json["pod"]["a90_95"] is None
    assert "missed more often than the fitted" in " ".join(command("pod", path).stdout.split())
