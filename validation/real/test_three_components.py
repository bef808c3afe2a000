"""Surface waves and references on two arrays that recorded ambient vibration."""

import numpy as np
import pytest
from scipy.signal import welch
from support import DATA, needs_data, read, run

pytestmark = needs_data


def files(name):
    return DATA / name / "waveforms.mseed", "--stations", DATA / name / "stations.csv"


@pytest.mark.parametrize(
    ("wave", "published"), [("rayleigh", [339, 259, 204, 169]), ("love", [206, 186, 171, 169])]
)
def test_brigerbad_velocities_are_those_of_wavedec(wave, published):
    edges = ",".join(f"{hz * side:g}" for hz in (5, 6, 7, 8) for side in (0.95, 1.05))
    run(
        "fk", *files("brigerbad-3c"), "--length 20 --hop 20 -o fk.h5 --wave", wave, "--bands", edges
    )
    found = 1000 * read("fk.h5", "dispersion/velocity_km_per_s")[::2]
    assert found == pytest.approx(published, rel=0.06)


def test_horizontals_remove_more_noise_at_wghs():
    octaves, powers = 2.0 ** np.arange(-3, 5), []
    for option in "", "--use-horizontals":
        run("beam", *files("wghs-3c"), "--baz 0 --slowness 0 --noise 60/1600 -o beam.h5", option)
        hz, psd = welch(read("beam.h5", "beams/waveforms")[0, 80000:130000], 50, nperseg=2048)
        powers.append([psd[(low <= hz) & (hz < 2 * low)].sum() for low in octaves])
    more_db = 10 * np.log10(np.divide(*powers))
    assert more_db[np.isin(octaves, [2, 4])].min() > 1 and more_db.min() > -0.3
