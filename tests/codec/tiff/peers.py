"""Reads TIFF files with GDAL or Pillow: peers.py gdal|pillow FOLDER FILE...

For each it writes FOLDER/NAME.raw, with the samples of the first page and then of its reduced
levels, and FOLDER/NAME.log, with whatever the reader had to say.
"""

import os
import sys
from pathlib import Path


def read_with_gdal(path: str) -> bytes:
    from osgeo import gdal

    dataset = gdal.Open(path)
    if dataset.GetMetadataItem("SOURCE_COLOR_SPACE", "IMAGE_STRUCTURE") == "CMYK":
        dataset = gdal.Open("GTIFF_RAW:" + path)
    count = dataset.GetRasterBand(1).GetOverviewCount()
    levels = [gdal.OpenEx(path, open_options=[f"OVERVIEW_LEVEL={n}"]) for n in range(count)]
    return b"".join(
        level.ReadRaster(
            buf_pixel_space=level.RasterCount,
            buf_line_space=level.RasterCount * level.RasterXSize,
            buf_band_space=1,
        )
        for level in [dataset, *levels]
    )


def read_with_pillow(path: str) -> bytes:
    from PIL import Image, ImageSequence

    with Image.open(path) as image:
        return b"".join(frame.tobytes() for frame in ImageSequence.Iterator(image))


def main() -> None:
    reader, folder, *paths = sys.argv[1:]
    read = {"gdal": read_with_gdal, "pillow": read_with_pillow}[reader]
    for path in paths:
        result = Path(folder, Path(path).name)
        with open(f"{result}.log", "w") as log:
            # The libraries under both readers print their warnings themselves.
            os.dup2(log.fileno(), sys.stderr.fileno())
            try:
                Path(f"{result}.raw").write_bytes(read(path))
            except (AttributeError, OSError, TypeError, ValueError) as error:
                print(error, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
