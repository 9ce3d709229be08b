"""Holds panjpeg's TIFF rewrites against GDAL, tifffile and OpenSlide: tiff_trees.py TEST

It works in the current folder, with panjpeg on the path, and fails with a list of what was wrong.
"""

import io
import json
import os
import re
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from osgeo import gdal, osr
from osgeo_utils.samples.validate_cloud_optimized_geotiff import validate
from PIL import Image

Array = Any
Move = Callable[[Array, int], Array]
Size = tuple[int, int]

WIDTH, HEIGHT = 320, 256
# Flags that leave the pixels where they are.
RECODINGS = [
    "",
    "--optimize",
    "--baseline --restart 1",
    "--tile 32",
    "--no-shared-tables",
    "--bigtiff",
    "--big-endian",
    "--dpi 300",
    "--strip",
    "--comment hello",
]
# Flags that move them, and what they do to an array of rows that is reduced by a factor.
MOVES: dict[str, Move] = {
    "--rotate 90": lambda a, _: np.rot90(a, -1),
    "--rotate 180": lambda a, _: np.rot90(a, 2),
    "--rotate 270 --bigtiff": lambda a, _: np.rot90(a),
    "--flip horizontal": lambda a, _: a[:, ::-1],
    "--flip vertical --tile 48": lambda a, _: a[::-1],
    "--transpose": lambda a, _: a.swapaxes(0, 1),
    "--crop 64,128,192,128": lambda a, n: a[128 // n :, 64 // n : 256 // n],
    "--crop 16,32,200,120": lambda a, n: a[32 // n : 152 // n, 16 // n : 216 // n],
    "--rotate 90 --crop 64,0,128,192": lambda a, n: np.rot90(a, -1)[: 192 // n, 64 // n : 192 // n],
}
EDITS: dict[str, Move] = {**dict.fromkeys([*RECODINGS, "--gray"], lambda a, _: a), **MOVES}
PRIVATE_FIELDS = [(701, "H", 3, (1, 2, 515), False), (702, "d", 2, (0.5, -3.0), False)]

failures: list[str] = []


@contextmanager
def case(*names: object) -> Iterator[None]:
    """Notes a failure, and goes on with the next case."""
    try:
        yield
    except (AssertionError, RuntimeError, subprocess.CalledProcessError) as error:
        line = traceback.extract_tb(error.__traceback__)[1].lineno
        failures.append(f"{names}, line {line}: {error}")


def run(command: str, status: int = 0) -> subprocess.CompletedProcess[bytes]:
    result = subprocess.run(command.split(), capture_output=True, check=False)
    assert result.returncode == status, (command, result.returncode, result.stderr)
    return result


def rewrite(name: str, flags: str, output: str = "out.tif") -> list[str]:
    """Returns the warnings, other than that a crop between a level's MCUs recoded it."""
    lines = run(f"panjpeg transform {name} {output} {flags}").stderr.decode().splitlines()
    run(f"panjpeg check {output}")
    may_recode = "--crop 16" in flags or "--edges" in flags
    return [line for line in lines if not (may_recode and "recoded" in line)]


def equal(found: object, expected: object) -> None:
    assert found == expected, f"{found} is not {expected}"


def near(found: Array, expected: Array, tolerance: float) -> None:
    equal(found.shape, expected.shape)
    error = np.abs(found.astype(float) - expected).max()
    assert error <= tolerance, f"off by {error}"


def picture(width: int = WIDTH, height: int = HEIGHT) -> Array:
    """Returns smooth colours that no turn or shift maps to themselves."""
    y, x = np.mgrid[:height, :width] / np.array([height, width])[:, None, None]
    wave = 30 * np.sin(19 * x + 7 * y * y)
    return np.dstack([60 + 130 * x + wave, 50 + 150 * y + wave, 90 + 60 * x * y + wave]).astype("B")


def opacity(width: int, height: int) -> Array:
    y, x = np.mgrid[:height, :width]
    return (255 * ((x * x + 3 * y * y + x * y) // 900 % 3 > 0)).astype("B")


def luma(pixels: Array) -> Array:
    return pixels @ [0.299, 0.587, 0.114] if pixels.ndim == 3 else pixels


def gdal_pixels(name: str) -> Array:
    samples = gdal.Open(name).ReadAsArray()
    return np.moveaxis(samples, 0, 2) if samples.ndim == 3 else samples


def assert_moved(found: Array, original: Array, flags: str, factor: int = 1) -> None:
    """A turn changes the rounding of the inverse DCT, and new tiles the chrominance at their edges."""
    expected = EDITS[flags](original, factor)
    if flags == "--gray":
        equal(found.ndim, 2)
    if flags in MOVES or flags in ("--gray", "--tile 32"):
        near(luma(found), luma(expected), 8 if "--crop 16" in flags and factor > 1 else 3)
    else:
        # The last row and column take some chrominance from a tile's padding, which recoding replaces.
        inner = np.s_[:-1, :-1] if re.search("optimize|baseline|tables", flags) else np.s_[:]
        equal(found.shape, expected.shape)
        near(found[inner], expected[inner], 0)


# Maps, as GDAL writes and reads them.


def make_map(
    name: str, driver: str, options: str, *, size: Size = (WIDTH, HEIGHT), placement: str = "north"
) -> None:
    source = gdal.GetDriverByName("MEM").Create("", *size, 3)
    source.WriteArray(np.moveaxis(picture(*size), 2, 0))
    system = osr.SpatialReference()
    system.ImportFromEPSG(32633)
    if placement == "points":
        corners = [(0, 0), (size[0], 0), (10, 100), size]
        points = [gdal.GCP(5e5 + 2 * x + y, 4e6 - 3 * y, 0, x, y) for x, y in corners]
        source.SetGCPs(points, system)
    else:
        shear = 0.25 if placement == "sheared" else 0
        source.SetGeoTransform([5e5, 2, shear, 4e6, -2 * shear, -3])
        source.SetSpatialRef(system)
    source.SetMetadata({"AREA_OR_POINT": "Point" if placement == "centres" else "Area", "A": "b"})
    if placement == "nodata":
        for band in 1, 2, 3:
            source.GetRasterBand(band).SetNoDataValue(7)
    else:
        source.CreateMaskBand(gdal.GMF_PER_DATASET)
        source.GetRasterBand(1).GetMaskBand().WriteArray(opacity(*size))
    settings = ["COMPRESS=JPEG", *options.split(), *["RESAMPLING=NEAREST"] * (driver == "COG")]
    copy = gdal.GetDriverByName(driver).CreateCopy(name, source, options=settings)
    if driver != "COG":
        copy.BuildOverviews("NEAREST", [2, 4])


def map_levels(name: str) -> list[tuple[Array, Array]]:
    """Returns the pixels and the mask of each level."""
    dataset = gdal.Open(name)
    bands = [dataset.GetRasterBand(n + 1) for n in range(dataset.RasterCount)]
    count = bands[0].GetOverviewCount()
    levels = [bands, *([band.GetOverview(n) for band in bands] for n in range(count))]
    return [
        (
            np.dstack([it.ReadAsArray() for it in level]).squeeze(),
            level[0].GetMaskBand().ReadAsArray(),
        )
        for level in levels
    ]


def places(name: str) -> Array:
    """Returns the map coordinates of the centre of each pixel."""
    dataset = gdal.Open(name)
    terms = dataset.GetGeoTransform(can_return_null=True)
    terms = terms or gdal.GCPsToGeoTransform(dataset.GetGCPs())
    y, x = np.mgrid[: dataset.RasterYSize, : dataset.RasterXSize] + 0.5
    return np.dstack([terms[n] + terms[n + 1] * x + terms[n + 2] * y for n in (0, 3)])


def map_facts(name: str) -> dict[str, object]:
    dataset = gdal.Open(name)
    system = dataset.GetSpatialRef() or dataset.GetGCPSpatialRef()
    band = dataset.GetRasterBand(1)
    return {
        "system": system.GetAuthorityCode(None),
        "items": [dataset.GetMetadataItem(item) for item in ("A", "AREA_OR_POINT")],
        "nodata": band.GetNoDataValue(),
        "mask": band.GetMaskFlags(),
        "overviews": band.GetOverviewCount(),
        "layout": dataset.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE"),
    }


def assert_cloud_optimized(name: str) -> None:
    equal(validate(name, full_check=True)[1], [])


def maps() -> None:
    tiled = "PHOTOMETRIC=YCBCR TILED=YES BLOCKXSIZE=64 BLOCKYSIZE=32"
    few = ["", "--optimize", "--rotate 90", "--flip horizontal", "--crop 16,32,200,120"]
    for driver, options, placement, edits in [
        ("COG", "BLOCKSIZE=128", "north", EDITS),
        ("COG", "BLOCKSIZE=128 BIGTIFF=YES", "centres", few),
        ("GTiff", "PHOTOMETRIC=YCBCR BLOCKYSIZE=32 ENDIANNESS=BIG", "sheared", EDITS),
        ("GTiff", f"{tiled} BIGTIFF=YES ENDIANNESS=BIG", "points", few),
        ("GTiff", "INTERLEAVE=BAND", "nodata", few),
    ]:
        make_map("in.tif", driver, options, placement=placement)
        levels = map_levels("in.tif")
        for flags in edits:
            with case(driver, placement, flags):
                equal(rewrite("in.tif", flags), [])
                equal(map_facts("out.tif"), map_facts("in.tif"))
                near(places("out.tif"), EDITS[flags](places("in.tif"), 1), 1e-6)
                for n, (old, new) in enumerate(zip(levels, map_levels("out.tif"))):
                    assert_moved(new[0], old[0], flags, 1 << n)
                    near(new[1], EDITS[flags](old[1], 1 << n), 0)
                if driver == "COG":
                    assert_cloud_optimized("out.tif")


def partial_edges() -> None:
    make_map("in.tif", "COG", "BLOCKSIZE=128", size=(301, 203))
    pixels, mask = map_levels("in.tif")[0]
    moves: dict[str, Move] = {
        "--rotate 90": lambda a, _: np.rot90(a[:192], -1),
        "--rotate 180": lambda a, _: np.rot90(a[:192, :288], 2),
        "--transpose": lambda a, _: a.swapaxes(0, 1),
        "--crop 20,40,281,163 --expand-crop": lambda a, _: a[32:, 16:],
    }
    for flags, move in moves.items():
        with case(flags):
            equal(rewrite("in.tif", f"{flags} --edges trim"), [])
            near(places("out.tif"), move(places("in.tif"), 1), 1e-6)
            levels = map_levels("out.tif")
            equal(len(levels), 3)
            near(luma(levels[0][0]), luma(move(pixels, 1)), 3)
            near(levels[0][1], move(mask, 1), 0)
            assert_cloud_optimized("out.tif")
    with case("pixels that stay in place are no longer where the map says"):
        assert "georeferencing" in " ".join(rewrite("in.tif", "--rotate 180 --edges keep"))


def polynomials() -> None:
    def position(name: str) -> Any:
        dataset = gdal.Open(name)
        return gdal.Transformer(dataset, None, ["METHOD=RPC"]).TransformPoint(1, 9.01, 45.02, 0)[1]

    items: dict[str, str] = {}
    axes = {"LINE": (120, 130), "SAMP": (150, 170), "LAT": (45, 0.1), "LONG": (9, 0.1)}
    for axis, (offset, scale) in {**axes, "HEIGHT": (0, 500)}.items():
        items |= {f"{axis}_OFF": str(offset), f"{axis}_SCALE": str(scale)}
    for name, terms in {
        "LINE_NUM": "0.01 0.1 -1",
        "SAMP_NUM": "0.02 1 0.2",
        "LINE_DEN": "1 0.01 0",
        "SAMP_DEN": "1 0 0.02",
    }.items():
        items[f"{name}_COEFF"] = terms + " 0" * 17
    source = gdal.GetDriverByName("MEM").Create("", WIDTH, HEIGHT, 1)
    source.SetMetadata(items, "RPC")
    gdal.GetDriverByName("GTiff").CreateCopy("in.tif", source, options=["COMPRESS=JPEG"])
    x, y, _ = position("in.tif")
    for flags, expected in {
        "--rotate 90": [HEIGHT - y, x],
        "--flip horizontal": [WIDTH - x, y],
        "--crop 16,32,200,120": [x - 16, y - 32],
    }.items():
        with case(flags):
            equal(rewrite("in.tif", flags), [])
            near(np.array(position("out.tif")[:2]), np.array(expected), 1e-6)


def map_level_and_alpha() -> None:
    make_map("in.tif", "COG", "BLOCKSIZE=128")
    levels = map_levels("in.tif")
    for flags in "", "--optimize", "--rotate 90":
        with case("--level 1", flags):
            equal(rewrite("in.tif", f"--level 1 {flags}"), [])
            centres = places("in.tif").reshape(HEIGHT // 2, 2, WIDTH // 2, 2, 2).mean((1, 3))
            near(places("out.tif"), EDITS[flags](centres, 1), 1e-6)
            equal(map_facts("out.tif"), {**map_facts("in.tif"), "overviews": 1})
            for old, new in zip(levels[1:], map_levels("out.tif")):
                assert_moved(new[0], old[0], flags)
                near(new[1], EDITS[flags](old[1], 1), 0)
            assert_cloud_optimized("out.tif")
    for flags, level, part in [
        ("", 0, np.s_[:]),
        ("--level 1", 1, np.s_[:]),
        ("--region 100,90,150,70", 0, np.s_[90:160, 100:250]),
    ]:
        with case("decode", flags):
            run(f"panjpeg decode in.tif out.png --pixels rgba {flags}")
            near(np.array(Image.open("out.png")), np.dstack(levels[level])[part], 0)
    with case("--drop gps"):
        equal(rewrite("in.tif", "--drop gps"), [])
        dataset = gdal.Open("out.tif")
        equal(
            (dataset.GetSpatialRef(), dataset.GetGeoTransform(can_return_null=True)), (None, None)
        )
        assert b"UTM" in Path("in.tif").read_bytes() and b"UTM" not in Path("out.tif").read_bytes()
    with case("strips are not cloud-optimized"):
        rewrite("in.tif", "--strip-rows 32")
        equal(map_facts("out.tif"), {**map_facts("in.tif"), "layout": None})
        near(map_levels("out.tif")[1][1], levels[1][1], 0)
    with case("the tiles of planes do not alternate with the mask's"):
        rewrite("in.tif", "--planar")
        assert b"MASK_INTERLEAVED" not in Path("out.tif").read_bytes()
    with case("to JPEG"):
        warnings = run("panjpeg transform in.tif out.jpg").stderr.decode()
        assert all(word in warnings for word in ("georeferencing", "mask", "level")), warnings


# Pyramids, as tifffile writes them, with tiles from Pillow.


def jpeg(pixels: Array, **_: object) -> bytes:
    stream = io.BytesIO()
    image = Image.fromarray(pixels.squeeze())
    image.save(stream, "JPEG", quality=90, subsampling=2 if image.mode == "RGB" else 0)
    return stream.getvalue()


def directories(name: str) -> list[list[tuple[object, ...]]]:
    """Returns each directory of the main chain, followed by its SubIFDs."""
    with tifffile.TiffFile(name) as file:
        return [
            [
                (it.offset, it.subfiletype, it.is_tiled, [it.tags.valueof(n) for n in (701, 702)])
                for it in [page, *(page.pages or [])]
            ]
            for page in map(tifffile.TiffPage.aspage, map(file.pages.get, range(len(file.pages))))
        ]


def assert_same_tree(flags: str) -> None:
    old, new = directories("in.tif"), directories("out.tif")
    equal(*([[it[1:] for it in page] for page in tree] for tree in (new, old)))
    for pages in zip(old, new):
        for n, (before, after) in enumerate(zip(*pages)):
            found = gdal_pixels(f"GTIFF_DIR:off:{after[0]}:out.tif")
            assert_moved(found, gdal_pixels(f"GTIFF_DIR:off:{before[0]}:in.tif"), flags, 1 << n)


def series(name: str) -> tuple[str, list[object]]:
    with tifffile.TiffFile(name) as file:
        return file.series[0].kind.lower(), [level.shape for level in file.series[0].levels]


def make_pyramid(pixels: Callable[[int], Array], axes: str, **settings: object) -> None:
    with tifffile.TiffWriter("in.tif", **settings) as file:
        common = {"tile": (64, 64), "compression": "jpeg", "extratags": PRIVATE_FIELDS}
        common["photometric"] = "rgb" if axes == "YXS" else "minisblack"
        metadata = {"axes": axes, "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5}
        file.write(pixels(1), subifds=2, metadata=metadata, **common)
        for n in 2, 4:
            file.write(pixels(n), subfiletype=1, **common)


def ome() -> None:
    def channels(n: int) -> Array:
        return np.moveaxis(picture(WIDTH // n, HEIGHT // n), 2, 0)

    def colours(n: int) -> Array:
        return picture(WIDTH // n, HEIGHT // n)

    few = ["", "--gray", "--transpose", "--crop 16,32,200,120"]
    for pixels, axes, settings, edits in [
        (channels, "CYX", {}, EDITS),
        (colours, "YXS", {"bigtiff": True, "byteorder": ">"}, few),
    ]:
        make_pyramid(pixels, axes, ome=True, **settings)
        with case(axes):
            info = json.loads(run("panjpeg info in.tif --json").stdout)
            equal(info["pages"], len(directories("in.tif")))
            equal(info["level_sizes"], [[WIDTH // n, HEIGHT // n] for n in (1, 2, 4)])
        for flags in edits:
            with case(axes, flags):
                warnings = rewrite("in.tif", flags)
                equal(len(warnings), flags in ("--strip", "--comment hello"))
                assert_same_tree(flags)
                sizes = [EDITS[flags](colours(n), n).shape[:2] for n in (1, 2, 4)]
                samples = () if flags == "--gray" else (3,)
                shapes = [(3, *size) if axes == "CYX" else (*size, *samples) for size in sizes]
                equal(series("out.tif"), ("ome", shapes))
                with tifffile.TiffFile("out.tif") as file:
                    image = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
                is_swapped = bool(re.search("90|270|transpose", flags))
                equal([image["SizeY"], image["SizeX"]], list(sizes[0]))
                equal(image["SizeC"], 3 if axes == "CYX" or samples else 1)
                equal(image["PhysicalSizeX"], 0.5 if is_swapped else 0.25)


def shaped() -> None:
    """A description that is only the shape of an array stays while it is true."""
    make_pyramid(lambda n: picture(WIDTH // n, HEIGHT // n), "YXS", ome=False)
    for flags, stays in [("--optimize", True), ("--gray", False), ("--rotate 90", False)]:
        with case(flags):
            equal(len(rewrite("in.tif", flags)), not stays)
            assert_same_tree(flags)
            with tifffile.TiffFile("out.tif") as file:
                equal("shape" in file.pages[0].description, stays)


# Slides, as OpenSlide reads them.

APERIO = "Aperio Image Library v11.2.1\r\n"


def make_slide(**settings: object) -> None:
    with tifffile.TiffWriter("in.svs", **settings) as file:

        def write(size: Size, text: str, **options: object) -> None:
            options = {"compression": "jpeg", "metadata": None, **options}
            file.write(picture(*size), description=APERIO + text, **options)

        tile, whole = (64, 64), f"{WIDTH}x{HEIGHT}"
        write(
            (WIDTH, HEIGHT), f"400x300 [0,0 {whole}] (64x64) Q=90|AppMag = 20|MPP = 0.5", tile=tile
        )
        write((80, 64), f"{whole} -> 80x64 - |AppMag = 20", rowsperstrip=16)
        for size in (160, 128), (80, 64):
            write(size, f"{whole} (64x64) -> {size[0]}x{size[1]} Q=90", tile=tile)
        write((37, 41), "label 37x41", subfiletype=1, compression="zlib")
        write((96, 36), "macro 96x36", subfiletype=9, rowsperstrip=16)


def slide_properties(name: str) -> dict[str, str]:
    text = run(f"openslide-show-properties {name}").stdout.decode()
    return dict(re.findall(r"(?ms)^(\S+): '(.*?)'$", text))


def slide_levels(name: str) -> list[Array]:
    properties, levels = slide_properties(name), []
    for n in range(int(properties["openslide.level-count"])):
        size = [properties[f"openslide.level[{n}].{side}"] for side in ("width", "height")]
        run(f"openslide-write-png {name} 0 0 {n} {size[0]} {size[1]} level.png")
        levels.append(np.array(Image.open("level.png").convert("RGB")))
    return levels


def slide_images(name: str) -> dict[str, Size]:
    with tifffile.TiffFile(name) as file:
        return {it.name.lower(): it.shape[:2] for it in file.series[1:]}


def aperio() -> None:
    few = ["", "--optimize", "--strip", "--tile 32", "--rotate 90", "--crop 16,32,200,120"]
    for settings, edits in [({}, few), ({"bigtiff": True, "byteorder": ">"}, few[:2])]:
        make_slide(**settings)
        levels = slide_levels("in.svs")
        for flags in edits:
            with case(settings, flags):
                is_crop = "--crop" in flags
                equal(len(rewrite("in.svs", flags, "out.svs")), is_crop or flags == "--strip")
                properties = slide_properties("out.svs")
                equal(
                    [properties[f"openslide.{it}"] for it in ("vendor", "mpp-x")], ["aperio", "0.5"]
                )
                found = slide_levels("out.svs")
                equal(len(found), 3)
                for n, level in enumerate(found):
                    assert_moved(level, levels[n], flags, 1 << n)
                height, width = found[0].shape[:2]
                assert f"[0,0 {width}x{height}]" in properties["tiff.ImageDescription"]
                images = {"thumbnail": found[2].shape[:2], "label": (41, 37), "macro": (36, 96)}
                if is_crop:
                    del images["macro"]
                equal(slide_images("out.svs"), images)
    with case("--drop attachments"):
        equal(rewrite("in.svs", "--drop attachments", "out.svs"), [])
        equal(list(slide_images("out.svs")), ["thumbnail"])
        equal(len(slide_levels("out.svs")), 3)
    with case("levels in strips would not be a slide"):
        assert b"slide" in run("panjpeg transform in.svs out.svs --strip-rows 16", 1).stderr
    for flags in "", "--rotate 90":
        with case("--level 1", flags):
            assert "label" in " ".join(rewrite("in.svs", f"--level 1 {flags}"))
            found = slide_levels("out.tif")
            equal(len(found), 2)
            assert_moved(found[1], levels[2], flags)


def slide_pages() -> None:
    make_slide()
    with case("info"):
        info = json.loads(run("panjpeg info in.svs --json").stdout)
        equal(info["level_sizes"], [list(it.shape[1::-1]) for it in slide_levels("in.svs")])
        text = run("panjpeg info in.svs").stdout.decode()
        for name, (height, width) in slide_images("in.svs").items():
            assert f"{name}, {width} x {height}" in text, text
    # Each directory keeps its number in the main chain. The label is not JPEG.
    for page in 0, 1, 2, 3, 5:
        with case(page):
            expected = gdal_pixels(f"GTIFF_DIR:{page + 1}:in.svs")
            run(f"panjpeg decode in.svs out.png --page {page}")
            near(np.array(Image.open("out.png")), expected, 0)
            run(f"panjpeg transform in.svs out.tif --page {page}")
            near(gdal_pixels("out.tif"), expected, 0)


def make_large_slide(tile_at: Callable[[int, int, int], bytes]) -> None:
    """Writes 46000 x 32914 pixels, more than the pixel limit, with a level a quarter as wide."""
    with tifffile.TiffWriter("in.svs") as file:
        for level, (width, height) in enumerate([(46000, 32914), (11500, 8228)]):
            corners = [(x, y) for y in range(0, height, 256) for x in range(0, width, 256)]
            file.write(
                iter([tile_at(level, x, y) for x, y in corners]),
                shape=(height, width, 3),
                dtype="B",
                tile=(256, 256),
                compression="jpeg",
                description=f"{APERIO}{width}x{height} (256x256)|AppMag = 20",
                metadata=None,
            )


def large_crop() -> None:
    """Any tile but the first and those under the crop is junk, so that decoding it is damage."""
    tile = jpeg(picture(256, 256))
    sound = [(0, 0, 0), (1, 0, 0), (0, 40960, 30720), (0, 41216, 30720), (1, 10240, 7680)]
    make_large_slide(lambda *place: tile if place in sound else b"junk")
    expected = np.tile(np.array(Image.open(io.BytesIO(tile))), (1, 2, 1))
    for output, flags, part in [
        ("out.jpg", "--crop 41024,30784,320,128", np.s_[64:192, 64:384]),
        ("out.svs", "--crop 41024,30784,320,128", np.s_[64:192, 64:384]),
        ("out.jpg", "--crop 10256,7696,80,32 --level 1", np.s_[16:48, 16:96]),
    ]:
        with case(output, flags):
            run(f"panjpeg transform in.svs {output} {flags} --max-memory 4M")
            near(luma(gdal_pixels(output)), luma(expected[part]), 1)
    with case("the level follows"):
        near(luma(slide_levels("out.svs")[1]), luma(expected[16:48, 16:96]), 1)
    with case("the junk is noticed"):
        run("panjpeg transform in.svs out.jpg --crop 41024,30784,640,128", 3)


def large_check() -> None:
    flat = jpeg(np.zeros((256, 256, 3), "B"))
    make_large_slide(lambda *_: flat)
    with case():
        assert b"compliant" in run("panjpeg check in.svs").stdout


def raw_tiles() -> None:
    make_map("in.tif", "GTiff", "TILED=YES BLOCKXSIZE=64 BLOCKYSIZE=32")
    for level, index, column, row in (0, 28, 3, 5), (1, 0, 0, 0):
        with case(level, index):
            flags = f"--extract tile --index {index} --level {level}"
            tile = np.array(Image.open(io.BytesIO(run(f"panjpeg info in.tif {flags}").stdout)))
            pixels = map_levels("in.tif")[level][0]
            near(
                tile,
                pixels[row * tile.shape[0] :, column * tile.shape[1] :][
                    : tile.shape[0], : tile.shape[1]
                ],
                0,
            )


if __name__ == "__main__":
    os.environ["GDAL_PAM_ENABLED"] = "NO"
    gdal.UseExceptions()
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", "YES")
    # tifffile has no JPEG encoder of its own.
    tifffile.TIFF.COMPRESSORS._codecs[7] = jpeg
    globals()[sys.argv[1]]()
    sys.exit("\n".join(failures) or None)
