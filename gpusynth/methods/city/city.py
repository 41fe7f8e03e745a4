"""A city in which every wall has its own facade (Lefebvre, Hornus and Lasram 2010, section 7)."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gpusynth.cluster import check_request, connect, worker_threads
from gpusynth.device import Array, Device, get_device
from gpusynth.device.memo import remember
from gpusynth.errors import InputError, tell
from gpusynth.files.arrays import read_npz, write_npz
from gpusynth.files.cut_table import CutTable, Layout
from gpusynth.files.inputs import PathLike
from gpusynth.files.output import check_output
from gpusynth.inputs.arguments import Progress, check_integer, check_seed, load_picture, stage
from gpusynth.inputs.prepared import Prepared
from gpusynth.limits import MAX_BUILDINGS, MAX_EXEMPLARS
from gpusynth.methods.city import storage as city_file
from gpusynth.methods.city.buildings import Building, first_facades, plan_buildings, walls_of
from gpusynth.methods.city.footprints import MAX_STOREYS, Footprint
from gpusynth.methods.city.ground import Ground, Land, lay_out_ground
from gpusynth.methods.city.maps import read_map, surroundings
from gpusynth.methods.city.sources import Source, prepare_source
from gpusynth.methods.city.street_plan import generate_footprints
from gpusynth.methods.facade import Synthesizer, Wall, fit_walls
from gpusynth.samples.facades import GENERATORS
from gpusynth.typing import Document, ImageSources, Scheduler

DEFAULT_BUILDINGS = 600


@dataclass(frozen=True)
class SourceTask:
    """All the walls that one source must cover. It can be sent to another process."""

    pixels: np.ndarray | Array
    walls: list[Wall]
    device: str | Device
    threads: int | None


def synthesize_walls(task: SourceTask) -> list[Layout]:
    """A layout for each wall of a task, in order."""
    if not task.walls:
        return []
    return fit_walls(Synthesizer(task.pixels, get_device(task.device, task.threads)), task.walls)


def _on_worker(task: SourceTask) -> list[Layout]:
    return synthesize_walls(replace(task, threads=task.threads or worker_threads()))


def _run_tasks(tasks: list[SourceTask], scheduler: Any) -> Iterator[list[Layout]]:
    if scheduler is None:
        yield from map(synthesize_walls, tasks)
    else:
        with connect(scheduler) as cluster:
            yield from cluster.map(_on_worker, tasks)


class City:
    """Buildings and the cut table of their facades. Make one with `build` or `load`.

    ``len(city)`` is the number of buildings.

    Attributes
    ----------
    table : CutTable
        Every facade, building after building, with the sources as 8-bit RGB.

    Examples
    --------
    >>> gs.City.build(["sample:facade-brick"], buildings=4).save("hamlet.npz")
    >>> len(gs.City.load("hamlet.npz"))
    4
    """

    def __init__(
        self,
        buildings: Sequence[Building],
        sources: Sequence[Source],
        table: CutTable,
        inputs: Sequence[Path] = (),
        land: Land | None = None,
    ) -> None:
        self.table, self._land = table, land or Land()
        self._buildings, self._sources, self._inputs = tuple(buildings), tuple(sources), inputs

    def __len__(self) -> int:
        return len(self._buildings)

    def __repr__(self) -> str:
        return (
            f"City({len(self)} buildings, {len(self.table)} facades, {len(self._sources)} sources)"
        )

    @classmethod
    def build(
        cls,
        sources: ImageSources | None = None,
        *,
        footprints: Document | None = None,
        buildings: int | None = None,
        storeys: Sequence[int | None] | None = None,
        seed: int = 0,
        device: str | Device = "auto",
        threads: int | None = None,
        progress: Progress | None = None,
        scheduler: Scheduler | None = None,
    ) -> City:
        """Lay out buildings, and fit a facade to every wall.

        Parameters
        ----------
        sources : picture or sequence of pictures, optional
            Rectified facades, from the pavement to the eaves. The default is the built-in ones.
        footprints : path or mapping, optional
            GeoJSON: buildings, and any water, parks and roads. The default is a generated plan.
        buildings : int, optional
            How many to generate (default 600), or to keep of the footprints, nearest the centre.
        storeys : sequence of int or None, optional
            How many storeys each source shows. None or 0 finds them from the picture.
        seed : int
            Another plan, and another choice of sources.
        device, threads, progress
            As in every method.
        scheduler : str or distributed.Client, optional
            A Dask cluster, which gets a task for each source. The city is the same.

        Returns
        -------
        City
        """
        seed, report = check_seed(seed), stage(progress, 0, 1)
        if scheduler is None:
            device = get_device(device, threads)
        else:  # another machine has other devices, so a task only names one
            device = device.name if isinstance(device, Device) else device
            check_request(scheduler, device, threads)
        if buildings is not None:
            buildings = check_integer(buildings, "buildings", 1, MAX_BUILDINGS)
        prepared, pixels, inputs = _load_sources(sources, storeys, device)
        if footprints is None:
            plan, land = generate_footprints(buildings or DEFAULT_BUILDINGS, seed), Land()
        else:
            plan, land = read_map(footprints)
            plan = _central(plan, buildings)
            land = land.within(surroundings(plan))
            inputs += [Path(footprints)] if isinstance(footprints, str | os.PathLike) else []
        planned = plan_buildings(plan, prepared, seed)
        report(0.05)

        tasks = [SourceTask(each, [], device, threads) for each in pixels]
        walls = walls_of(planned, prepared)
        for source, wall in walls:
            tasks[source].walls.append(wall)
        layouts = []
        for found in _run_tasks(tasks, scheduler):
            layouts.append(iter(found))
            report(0.05 + 0.9 * len(layouts) / len(tasks))
        pictures = [source.pixels.copy() for source in prepared]  # a prepared one's are shared
        table = CutTable.pack(pictures, [(source, next(layouts[source])) for source, _ in walls])
        report(1.0)
        return cls(planned, prepared, table, inputs, land)

    def save(self, path: PathLike) -> None:
        """Write the city, sources included, as an .npz file."""
        check_output(path, self._inputs)
        write_npz(path, city_file.to_arrays(self._buildings, self._sources, self.table, self._land))

    @classmethod
    def load(cls, path: PathLike) -> City:
        """Read and check a file written by `save`."""
        buildings, sources, table, land = city_file.from_arrays(
            read_npz(path, "city"), f"city {path}"
        )
        return cls(buildings, sources, table, land=land)

    def export(self, path: PathLike) -> None:
        """Write the city for other programs, in the form that the name asks for.

        ``NAME.glb`` is a model for any glTF viewer, and ``NAME.html`` a page to fly through. A
        name with no suffix is a folder for the cut table as textures, with their decoders.

        Examples
        --------
        >>> gs.City.build(["sample:facade-brick"], buildings=4).export("hamlet.glb")
        """
        from gpusynth.methods.city.export import export

        export(path, self.table, self._buildings, self._land, self._inputs)


def ground_of(city: City) -> Ground:
    """What lies between a city's buildings."""
    return lay_out_ground([each.outline for each in city._buildings], city._land)


