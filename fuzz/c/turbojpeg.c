/* Calls on one instance of libturbojpeg.so.0. */
#include <turbojpeg.h>
#include <unistd.h>

#include "input.h"

/* A call that would need a larger buffer is skipped. */
enum { MAX_BYTES = 32 * MAX_PIXELS, RESULTS = 2 };

static tjhandle handle;
static tjscalingfactor scale;
static tjregion crop;
/* The JPEG buffers, which are reused between calls. */
static unsigned char *results[RESULTS];
static size_t sizes[RESULTS];

static bool check(int status) {
    REQUIRE(status == 0 || status == -1);
    touch_text(tj3GetErrorStr(handle));
    return status == 0 || tj3GetErrorCode(handle) == TJERR_WARNING;
}

static int get(int parameter) { return tj3Get(handle, parameter); }

static int flags(void) { return one_in(2) ? (below(256) << 8 | below(256)) & ~(TJ_YUV | TJFLAG_NOREALLOC) : 0; }

static int side(void) { return mostly(1 + below(40)); }

struct pixels {
    void *data;
    int width, pitch, height, format;
};

/* Allocates pixels; invalid arguments get an empty buffer. Returns false if the size is too large. */
static bool make_pixels(struct pixels *out, int width, int height, int bits) {
    int format = one_in(2) ? number(TJ_NUMPF) : get(TJPARAM_SUBSAMP) == TJSAMP_GRAY ? TJPF_GRAY : TJPF_RGB;
    int64_t row = format >= 0 && format < TJ_NUMPF ? (int64_t)width * tjPixelSize[format] : 0;
    if (row > MAX_BYTES || height > MAX_BYTES) return false;
    int pitch = one_in(3) && row > 0 ? row + below(9) - 1 : 0;
    int64_t count = row > 0 && height > 0 ? (pitch ? pitch : row) * (height - 1) + row : 0;
    if (count > MAX_BYTES) return false;
    *out = (struct pixels){OR_NULL(samples(count * (bits > 8 ? 2 : 1), bits)), width, pitch, height, format};
    return true;
}

struct yuv {
    unsigned char *unified, *planes[3];
    int align, strides[3];
};

static bool make_yuv(struct yuv *out, int width, int height, int subsampling) {
    *out = (struct yuv){.align = PICK(1, 4, 2, 32, 3)};
    size_t size = tj3YUVBufSize(width, out->align, height, subsampling);
    if (size > MAX_BYTES || width > MAX_BYTES || height > MAX_BYTES || (int64_t)width * height > MAX_BYTES)
        return false;
    out->unified = samples(size, 8);
    for (int i = 0; i < 3; i++) {
        int row = tj3YUVPlaneWidth(i, width, subsampling), stride = PICK(0, row, row + 3, -row);
        size = tj3YUVPlaneSize(i, width, stride, height, subsampling);
        out->planes[i] = (unsigned char *)samples(size, 8) + (stride < 0 && size ? size - row : 0);
        out->strides[i] = stride;
    }
    return true;
}

/* After a call that may reallocate a buffer, its size is not its capacity, which only the instance knows. */
static void prepare_results(int count) {
    for (int i = 0; i < count; i++) {
        if (count == 1 && results[0] && one_in(2)) continue;
        tj3Free(results[i]);
        results[i] = NULL, sizes[i] = 0;
    }
}

static void take_result(int status, int index) {
    if (check(status) && results[index]) touch(results[index], status == 0 ? sizes[index] : 0);
}

static void set_parameter(void) {
    int parameter = number(TJPARAM_SAVEMARKERS + 1);
    if (parameter == TJPARAM_MAXPIXELS || parameter == TJPARAM_SCANLIMIT || parameter == TJPARAM_NOREALLOC) return;
    check(tj3Set(handle, parameter, number(parameter == TJPARAM_QUALITY ? 101 : PICK(2, 5, 17))));
}

