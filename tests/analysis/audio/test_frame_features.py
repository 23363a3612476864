import numpy as np
import pytest
from scipy import fft, stats

from analysis.audio import spectral_shape, tonality
from analysis.audio.frame_features import FEATURES, RHYTHMIC, FrameSettings, frame_features
from tests.analysis.audio.drum_machine import RATE_HZ, loop, noise, place, times, tones

BIN_HZ = RATE_HZ / 1120
LOW_HZ, HIGH_HZ = 25 * BIN_HZ, 200 * BIN_HZ


def features(samples):
    return frame_features(samples, rate_hz=RATE_HZ, settings=FrameSettings())


def steady(samples):
    """Each feature's median away from the ends."""
    return {
        name: np.median(values[:, 6:-6], axis=1).squeeze()
        for name, values in features(samples).items()
        if name not in RHYTHMIC
    }


def notes(*semitones_from_a4, duration_s=1.0):
    return tones(*440 * 2 ** (np.array(semitones_from_a4) / 12), duration_s=duration_s)


def test_there_are_25_features_at_40_frames_a_second():
    found = features(noise(15))
    assert len(found) == 25
    assert {name: len(values) for name, values in found.items()} == FEATURES
    assert {found[name].shape[1] for name in found if name not in RHYTHMIC} == {601}


def test_a_sine_has_its_level_and_frequency():
    found = steady(tones(LOW_HZ, amplitudes=[0.4]))
    assert found["rms"] == pytest.approx(0.4 / np.sqrt(2), rel=1e-3)
    assert found["zero_crossings"] == pytest.approx(2 * LOW_HZ, rel=0.02)
    assert found["centroid"] == pytest.approx(LOW_HZ, abs=0.5)
    # A Hann window spreads it over three bins, as 1:2:1.
    assert found["entropy"] == pytest.approx(1.5 * np.log(2) / np.log(561), abs=1e-3)
    assert found["irregularity"] == pytest.approx(1)
    for name in ("brightness", "flatness", "roughness", "flux", "harmonic_change"):
        assert found[name] == pytest.approx(0, abs=1e-3), name


def test_two_tones_have_the_moments_of_a_two_point_distribution():
    found = steady(tones(LOW_HZ, HIGH_HZ, amplitudes=[0.3, 0.1]))
    mean, variance, skewness, kurtosis = stats.bernoulli.stats(0.25, moments="mvsk")
    assert found["centroid"] == pytest.approx(LOW_HZ + mean * (HIGH_HZ - LOW_HZ), rel=1e-3)
    assert found["spread"] == pytest.approx(np.sqrt(variance) * (HIGH_HZ - LOW_HZ), rel=1e-3)
    assert found["skewness"] == pytest.approx(skewness, abs=0.005)
    assert found["kurtosis"] == pytest.approx(kurtosis, abs=0.01)
    assert found["irregularity"] == pytest.approx((0.2**2 + 0.1**2) / (0.3**2 + 0.1**2), rel=1e-3)


def test_a_tenth_of_the_energy_high_up_moves_one_rolloff_and_not_the_other():
    found = steady(tones(LOW_HZ, HIGH_HZ, amplitudes=[0.3, 0.1]))
    assert found["brightness"] == pytest.approx(0.1, rel=1e-3)
    assert found["rolloff85"] == pytest.approx(LOW_HZ, abs=1.1 * BIN_HZ)
    assert found["rolloff95"] == pytest.approx(HIGH_HZ, abs=1.1 * BIN_HZ)


def test_white_noise_has_a_uniform_spectrum_of_rayleigh_magnitudes():
    found = steady(noise(3))
    assert found["centroid"] == pytest.approx(RATE_HZ / 4, rel=0.01)
    assert found["kurtosis"] == pytest.approx(-1.2, abs=0.03)
    assert found["flatness"] == pytest.approx(
        2 * np.exp(-np.euler_gamma / 2) / np.pi**0.5, abs=0.01
    )


def test_roughness_follows_the_curve_of_plomp_and_levelt():
    lower_hz, apart_hz = 200 * BIN_HZ, 5 * BIN_HZ
    x = 0.24 * apart_hz / (0.0207 * lower_hz + 18.96)
    expected = 0.3 * 0.2 * (np.exp(-3.5 * x) - np.exp(-5.75 * x))
    found = steady(tones(lower_hz, lower_hz + apart_hz, amplitudes=[0.3, 0.2]))
    assert found["roughness"] == pytest.approx(expected, rel=0.01)


