import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j1

from ndtstats import InputError
from ndtstats.uncertainty import eddy_current_signal, ultrasonic_signal

WAVENUMBER = 2 * np.pi * 2.0 / 5.9
FALLOFF = 4 * np.log(2) / 12.0**2


def test_reference_flaws_give_one_and_gain_is_in_decibels():
    assert ultrasonic_signal(2.0, gain=[0, 20]) == pytest.approx([1, 10])
    assert eddy_current_signal(1.0, gain=[0, -20]) == pytest.approx([1, 0.1])


def test_attenuation_is_paid_both_ways():
    assert ultrasonic_signal(2.0, attenuation=0.1, depth=100) == pytest.approx(0.1)


@given(st.floats(0.1, 80), st.floats(0.5, 60))
def test_in_a_plane_wave_the_echo_is_the_pattern_of_a_piston(size, tilt):
    phase = WAVENUMBER * size * np.sin(np.radians(tilt))
    piston = (size / 2) ** 2 * np.cos(np.radians(tilt)) * abs(2 * j1(phase) / phase)
    assert ultrasonic_signal(size, tilt=tilt, beam_width=1e7) == pytest.approx(piston, abs=1e-6)


def test_a_square_on_crack_saturates_as_it_fills_the_beam():
    size = np.array([0, 0.5, 5, 20, 500])
    filled = np.expm1(-FALLOFF * size**2 / 4) / np.expm1(-FALLOFF)
    assert ultrasonic_signal(size) == pytest.approx(filled)


def test_a_large_tilted_crack_reflects_away_like_a_mirror():
    tilt = np.radians([2, 5, 10])
    mirror = np.cos(tilt) * np.exp(-((WAVENUMBER * np.sin(tilt)) ** 2) / FALLOFF)
    wall = ultrasonic_signal(1000, tilt=np.degrees(tilt)) / ultrasonic_signal(1000)
    assert wall == pytest.approx(mirror)
    assert ultrasonic_signal(1000, tilt=10) < ultrasonic_signal(2, tilt=10) / 10


def test_in_the_far_field_twice_the_depth_costs_a_flaw_12_db_and_a_wall_6():
    depths = {"depth": [3000, 6000], "beam_spread": True}
    for size, loss in ((1, 12.04), (1e5, 6.02)):
        near, far = ultrasonic_signal(size, **depths)
        assert 20 * np.log10(near / far) == pytest.approx(loss, abs=0.01)


def test_the_reference_hole_gives_one_at_its_own_depth():
    beam = {"depth": 150, "reference_depth": 150, "beam_spread": 1}
    assert ultrasonic_signal(2.0, bandwidth=[0, 0.6], **beam) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("size", "tilt", "depth", "bandwidth"), [(4, 10, 0, 0.3), (12, 20, 0, 0.6), (25, 35, 200, 1)]
)
def test_a_pulse_is_the_sum_of_delayed_echoes_from_the_face(size, tilt, depth, bandwidth):
    spread = 1 / (1 + 1j * depth * FALLOFF / WAVENUMBER)
    turn = (np.arange(400) + 0.5) * np.pi / 400
    x, chord = size / 2 * np.cos(turn), size * np.sin(turn)
    y = np.outer((np.arange(200) + 0.5) / 200 - 0.5, chord)
    beam = spread**2 * np.exp(-FALLOFF * spread * (x**2 + y**2))
    strips = beam.mean(axis=0) * chord * chord / 2 * np.pi / 400
    late = np.linspace(-80, 80, 3201)[:, None] - 2 * WAVENUMBER * np.sin(np.radians(tilt)) * x
    pulse = np.exp(1j * late - (late * bandwidth) ** 2 / (16 * np.log(2)))
    hole = -np.pi * np.expm1(-FALLOFF) / FALLOFF
    summed = np.abs(pulse @ strips).max() * np.cos(np.radians(tilt)) / hole
    signal = ultrasonic_signal(size, tilt=tilt, depth=depth, bandwidth=bandwidth, beam_spread=True)
    assert signal == pytest.approx(summed, rel=2e-3)


def test_a_pulse_fills_the_nulls_of_one_frequency():
    null = 3.8317 / (WAVENUMBER * np.sin(np.radians(20)))
    tone, narrow, pulse = ultrasonic_signal(null, tilt=20, beam_width=1e7, bandwidth=[0, 1e-6, 0.6])
    assert tone == pytest.approx(narrow, abs=1e-5) and tone < 1e-3 and pulse > 0.5


def test_lift_off_decays_over_the_coil_radius():
    assert eddy_current_signal(1.0, lift_off=1.0, coil_radius=2.0) == pytest.approx(np.exp(-1))


def test_a_small_notch_answers_to_its_area():
    small, double = eddy_current_signal([1e-5, 2e-5])
    assert double / small == pytest.approx(4, rel=1e-4)


def test_at_low_frequency_the_signal_follows_conductivity():
    assert eddy_current_signal(1.0, conductivity=34, frequency=1e-8) == pytest.approx(2, rel=1e-5)


def test_under_a_wide_coil_depth_counts_in_skin_depths():
    skin = 1e3 / np.sqrt(np.pi * 1e6 * 4e-7 * np.pi * 17e6)
    depth = skin * np.array([0.2, 1, 3, 100])
    signal = eddy_current_signal(depth, aspect_ratio=1 / depth, frequency=1.0, coil_radius=1e4)
    assert signal / signal[-1] == pytest.approx(np.abs(1 - np.exp(-2 * (1 + 1j) * depth / skin)))


def test_impossible_inputs_are_refused():
    with pytest.raises(InputError, match=r"conductivity\[1\] is -1"):
        eddy_current_signal(1.0, conductivity=[17, -1])
    with pytest.raises(InputError, match="MHz"):
        ultrasonic_signal(5.0, tilt=10, frequency=2e6)
    with pytest.raises(InputError, match="for 60 %"):
        ultrasonic_signal(5.0, bandwidth=60)
    with pytest.raises(InputError, match="without beam_spread"):
        ultrasonic_signal(5.0, reference_depth=50)
