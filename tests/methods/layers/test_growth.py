"""The shapes that grow from real photographs."""

import itertools

import numpy as np
import pytest

import gpusynth as gs
from bench import shape_statistics as measures
from bench.cases.layered import WEATHERED
from gpusynth.files.images import read_picture
from gpusynth.methods.layers.decomposition import decompose
from gpusynth.methods.layers.growth import Plan, coarsest_level, grow
from gpusynth.methods.layers.kernels.outlines import shape_distance
from gpusynth.methods.layers.stack import Stack


def photograph(shared, path):
    return read_picture(shared / "exemplars" / path, "exemplar").pixels


@pytest.mark.parametrize("path", WEATHERED)
def test_new_layers_nest_and_have_the_exemplars_area_and_outline(shared, device, path):
    model = decompose(device, device.upload(photograph(shared, path)))
    stack, shape, top = Stack(device, model), (450, 600), []

    def watch(level, layer, grown, _):
        if (level, layer) == (0, stack.count - 1):
            top.append(device.download(grown) > 0)

    plan = Plan(shape, coarsest_level(model.shape, shape), 1)
    shapes = [device.download(each) for each in grow(device, stack, plan, watch=watch)]
    for beneath, above in itertools.pairwise(shapes):
        assert (above <= beneath).all() and 0 < above.sum() < beneath.sum()
    labels = sum(shapes)
    assert measures.share_error(model, labels) < 3
    assert max(measures.length_errors(model, labels)) < 0.2
    assert measures.copied_share(model, labels) <= 0.25
    first, last = (shape_distance(device, top[n], model == model.max(), most=200) for n in (0, -1))
    assert last < first


def test_a_copy_would_be_noticed(shared, device):
    model = decompose(device, device.upload(photograph(shared, WEATHERED[1])))
    assert measures.copied_share(model, np.rot90(model)) == 1


def test_a_sketched_cat_stays_a_cat_and_gets_the_exemplars_outline(shared, device):
    exemplar = photograph(shared, "progression/flaking-metal.jpg")
    cat = photograph(shared, "targets/cat.jpg")[..., 0] < 128
    result = gs.layers(exemplar, sketch=cat, device=device)
    top, model = result.count - 1, result.exemplar_labels
    shown = measures.seen_layers(result.image, exemplar, model) == top
    assert (shown & cat).sum() / (shown | cat).sum() > 0.7
    before, after = (shape_distance(device, s, model == top) for s in (cat, result.labels == top))
    assert after < 0.8 * before
