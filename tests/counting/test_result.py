"""What `Counts` offers, also once it has been saved."""

import numpy as np
import pytest
from small_systems import Opaque, identical, ising

import ringwalk
from ringwalk import InputError, density_of_states

pytestmark = pytest.mark.filterwarnings("ignore::ringwalk.SamplingWarning")


def test_a_result_outlives_its_system(tmp_path):
    counts = density_of_states(ising(4), 20_000, 2, 1, bins=4, observables={"m": Opaque(np.sum)})
    counts.save(tmp_path / "counts")
    loaded = ringwalk.load(tmp_path / "counts")
    assert identical(loaded, counts) and str(loaded) == str(counts)
    temperatures = [[0, 2], [3, np.inf]]
    assert repr(loaded.thermal_mean("m", temperatures)) == repr(
        counts.thermal_mean("m", temperatures)
    )
    assert loaded.mean_energy(temperatures).value[0, 0] == pytest.approx(-32)
    assert len(loaded.plot(tmp_path / "counts.png").axes) == 4
    with pytest.raises(InputError, match="Did you mean 'm'"):
        loaded.thermal_mean("mm", 1)
    with pytest.raises(InputError, match="must not be negative"):
        loaded.entropy(-1)


def test_one_run_has_no_errors():
    counts = density_of_states(ising(4), 20_000, 1, 1)
    assert np.isnan(counts.standard_errors).all()
    assert "only one run" in counts.heat_capacity(2).reason
