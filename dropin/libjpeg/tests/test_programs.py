"""Debian's programs, unmodified, write the same bytes on the drop-in as on the system's library."""

import random
import re
import shlex
import struct
from pathlib import Path

from .support import DROP_INS, Case

WIDTH, HEIGHT = 150, 100

PILLOW = """
from PIL import Image, ImageFile
ImageFile.LOAD_TRUNCATED_IMAGES = True
for name in ("plain", "progressive", "cut"):
    Image.open(f"../{name}.jpg").save(f"{name}.ppm")
small = Image.open("../plain.jpg")
small.draft("L", (40, 25))
small.save("draft.pgm")
picture = Image.open("../picture.ppm")
picture.save("plain.jpg", quality=90, exif=b"Exif\\0\\0II*\\0", icc_profile=bytes(70000), comment="hi")
picture.save("optimal.jpg", optimize=True, progressive=True, smooth=20)
picture.convert("CMYK").save("inks.jpg", dpi=(300, 300))
picture.save("abbreviated.jpg", streamtype=2)
# Larger than Pillow's buffer, so that both directions suspend.
picture.resize((900, 600), Image.NEAREST).save("large.jpg", quality=100)
Image.open("large.jpg").save("large.ppm")
"""


def picture() -> bytes:
    noise = random.Random(1)
    samples = (
        (x * (channel + 1) + y * 2 + x // 20 * 60 + noise.randrange(24)) % 256
        for y in range(HEIGHT)
        for x in range(WIDTH)
        for channel in range(3)
    )
    return b"P6\n%d %d\n255\n" % (WIDTH, HEIGHT) + bytes(samples)


def pdf(jpeg: bytes) -> bytes:
    """A page that shows the image."""
    size = (WIDTH, HEIGHT)
    content = b"%d 0 0 %d 0 0 cm /P Do" % size
    image = b"/Subtype/Image/Width %d/Height %d/ColorSpace/DeviceRGB/BitsPerComponent 8" % size
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 %d %d]/Contents 4 0 R" % size
        + b"/Resources<</XObject<</P 5 0 R>>>>>>",
        b"<</Length %d>>\nstream\n%s\nendstream" % (len(content), content),
        b"<<%s/Filter/DCTDecode/Length %d>>\nstream\n%s\nendstream" % (image, len(jpeg), jpeg),
    ]
    file, table = b"%PDF-1.4\n", b"xref\n0 6\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(file)
        file += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    return file + table + b"trailer\n<</Size 6/Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % len(file)


