import base64

import pytest

from analysis.audio.prepare import Recipe, prepare
from tests.audio_files import sine, write_wav

PLAY = """async (address) => {
    const player = new Audio(address);
    await player.play();
    await new Promise((resolve) => player.addEventListener("ended", resolve));
    const bytes = await (await fetch(address)).arrayBuffer();
    const sound = await new OfflineAudioContext(2, 1, 48000).decodeAudioData(bytes);
    return [player.duration, sound.duration, Math.max(...sound.getChannelData(0))];
}"""


@pytest.mark.parametrize(
    ("rate_hz", "subtype", "small"),
    [(44_100, "PCM_16", False), (96_000, "PCM_24", False), (44_100, "PCM_16", True)],
)
def test_a_90_ms_clip_plays_whole_and_at_its_level(browser, tmp_path, rate_hz, subtype, small):
    source = write_wav(tmp_path / "tone.wav", sine(0.09, rate_hz=rate_hz), rate_hz, subtype)
    clip = prepare(source, tmp_path, Recipe(small=small))
    address = f"data:{clip.content_type};base64,{base64.b64encode(clip.path.read_bytes()).decode()}"

    with browser.new_page() as page:
        page.mouse.click(1, 1)
        played_s, decoded_s, peak = page.evaluate(PLAY, address)

    assert (played_s, decoded_s) == pytest.approx((0.09, 0.09), abs=0.002)
    assert peak == pytest.approx(10 ** (-23 / 20), rel=0.05)