static void compress(void) {
    int bits = PICK(8, 8, 12, 16), precision = get(TJPARAM_PRECISION);
    struct pixels p;
    if (!make_pixels(&p, side(), side(), (precision > 8) == (bits > 8) && precision < bits ? precision : bits)) return;
    prepare_results(1);
    unsigned char *fixed = NULL, **result = results;
    size_t room = 0, *size = sizes;
    if (one_in(4)) {
        room = one_in(2) ? below(256) * 4 : 2048 + 8 * below(256);
        fixed = buffer(room), result = &fixed, size = &room;
        tj3Set(handle, TJPARAM_NOREALLOC, 1);
    }
    check(bits == 8    ? tj3Compress8(handle, p.data, p.width, p.pitch, p.height, p.format, result, OR_NULL(size))
          : bits == 12 ? tj3Compress12(handle, p.data, p.width, p.pitch, p.height, p.format, result, size)
                       : tj3Compress16(handle, p.data, p.width, p.pitch, p.height, p.format, result, size));
    tj3Set(handle, TJPARAM_NOREALLOC, 0);
    if (fixed) prepare_results(RESULTS);
}

static void compress_legacy(void) {
    struct pixels p;
    if (!make_pixels(&p, side(), side(), 8)) return;
    int subsampling = number(TJ_NUMSAMP), quality = number(101);
    unsigned long size = tjBufSize(p.width, p.height, subsampling);
    prepare_results(RESULTS);
    if (one_in(2) && size < MAX_BYTES && p.format >= 0 && p.format < TJ_NUMPF) {
        check(tjCompress(handle, p.data, p.width, p.pitch, p.height, tjPixelSize[p.format], buffer(size), &size,
                         subsampling, quality, flags()));
        tj3Set(handle, TJPARAM_NOREALLOC, 0);
    } else {
        take_result(tjCompress2(handle, p.data, p.width, p.pitch, p.height, p.format, results, sizes, subsampling,
                                quality, flags()), 0);
    }
}

static void use_yuv(void) {
    struct pixels p;
    struct yuv y;
    int subsampling = get(TJPARAM_SUBSAMP);
    if (!make_pixels(&p, side(), side(), 8) || !make_yuv(&y, p.width, p.height, subsampling)) return;
    const unsigned char **planes = (const unsigned char **)y.planes;
    int w = p.width, h = p.height;
    prepare_results(1);
    switch (below(12)) {
    case 0: check(tj3EncodeYUV8(handle, p.data, w, p.pitch, h, p.format, y.unified, y.align)); break;
    case 1: check(tj3EncodeYUVPlanes8(handle, p.data, w, p.pitch, h, p.format, y.planes, y.strides)); break;
    case 2: check(tj3DecodeYUV8(handle, y.unified, y.align, p.data, w, p.pitch, h, p.format)); break;
    case 3: check(tj3DecodeYUVPlanes8(handle, planes, y.strides, p.data, w, p.pitch, h, p.format)); break;
    case 4: take_result(tj3CompressFromYUV8(handle, y.unified, w, y.align, h, results, sizes), 0); break;
    case 5: take_result(tj3CompressFromYUVPlanes8(handle, planes, w, y.strides, h, results, sizes), 0); break;
    case 6:
        check(tjEncodeYUV3(handle, p.data, w, p.pitch, h, p.format, y.unified, y.align, subsampling, flags()));
        break;
    case 7:
        check(tjEncodeYUVPlanes(handle, p.data, w, p.pitch, h, p.format, y.planes, y.strides, subsampling, flags()));
        break;
    case 8:
        check(tjDecodeYUV(handle, y.unified, y.align, subsampling, p.data, w, p.pitch, h, p.format, flags()));
        break;
    case 9:
        check(tjDecodeYUVPlanes(handle, planes, y.strides, subsampling, p.data, w, p.pitch, h, p.format, flags()));
        break;
    case 10: check(tjCompressFromYUV(handle, y.unified, w, y.align, h, subsampling, results, sizes, 80, 0)); break;
    default: check(tjCompressFromYUVPlanes(handle, planes, w, y.strides, h, subsampling, results, sizes, 9, 0));
    }
}