def old_tiff(jpeg: bytes) -> bytes:
    """A grey image with compression 6, whose one strip is the stream."""
    start = 8 + 2 + 11 * 12 + 4
    tags = {256: WIDTH, 257: HEIGHT, 258: 8, 259: 6, 262: 1, 273: start, 277: 1, 278: HEIGHT}
    tags |= {279: len(jpeg), 513: start, 514: len(jpeg)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + jpeg


class Programs(Case):
    def setUp(self) -> None:
        """Makes the inputs with the system's library."""
        super().setUp()
        (self.folder / "picture.ppm").write_bytes(picture())
        for name, options in (("plain", "-restart 2"), ("progressive", "-progressive")):
            arguments = f"{options} -outfile {name}.jpg picture.ppm"
            self.run_program([self.program("cjpeg"), *arguments.split()])
        plain = (self.folder / "plain.jpg").read_bytes()
        (self.folder / "cut.jpg").write_bytes(plain[: len(plain) * 2 // 3])
        (self.folder / "two.jpg").write_bytes(plain + plain)
        # poppler corrects a height that is too large, from its handler for errors.
        height = plain.index(b"\xff\xc0") + 5
        streams = {"plain": plain, "tall": plain[:height] + b"\xff\xff" + plain[height + 2 :]}
        streams["progressive"] = (self.folder / "progressive.jpg").read_bytes()
        for name, stream in streams.items():
            (self.folder / f"{name}.pdf").write_bytes(pdf(stream))

    def compare(self, *commands: str, **environment: str) -> None:
        """Runs shell commands in two folders, one for each library, and compares all that they write."""
        outputs = []
        for name, libraries in (("system", ""), ("drop-in", DROP_INS)):
            folder = self.folder / name
            folder.mkdir()
            for command in commands:
                self.program(command.split()[0])
                log = self.run_program(
                    ["sh", "-c", command],
                    folder,
                    LD_LIBRARY_PATH=libraries,
                    LD_DEBUG="libs",
                    **environment,
                ).stderr
                loaded = {
                    Path(path).parent for path in re.findall(r"init: (.*/libjpeg\.so.*)", log)
                }
                self.assertEqual([path == DROP_INS for path in loaded], [bool(libraries)], command)
            outputs.append({file.name: file.read_bytes() for file in folder.iterdir()})
        theirs, ours = outputs
        self.assertEqual(ours.keys(), theirs.keys())
        self.assertGreaterEqual(len(ours), len(commands))
        for name, content in theirs.items():
            self.assertGreater(len(content), 100, name)
            self.assertTrue(ours[name] == content, f"{name} differs")

    def each(self, template: str, *variants: str) -> None:
        self.compare(*(template.format(variant, n=n) for n, variant in enumerate(variants)))

    def test_cjpeg(self) -> None:
        self.each(
            "cjpeg {} ../picture.ppm > {n}.jpg",
            *("", "-optimize -sample 2x1", "-progressive -quality 95", "-arithmetic", "-grayscale"),
            *("-dct fast", "-smooth 30", "-quality 5", "-rgb -restart 3B"),
        )

    def test_djpeg(self) -> None:
        self.each(
            "djpeg {} > {n}.out",
            *(f"{options} ../plain.jpg" for options in ("", "-fast", "-bmp -rgb565", "-gif")),
            *(f"{options} ../plain.jpg" for options in ("-crop 60x40+35+20", "-skip 10,50")),
            *(f"-colors 30 -dither {way} -onepass ../plain.jpg" for way in ("fs", "ordered")),
            *(f"-scale {eighths}/8 -memsrc ../progressive.jpg" for eighths in (1, 3, 4, 13)),
            # Exit status 2 says that there were warnings.
            "../cut.jpg > cut.out; echo $? >> cut.out; djpeg -targa ../plain.jpg",
        )

    def test_jpegtran(self) -> None:
        self.each(
            "jpegtran {} > {n}.jpg",
            "-optimize -copy all ../progressive.jpg",
            *(f"{options} ../plain.jpg" for options in ("-progressive", "-arithmetic", "-gray")),
            *(f"{options} ../plain.jpg" for options in ("-rotate 90", "-flip horizontal -trim")),
            "-crop 64x48+16+16 -transverse ../plain.jpg",
        )

    def test_imagemagick(self) -> None:
        self.compare(
            "convert-im6.q16 ../picture.ppm -set comment hello -interlace Plane -quality 80 a.jpg",
            "convert-im6.q16 a.jpg b.ppm",
            "convert-im6.q16 -define jpeg:size=40x30 -define jpeg:colors=16 ../plain.jpg c.ppm",
            "convert-im6.q16 ../cut.jpg -colorspace CMYK d.jpg",
        )

    def test_libvips(self) -> None:
        self.compare(
            "vips copy ../progressive.jpg a.jpg[Q=90,optimize_coding]",
            "vips jpegload ../plain.jpg b.png --shrink 2",
            "vips copy ../cut.jpg c.jpg[interlace]",
        )

    def test_pillow(self) -> None:
        self.required("Debian's Pillow", Path("/usr/lib/python3/dist-packages/PIL"))
        self.compare(f"/usr/bin/python3 -I -c {shlex.quote(PILLOW)}")

    def test_tiffcp(self) -> None:
        self.run_program([self.program("ppm2tiff"), "-c", "none", "picture.ppm", "picture.tif"])
        self.compare(
            "tiffcp -c jpeg:80 -r 16 ../picture.tif strips.tif",
            "tiffcp -c jpeg:r -t -w 64 -l 32 ../picture.tif tiles.tif",
            "tiffcp -c none strips.tif from-strips.tif",
            "tiffcp -c none tiles.tif from-tiles.tif",
        )

    def test_tiffcp_with_old_jpeg(self) -> None:
        options = ["-grayscale", "-restart", "1", "-outfile", "gray.jpg", "picture.ppm"]
        self.run_program(["cjpeg", *options])
        (self.folder / "old.tif").write_bytes(old_tiff((self.folder / "gray.jpg").read_bytes()))
        self.compare("tiffcp -c none ../old.tif new.tif")
        self.assertGreater(len(set((self.folder / "drop-in/new.tif").read_bytes())), 100)

    def test_subsampled_old_jpeg_which_tiffcp_does_not_copy(self) -> None:
        files = sorted(self.corpus("tiff").glob("libtiff/ojpeg_*"))
        self.assertEqual(len(files), 3)
        self.each("tiff2rgba {} {n}.tif", *(shlex.quote(str(file)) for file in files))

    def test_pdftoppm(self) -> None:
        self.each(
            "pdftoppm -r 72 {} > {n}.out",
            *("../plain.pdf", "../progressive.pdf", "../tall.pdf", "-jpeg ../plain.pdf"),
        )
        pages = [(self.folder / f"drop-in/{n}.out").read_bytes() for n in (0, 2)]
        self.assertTrue(pages[0] == pages[1] and len(set(pages[0])) > 100)

    def test_ghostscript(self) -> None:
        self.each(
            "gs -q -r72 -o {n}.out {}",
            *("-sDEVICE=ppmraw ../plain.pdf", "-sDEVICE=jpeg ../progressive.pdf"),
        )

    def test_gdal(self) -> None:
        self.compare(
            "gdal_translate -of PNM -outsize 50% 50% ../progressive.jpg a.ppm",
            "gdal_translate -of JPEG -co PROGRESSIVE=ON ../picture.ppm b.jpg",
            # This one copies the coefficients.
            "gdal_translate -co COMPRESS=JPEG -co TILED=YES ../plain.jpg c.tif",
            GDAL_PAM_ENABLED="NO",
        )

    def test_gdal_falls_back_on_its_own_12_bit_codec(self) -> None:
        self.compare(
            "gdal_translate -of JPEG -ot UInt16 -scale 0 255 0 4095 ../picture.ppm a.jpg",
            "gdal_translate -of PNM a.jpg b.ppm",
            GDAL_PAM_ENABLED="NO",
            PANJPEG_LIBJPEG_8BIT="1",
        )

    def test_gdk_pixbuf(self) -> None:
        self.each(
            "gdk-pixbuf-thumbnailer {} {n}.png",
            *("-s 150 ../plain.jpg", "-s 150 ../progressive.jpg", "-s 30 ../progressive.jpg"),
        )

    def test_cwebp(self) -> None:
        self.each("cwebp -quiet -metadata all ../{}.jpg -o {n}.webp", "plain", "progressive")

    def test_netpbm(self) -> None:
        self.compare(
            "pnmtojpeg -comment hello -smooth 10 -optimize ../picture.ppm > a.jpg",
            "jpegtopnm -comments a.jpg > b.ppm",
            "jpegtopnm -multiple ../two.jpg > c.ppm",
        )

    def test_jpegoptim(self) -> None:
        self.each(
            "jpegoptim --stdout {} > {n}.jpg",
            *("../plain.jpg", "--all-progressive -f ../plain.jpg", "-m50 ../progressive.jpg"),
        )