def test_flux_counts_rises_only():
    magnitudes = np.array([[1, 0, 2], [0, 3, 3]], dtype=np.float32)
    assert spectral_shape.flux(magnitudes, np.float32([0, 1, 2])).tolist() == [1, 4]


def test_flux_of_a_swelling_tone_is_its_slope_across_blocks_too():
    swell = (tones(LOW_HZ, amplitudes=[1], duration_s=14) * times(14) / 14).astype(np.float32)
    rise_a_frame = 551 / RATE_HZ / 14
    assert features(swell)["flux"][0, 3:-3] == pytest.approx(2 * rise_a_frame, rel=0.05)


@pytest.mark.slow
def test_mfccs_and_their_slopes_agree_with_librosa():
    import librosa

    samples = noise(2) * np.float32(0.3) + loop("break", bars=1)
    power = np.abs(librosa.stft(samples, n_fft=1120, hop_length=551)) ** 2
    bands = librosa.filters.mel(sr=RATE_HZ, n_fft=1120, n_mels=40, htk=True) @ power
    expected = fft.dct(10 * np.log10(bands), axis=0, norm="ortho")[1:13]
    found = features(samples)
    for name in ("mfcc", "delta_mfcc", "delta_delta_mfcc"):
        assert found[name] == pytest.approx(expected, abs=0.01), name
        expected = librosa.feature.delta(expected, width=5, mode="nearest")


@pytest.mark.parametrize("detuning", [0, 0.4, -0.4])
def test_chroma_holds_the_notes_of_a_chord_in_any_tuning(detuning):
    chroma = steady(notes(*np.array([3, 7, 10]) + detuning))["chroma"]
    assert chroma[[0, 4, 7]].sum() > 0.99 * chroma.sum()
    assert chroma[[0, 4, 7]].min() > 0.2 * chroma.sum()


def test_chroma_separates_a_low_semitone_that_is_finer_than_a_bin():
    assert [steady(notes(note))["chroma"].argmax() for note in (-21, -20)] == [0, 1]


def test_the_chroma_centroid_of_one_note_is_its_pitch_class():
    assert steady(notes(12))["chroma_centroid"] == pytest.approx(9, abs=0.05)


def test_triads_are_clear_in_key_and_have_their_mode():
    major, minor = steady(notes(15, 19, 22)), steady(notes(15, 18, 22))
    profile = [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88]
    expected = stats.pearsonr(profile, np.isin(range(12), [0, 4, 7])).statistic
    assert major["key_clarity"] == pytest.approx(expected, abs=0.02)
    assert major["mode"] > 0.03
    assert minor["mode"] < -0.03


def test_harmonic_change_peaks_where_the_chord_changes():
    change = features(np.concatenate([notes(3, 7, 10), notes(9, 13, 16)]))["harmonic_change"][0]
    assert 4 + change[4:-4].argmax() == pytest.approx(40, abs=1)


def test_a_tritone_crosses_two_circles_of_the_tonal_centroid():
    assert tonality.harmonic_change(np.eye(12)[[0, 6]]) == pytest.approx([0, np.sqrt(8)])


def test_local_tempo_follows_a_change():
    tempo = features(np.concatenate([loop("house", bpm=b, bars=3) for b in (100, 140)]))["tempo"]
    assert tempo[0, [0, -1]] == pytest.approx([100, 140], rel=0.01)


@pytest.mark.parametrize("attack_s", [0.08, 0.2])
def test_attack_time_and_slope_are_those_of_the_ramp(attack_s):
    envelope = np.interp(times(0.6), [0, attack_s, 0.4, 0.6], [0, 1, 1, 0])
    note = tones(880, amplitudes=[0.5], duration_s=0.6) * envelope
    found = features(place(note, [0.2, 1.2, 2.2], 3))
    assert found["attack_time"][0] == pytest.approx([attack_s] * 3, rel=0.05)
    assert found["attack_slope"][0] == pytest.approx([0.5 / np.sqrt(2) / attack_s] * 3, rel=0.05)


def test_silence_is_zero_in_every_feature():
    for name, values in features(np.zeros(RATE_HZ, dtype=np.float32)).items():
        assert values == pytest.approx(0, abs=1e-4), name
