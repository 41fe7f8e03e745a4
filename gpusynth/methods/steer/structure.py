"""The pattern that lies under an exemplar's wear: its joints, ribs, weave or stones."""

from __future__ import annotations

import math

import numpy as np

from gpusynth.device import Array, Device
from gpusynth.engine.joints import sign_of_joints
from gpusynth.engine.priors.lattice import OnLattice
from gpusynth.engine.recipes import IN_STEP, MOVED, Recipe
from gpusynth.imaging.pictures import lightness, resize
from gpusynth.imaging.planes import binomial, smooth
from gpusynth.imaging.scales import Scales
from gpusynth.methods.steer.guidance import SourceGuidance
from gpusynth.methods.steer.kernels.wear import relief_of
from gpusynth.methods.steer.segments import otsu

_FINE, _COARSE = 1.0, 4.0  # pixels at the base level: without noise, or the wear's tone
_FAINT = 0.1  # of the local tone: a ridge of this much counts half
_SIDE = 384  # pixels at most, at which a pattern is sought
_UNLIKE = 0.02  # a correlation under this ends a place's likeness to its own surroundings
_RECURS = 0.09  # measured: 0.1 to 0.7 on walls, weaves and scales, 0.03 to 0.08 on rust and bark
_CHANCE = 17.0  # over the side: what chance alone may give in a small exemplar
_JOINTS_SIDE = 180  # pixels at most, at which joints are sought
_STEEPEST = 0.9  # of the relief; more is an outline's, and counts no further
_AS_ROUGH = 0.78  # measured: 0.8 to 1 on bark, leaves and drops; 0.3 to 0.7 on flaking paint
_SMOOTH = 0.3  # under this the relief is the wear itself, as cracks in paint are
_FURROWED = 0.3  # coherence; patches cannot hold a relief that runs every way, such as leaves
_FRONT = 0.1  # of the rise, on either side of its middle
_PATTERN_REPEATS = 0.3  # of their usual price, to avoid which a piece would rather break step


def _relief(device: Device, scales: Scales) -> Array:
    tones = lightness(device, scales.levels[scales.base])
    fine, coarse = (smooth(device, tones, binomial(n)) for n in (_FINE, _COARSE))
    return relief_of(device, fine, coarse, _FAINT)


def _small(device: Device, scales: Scales, picture: Array, side: int = _SIDE) -> np.ndarray:
    """A picture or mask of the exemplar on the host, within some side."""
    extent = scales.levels[scales.base].extent
    rows, cols = (max(n // (max(extent) // side + 1), 1) for n in extent)
    return device.download(resize(device, picture.reshape(*picture.extent, -1), (rows, cols)))


def _recurs(relief: np.ndarray) -> bool:
    """It need not form an exact lattice."""
    return _recurrence(relief[..., 0]) >= max(_RECURS, _CHANCE / relief.size**0.5)


def _roughness(device: Device, source: SourceGuidance, relief: np.ndarray, clean: Array) -> float:
    """Of the clean part, over the worn one's."""
    scales, windows = source.scales, source.windows
    worn = (windows.valid & (windows.grid < otsu(windows.values))).astype(np.uint8)
    ends = [_small(device, scales, mask) > 0 for mask in (clean, device.upload(worn))]
    rises = np.square(relief / (1 - np.minimum(abs(relief), _STEEPEST)), dtype=float)
    own, other = (rises[end].sum() / max(end.sum(), 1) + 1e-9 for end in ends)
    return round(math.sqrt(own / other), 3)


def _coherence(relief: np.ndarray) -> float:
    """How far all of it runs one way, up to 1 for stripes."""
    down, across = relief[2:, 1:-1] - relief[:-2, 1:-1], relief[1:-1, 2:] - relief[1:-1, :-2]
    doubled = (across + 1j * down).astype(complex) ** 2
    return round(abs(doubled.sum()) / (abs(doubled).sum() + 1e-9), 3)


def _jointed(device: Device, scales: Scales, clean: Array) -> bool:
    colours, mask = (
        _small(device, scales, each, _JOINTS_SIDE) for each in (scales.levels[scales.base], clean)
    )
    return bool(sign_of_joints(np.dstack([127 * colours[..., :3], mask]).astype(np.uint8)))


def structure_of(device: Device, source: SourceGuidance, clean: Array | None) -> Array | None:
    """Ridges at 1 and grooves at -1, however light the place: ``(rows, cols, 1)`` float32.

    None unless they lie under the wear: they recur, or the ``clean`` part has joints, or furrows as
    deep as the worn one's.
    """
    relief = _relief(device, scales := source.scales)
    small = _small(device, scales, relief)
    if not clean:
        under = _recurs(small)
    elif (rough := _roughness(device, source, small, clean)) < _SMOOTH:
        return None
    else:
        furrowed = _AS_ROUGH < rough < 1 / _AS_ROUGH and _coherence(small[..., 0]) > _FURROWED
        under = furrowed or _recurs(small) or _jointed(device, scales, clean)
    return resize(device, relief, scales.extent) if under else None


def front_width(device: Device, source: SourceGuidance, condition: Array) -> float:
    """The pixels of a thumbnail over which a plane passes from its low part to its high one."""
    scales, seen = source.scales, source.scales.levels[source.scales.base]
    small = device.upload(_small(device, scales, condition))
    values = device.download(smooth(device, small, binomial(_FINE)))[..., 0].astype(float)
    usable = _small(device, scales, seen)[..., 3] > 0.99
    if min(values.shape) < 2 or not usable.any():
        return 0.0
    slopes, values = np.hypot(*np.gradient(values))[usable], values[usable]
    high = values > (limit := otsu(values))
    rise = values[high].mean() - values[~high].mean() if high.any() else 0.0
    front = abs(values - limit) < _FRONT * rise
    return round(rise / (slopes[front].mean() + 1e-9), 1) if front.any() else 0.0


def one_material(device: Device, source: SourceGuidance) -> Recipe:
    """For more of a part of the exemplar. A part has few places in step with a pattern."""
    if len(source.lattice.waves):
        others = (prior for prior in MOVED.priors if not isinstance(prior, OnLattice))
        laying = IN_STEP._replace(repeats=_PATTERN_REPEATS)
        return MOVED._replace(priors=(OnLattice(known=source.lattice), *others), laying=laying)
    if not _recurs(_small(device, source.scales, _relief(device, source.scales))):
        return MOVED
    return MOVED._replace(laying=MOVED.laying._replace(repeats=_PATTERN_REPEATS))


def _recurrence(plane: np.ndarray) -> float:
    """Its greatest correlation with itself, at a shift beyond those that keep it alike."""
    from scipy.ndimage import label

    size = [n + n // 4 for n in plane.shape]
    power = abs(np.fft.rfft2(plane - plane.mean(dtype=float), size)) ** 2
    sums = np.fft.fftshift(np.fft.irfft2(power, size))
    alike = np.round(sums / max(sums.max(), 1e-9), 3)  # so an FFT's last bits decide nothing
    lobes = label(alike > _UNLIKE)[0]
    return float(alike.max(initial=0, where=lobes != lobes[size[0] // 2, size[1] // 2]))
