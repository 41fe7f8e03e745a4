"""Every method takes the largest floats, and gives a result that can be pickled."""

import os
import pickle
import threading

import numpy as np
import pytest

import gpusynth as gs
from gpusynth.files.images import read_picture, write_picture
from tests.methods.mesh.mesh_shapes import cube

pytestmark = pytest.mark.filterwarnings("ignore::gpusynth.SynthesisWarning")
RUST = gs.samples.load("rust")[::6, ::6]
RAMP = np.tile(np.linspace(0, 1, 40), (40, 1))
CALLS = {
    "texture": gs.texture,
    "rotated": lambda e, **o: gs.texture(e, shape=40, rotate="any", **o),
    "prepared": lambda e, **o: gs.texture(e, resample=0.8, even_light=True, rectify=True, **o),
    "inpaint": lambda e, **o: gs.inpaint(e, hole=np.hypot(*(np.indices((64, 64)) - 30)) < 12, **o),
    "tile": gs.tile,
    "steer": lambda e, **o: gs.steer(e, direction="vortex", progression=RAMP, **o),
    "dominant": lambda e, **o: gs.dominant(e, shape=40, **o),
    "weather": lambda e, **o: gs.weather(e, shape=40, frames=2, **o)[1],
    "layers": lambda e, **o: gs.layers(e, shape=40, **o),
    "terrain": lambda e, **o: gs.terrain(e[..., 0], shape=40, **o),
    "pattern": lambda e, **o: gs.pattern(e, shape=40, **o),
    "flow": lambda e, **o: gs.flow(e, "vortex", shape=40, **o),
    "facade": lambda e, **o: gs.facade(e, shape=80, **o),
    "mesh": lambda e, **o: gs.mesh(cube(), e, shape=48, **o),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_can_be_pickled(name):
    result = CALLS[name](RUST, map=[RUST[..., 1]])
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(copy.image, result.image)
    np.testing.assert_array_equal(copy.maps["map1"], result.maps["map1"])


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("value", [np.float32(3.4e38), np.float32(-3.4e38), 1e300])
def test_no_value_is_too_large(name, value):
    picture = (RUST / 255).astype(np.result_type(value))
    picture[10:13, 20:26], picture[40, 40] = value, abs(value)
    try:
        assert np.isfinite(CALLS[name](picture).image).all()
    except gs.InputError as error:
        assert "beyond" in str(error)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_that_is_forked_while_an_exr_is_read_can_read_one(tmp_path):
    import signal

    write_picture(tmp_path / "a.exr", np.random.default_rng(0).random((300, 300, 3), np.float32))
    reader = threading.Thread(
        target=lambda: [read_picture(tmp_path / "a.exr", "") for _ in range(20)]
    )
    reader.start()
    statuses = []
    for _ in range(4):
        if not (child := os.fork()):
            signal.alarm(20)
            os._exit(read_picture(tmp_path / "a.exr", "").pixels.shape != (300, 300, 3))
        statuses.append(os.waitpid(child, 0)[1])
    reader.join()
    assert statuses == [0] * 4
