"""The public kernels, against SciPy and NumPy."""

import numpy as np
from scipy import ndimage

import gpusynth as gs
from tests.properties.trial import CHANNELS


def _mask_and_distances(trial):
    """A mask in any dtype, and each set and each unset pixel's distance to the other kind."""
    extent, tileable = trial.extent(), trial.chance()
    mask = trial.mask(extent) ^ trial.chance()
    laid = np.tile(mask, (3, 3)) if tileable else mask
    middle = tuple(slice(n * tileable, n * (1 + tileable)) for n in extent)
    inside, outside = (
        np.full(extent, np.inf) if each.all() else ndimage.distance_transform_edt(each)[middle]
        for each in (laid, ~laid)
    )
    return mask.astype(trial.choice(bool, "u1", "i8", "f2", "f8")), tileable, inside, outside


def distance_transform(trial):
    mask, tileable, inside, _ = _mask_and_distances(trial)
    measured = trial.call(gs.ops.distance_transform, mask, tileable=tileable)
    np.testing.assert_array_equal(measured, inside.astype(np.float32), strict=True)
    return measured


def signed_distance(trial):
    mask, tileable, inside, outside = _mask_and_distances(trial)
    measured = trial.call(gs.ops.signed_distance, mask, tileable=tileable)
    np.testing.assert_allclose(measured, np.where(mask, 0.5 - inside, outside - 0.5), rtol=1e-6)
    return measured


def patchmatch(trial):
    patch, channels = trial.choice(4, 8), trial.choice(*CHANNELS)
    source, target = (trial.picture(trial.extent(patch), channels) for _ in range(2))
    corners, errors = trial.call(
        gs.ops.patchmatch,
        source,
        target,
        patch=patch,
        iterations=trial.whole(1, 5),
        **trial.common("quality", "tileable", "blend"),
    )
    assert corners.shape[:2] == errors.shape == tuple(n - patch + 1 for n in target.shape[:2])
    assert (corners >= 0).all() and (corners + patch <= source.shape[:2]).all()
    assert (errors >= 0).all()
    return corners, errors


CASES = {
    "distance_transform": distance_transform,
    "signed_distance": signed_distance,
    "patchmatch": patchmatch,
}