/* Like many programs, treats any result with a positive width as a header. */
static bool read_header(void) {
    return check(tj3DecompressHeader(handle, stream, stream_size)) && get(TJPARAM_JPEGWIDTH) > 0;
}

static int scaled(int parameter) {
    return get(TJPARAM_LOSSLESS) ? get(parameter) : TJSCALED(get(parameter), scale);
}

static void choose_view(void) {
    int count;
    tjscalingfactor *factors = tj3GetScalingFactors(&count), factor = factors[below(count)];
    factor.num = mostly(factor.num);
    if (one_in(2) && tj3SetScalingFactor(handle, factor) == 0) scale = factor;
    if (!one_in(2) || !read_header()) return;
    tjregion region = {PICK(0, 0, 8, 16, 1, 3), number(20), number(20), number(20)};
    if (tj3SetCroppingRegion(handle, region) != 0) return;
    crop = region;
    if (!(crop.x | crop.y | crop.w | crop.h)) return;
    if (!crop.w) crop.w = TJSCALED(get(TJPARAM_JPEGWIDTH), scale) - crop.x;
    if (!crop.h) crop.h = TJSCALED(get(TJPARAM_JPEGHEIGHT), scale) - crop.y;
}

static void decompress(void) {
    if (!read_header()) return;
    int bits = one_in(8) ? PICK(12, 8, 16) : get(TJPARAM_PRECISION);
    struct pixels p;
    if (!make_pixels(&p, crop.w ? crop.w : scaled(TJPARAM_JPEGWIDTH), crop.h ? crop.h : scaled(TJPARAM_JPEGHEIGHT), bits))
        return;
    if (get(TJPARAM_COLORSPACE) >= TJCS_CMYK && p.format >= TJPF_RGBA && p.format < TJ_NUMPF) p.format = TJPF_CMYK;
    check(bits <= 8    ? tj3Decompress8(handle, stream, stream_size, p.data, p.pitch, p.format)
          : bits <= 12 ? tj3Decompress12(handle, stream, stream_size, p.data, p.pitch, p.format)
                       : tj3Decompress16(handle, stream, stream_size, p.data, p.pitch, p.format));
}

static void decompress_to_yuv(void) {
    struct yuv y;
    if (!read_header() || !make_yuv(&y, scaled(TJPARAM_JPEGWIDTH), scaled(TJPARAM_JPEGHEIGHT), get(TJPARAM_SUBSAMP)))
        return;
    check(one_in(2) ? tj3DecompressToYUVPlanes8(handle, stream, stream_size, y.planes, y.strides)
                    : tj3DecompressToYUV8(handle, stream, stream_size, y.unified, y.align));
}

/* The buffer has the size that is asked for, and the result is no larger. */
static void decompress_legacy(void) {
    int width = -1, height, subsampling, space;
    struct pixels p;
    struct yuv y;
    if (!check(tjDecompressHeader3(handle, stream, stream_size, &width, &height, &subsampling, &space)) || width < 1)
        return;
    if (one_in(2)) width = 1 + below(60), height = 1 + below(60);
    if (one_in(2) && make_yuv(&y, width, height, subsampling))
        check(tjDecompressToYUV2(handle, stream, stream_size, y.unified, width, y.align, height, flags()));
    else if (make_pixels(&p, width, height, 8))
        check(tjDecompress2(handle, stream, stream_size, p.data, width, p.pitch, height, p.format, flags()));
    tj3SetScalingFactor(handle, scale = TJUNSCALED);
    tj3SetCroppingRegion(handle, crop = TJUNCROPPED);
}

static int filter(short *coefficients, tjregion array, tjregion plane, int component, int index, tjtransform *request) {
    (void)component;
    REQUIRE(array.w <= plane.w && index < RESULTS && request->customFilter == filter);
    touch(coefficients, sizeof(short) * array.w * array.h);
    if (one_in(4)) coefficients[below(64)] = number(256);
    return one_in(64) ? -1 : 0;
}

