"""``texture``, ``inpaint``, ``tile`` and what a result can do."""

import numpy as np

import gpusynth as gs
from tests.properties.trial import drawn

ROTATED = {"rotate": ("none", "half", "quarter", "any"), "mirror": True}
NOTHING_TO_COPY = ("is left to copy from",)


def _least(trial):
    """Now and then a side that has room for large pieces."""
    return trial.choice(8, trial.whole(45, 90))


def texture(trial):
    (exemplars, options), shape = (
        trial.exemplars(trial.choice(1, _least(trial))),
        trial.extent(trial.choice(1, _least(trial))),
    )
    if trial.chance(0.3):
        form = trial.choice((), (3,), (5,)), trial.choice("bool", "uint8", "float32")
        sources = [trial.picture(each.shape[:2], *form) for each in exemplars]
        options["guides"] = [(sources, trial.picture(None, *form))]
        options |= trial.some(0.5, guide_weight=(0, 0.01, 100))
    options |= trial.some(**ROTATED) | trial.common()
    result = trial.call(gs.texture, exemplars, shape=shape, refusals=NOTHING_TO_COPY, **options)
    return drawn(result, exemplars[0], shape, within=exemplars)


def inpaint(trial):
    picture = trial.picture(trial.extent(_least(trial)), opaque=True)
    extent = picture.shape[:2]
    hole = trial.mask(extent) ^ trial.chance(0.3)
    hole[: trial.choice(1, 5, 9, 9), :9] = False
    options = trial.some(0.2, source_mask=trial.mask(extent), method="layers", **ROTATED)
    pictures = [picture]
    if "source_mask" not in options and trial.chance(0.3):
        pictures.append(
            trial.picture(trial.extent(8), picture.shape[2:], picture.dtype, opaque=True)
        )
        options["copy_from"] = pictures[1]
    options |= trial.maps(pictures) | trial.common()
    result = trial.call(gs.inpaint, picture, hole=hole, refusals=NOTHING_TO_COPY, **options)
    assert np.array_equal(result.image[~hole], picture[~hole])
    return drawn(result, picture, extent, within=pictures)


def tile(trial):
    picture = trial.picture(trial.extent(_least(trial)))
    extent = picture.shape[:2]
    options = trial.some(0.6, border=trial.whole(1, max(1, min(extent) // 3)))
    options |= (
        trial.maps([picture]) | trial.common("tileable") | trial.some(0.5, wrap=("x", "y", "both"))
    )
    result = trial.call(gs.tile, picture, refusals=NOTHING_TO_COPY, **options)
    inside = (slice(border := options.get("border", min(extent) // 6 + 1), -border),) * 2
    assert np.array_equal(result.image[inside], picture[inside])
    return drawn(result, picture, extent, within=[picture])


def _result(trial):
    picture, shape = trial.picture(), trial.extent()
    options = trial.some(**ROTATED) | trial.common("blend")
    return picture, trial.call(gs.texture, picture, shape=shape, **options)


def apply(trial):
    (picture, result), zoom = _result(trial), trial.whole(1, 3)
    assert np.array_equal(result.apply(picture, blend=True), result.image)
    normals = trial.choice("auto", "none", "opengl", "directx")
    channels = None if normals in ("auto", "none") else trial.choice((3,), (4,))
    map = trial.picture((zoom * picture.shape[0], zoom * picture.shape[1]), channels)
    blend = trial.choice(None, True, False)
    applied = trial.call(
        result.apply, map, normals=normals, blend=blend, refusals=["negative values"]
    )
    assert applied.shape == (*(zoom * n for n in result.image.shape[:2]), *map.shape[2:])
    assert applied.dtype == map.dtype and np.isfinite(applied).all()
    return applied


def redo(trial):
    picture, shape = trial.picture(trial.extent(_least(trial))), trial.extent(_least(trial))
    options, targets = trial.some(**ROTATED) | trial.common() | trial.maps([picture]), {}
    if trial.chance(0.3):
        options["guides"] = [(trial.grey(picture.shape[:2]), trial.grey())]
        targets = {"guides": [trial.grey()]}
    result, mask = trial.call(gs.texture, picture, shape=shape, **options), trial.mask(shape)
    again = trial.call(
        result.redo, mask, seed=3, quality="draft", refusals=NOTHING_TO_COPY, **targets
    )
    assert np.array_equal(again.image[~mask], result.image[~mask])
    return drawn(again, picture, shape, within=[picture])


def save(trial):
    _, result = _result(trial)
    trial.call(result.save, "result.npy")
    saved = np.load("result.npy")
    assert saved.dtype == result.image.dtype and np.array_equal(saved, result)
    assert result._repr_png_().startswith(b"\x89PNG")
    return saved


def prepare(trial):
    exemplars, options = trial.exemplars(trial.choice(8, 40))
    rows, cols = np.min([each.shape[:2] for each in exemplars], 0).tolist()
    corners = (np.array([[0, 0], [3, 0], [3, 3], [0, 3]]) + trial.random.random((4, 2))) / 4
    options |= trial.some(
        0.5,
        alpha=("coverage", "data"),
        even_light=True,
        resample=(0.4, 1.0, 2.5),
        crop=[1, 0, 2, 3],
    )
    options |= trial.some(
        0.6, **trial.choice({"rectify": True}, {"corners": corners * (cols, rows)})
    )
    ready = trial.call(gs.prepare, exemplars, refusals=["is left in the prepared"], **options)
    return drawn(ready, exemplars[0], ready.shape)


texture.seeds, inpaint.seeds = 20, 20
CASES = {
    "texture": texture,
    "inpaint": inpaint,
    "tile": tile,
    "prepare": prepare,
    "Result.apply": apply,
    "Result.redo": redo,
    "Result.save": save,
}
