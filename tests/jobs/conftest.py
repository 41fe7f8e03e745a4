import pytest
from PIL import Image

from gpusynth import samples


@pytest.fixture(scope="session")
def pebbles():
    return samples.load("pebbles")


@pytest.fixture
def folder(tmp_path, pebbles):
    """A project with two photos and a mask, which is not the working folder."""
    (tmp_path / "photos").mkdir()
    Image.fromarray(pebbles[:48, :48]).save(tmp_path / "photos" / "a.png")
    Image.fromarray(pebbles[48:96, :48]).save(tmp_path / "photos" / "b.png")
    Image.fromarray(pebbles[:48, :48, 0] > 100).save(tmp_path / "mask.png")
    return tmp_path.resolve()