static void transform(void) {
    tjtransform transforms[RESULTS];
    int count = 1 + one_in(3);
    for (int i = 0; i < count; i++) {
        int options = below(256) & below(256);
        tjregion region = {PICK(0, 8, 16, 32, 3, -8), PICK(0, 8, 16, 32), (int)below(70) - 1, (int)below(70) - 1};
        transforms[i] = (tjtransform){region, number(TJ_NUMXOP), options | one_in(3) << 8, NULL, one_in(4) ? filter : NULL};
        tj3TransformBufSize(handle, &transforms[i]);
    }
    prepare_results(RESULTS);
    take_result(one_in(4) ? tjTransform(handle, stream, stream_size, count, results, sizes, transforms, flags())
                          : tj3Transform(handle, stream, stream_size, count, results, sizes, OR_NULL(transforms)), 0);
    prepare_results(RESULTS);
}

static void use_profile(void) {
    unsigned char *profile = NULL;
    size_t size = 0;
    if (tj3GetICCProfile(handle, OR_NULL(&profile), &size) == 0 && profile) touch(profile, size);
    tj3Free(profile);
    const uint8_t *given = excerpt(&size);
    check(tj3SetICCProfile(handle, OR_NULL((unsigned char *)given), size));
}

/* Saves an image, changes some bytes of the file, and loads it. */
static void use_file(void) {
    struct pixels p;
    int bits = PICK(8, 8, 16), format = (int)below(TJ_NUMPF + 1) - 1, align = PICK(1, 4, 3);
    if (!make_pixels(&p, 1 + below(9), 1 + below(9), bits)) return;
    char path[] = P_tmpdir "/panjpeg-XXXXXX.ppm";
    memcpy(strrchr(path, '.'), (const char *[]){".ppm", ".bmp", ".png"}[below(3)], 4);
    int file = mkstemps(path, 4);
    REQUIRE(file >= 0);
    check(bits == 8 ? tj3SaveImage8(handle, path, p.data, p.width, p.pitch, p.height, p.format)
                    : tj3SaveImage16(handle, path, p.data, p.width, p.pitch, p.height, p.format));
    for (int changes = below(8); changes > 0; changes--) REQUIRE(pwrite(file, &(uint8_t){below(256)}, 1, below(64)) == 1);
    void *loaded = bits == 8 ? (void *)tj3LoadImage8(handle, path, &p.width, align, &p.height, &format)
                             : (void *)tj3LoadImage16(handle, path, &p.width, align, &p.height, &format);
    if (loaded) touch(loaded, (size_t)p.width * p.height * tjPixelSize[format] * bits / 8);
    tj3Free(loaded);
    close(file);
    unlink(path);
}

void call_turbojpeg(void) {
    static void (*const steps[])(void) = {
        decompress, decompress, set_parameter, set_parameter, set_parameter, choose_view, choose_view,
        decompress_to_yuv, decompress_legacy, transform, transform, compress, compress, compress_legacy,
        use_yuv, use_profile, use_file};
    choose_threads();
    handle = tj3InitVersion(one_in(8) ? number(TJ_NUMINIT) : TJINIT_TRANSFORM, PICK(3002000, 3001000));
    scale = TJUNSCALED, crop = TJUNCROPPED;
    tj3Set(handle, TJPARAM_MAXPIXELS, MAX_PIXELS);
    tj3Set(handle, TJPARAM_SCANLIMIT, 80);
    tj3Set(handle, TJPARAM_QUALITY, 80);
    tj3Set(handle, TJPARAM_SUBSAMP, below(TJ_NUMSAMP));
    for (int count = 0; count < 8 && has_choices(); count++) steps[below(sizeof steps / sizeof *steps)]();
    decompress();
    tj3Destroy(handle);
    prepare_results(RESULTS);
}