def parts_of(city: City) -> tuple[tuple[Building, ...], tuple[Source, ...]]:
    """The buildings and sources of a city, for the package's own use."""
    return city._buildings, city._sources


def with_changes(city: City, changes: Mapping[int, tuple[Building, list[Layout]]]) -> City:
    """A copy of a city with some buildings and their facades replaced."""
    buildings, sources = parts_of(city)
    firsts = first_facades(buildings)
    facades = []
    for index, building in enumerate(buildings):
        if index in changes:
            facades += [(building.source, layout) for layout in changes[index][1]]
        else:
            facades += [city.table.layout(i) for i in range(firsts[index], firsts[index + 1])]
    changed = [changes[i][0] if i in changes else each for i, each in enumerate(buildings)]
    return City(
        changed, sources, CutTable.pack(city.table.sources, facades), city._inputs, city._land
    )


def _load_source(
    given: Any, count: int, device: str | Device
) -> tuple[Source, np.ndarray | Array, str, Path | None]:
    """A source, the pixels to cut, its name and its file. A prepared one is read only once."""

    def load() -> tuple[Source, np.ndarray | Array, str, Path | None]:
        picture = load_picture(given, "source")
        source = prepare_source(picture, count or None)
        pixels = device.upload(source.pixels) if isinstance(device, Device) else source.pixels
        return source, pixels, picture.name, picture.path

    if isinstance(given, Prepared):
        return remember("city source", (given._on().only("source").pixels, count, device), load)
    return load()


def _load_sources(
    sources: Any, storeys: Any, device: str | Device
) -> tuple[list[Source], list[np.ndarray | Array], list[Path]]:
    if sources is None:
        sources = [f"sample:{name}" for name in GENERATORS]
    sources = sources if isinstance(sources, list | tuple) else [sources]
    if not 1 <= len(sources) <= MAX_EXEMPLARS:
        raise InputError(f"a city needs 1 to {MAX_EXEMPLARS} sources, not {len(sources)}")
    if storeys is None:
        storeys = [None] * len(sources)
    storeys = storeys if isinstance(storeys, list | tuple) else [storeys]
    if len(storeys) != len(sources):
        raise InputError(
            f"storeys has {len(storeys)} numbers for {len(sources)} sources: "
            "give one for each, with 0 to find it from the picture"
        )
    counts = [0 if n is None else check_integer(n, "storeys", 0, MAX_STOREYS) for n in storeys]
    prepared, pictures, paths = [], [], []
    for given, count in zip(sources, counts, strict=True):
        source, pixels, name, path = _load_source(given, count, device)
        told = f"{name}: {source.storeys} storey{'s' * (source.storeys > 1)}"
        told += " as given" * bool(count)
        tell(told + f", under {source.sky:.0%} of sky or roof, left out" * bool(source.sky))
        prepared.append(source)
        pictures.append(pixels)
        paths += [path] if path else []
    return prepared, pictures, paths


def _central(footprints: list[Footprint], count: int | None) -> list[Footprint]:
    distances = shapely.distance([each.outline for each in footprints], shapely.Point(0, 0))
    return [footprints[index] for index in np.sort(np.argsort(distances, kind="stable")[:count])]
