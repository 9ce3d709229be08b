/*
 * The TurboJPEG API, version 3.2, as panjpeg provides it.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Failure. A function that returns a status returns 0 or -1. After -1, tj3GetErrorStr() has the reason, and
 * tj3GetErrorCode() says whether it was only a warning.
 *
 * Threads. One thread at a time may use an instance. Separate instances share nothing.
 *
 * Packed pixels. `pitch` counts the samples from one row to the next, and 0 means rows without padding.
 *
 * YUV images. There is one plane for TJSAMP_GRAY, and otherwise there are three. tj3YUVPlaneWidth() and
 * tj3YUVPlaneHeight() give their sizes. In one buffer they follow each other, with each row padded to a
 * multiple of `align` bytes, a power of two. As separate planes each has its own stride in bytes, which may
 * be negative; a stride of 0, or null `strides`, means rows without padding.
 *
 * Buffers for streams. `*jpegBuf` is null, or has `*jpegSize` bytes. Unless TJPARAM_NOREALLOC is set it must
 * come from tj3Alloc(), and is replaced if it is too small; the instance remembers the capacity of the last
 * buffer that it wrote to. Afterwards `*jpegSize` is the stream's length. The caller frees the buffer, even
 * after a failure.
 */

#ifndef __TURBOJPEG_H__
#define __TURBOJPEG_H__

#include <stddef.h>

#define TURBOJPEG_VERSION_NUMBER 3002000
#define DLLEXPORT
#define DLLCALL

/* What an instance can do. One that transforms can also compress and decompress. */
#define TJ_NUMINIT 3
enum TJINIT { TJINIT_COMPRESS, TJINIT_DECOMPRESS, TJINIT_TRANSFORM };

/* How chrominance is subsampled, and the size in pixels of each choice's MCU. */
#define TJ_NUMSAMP 9
enum TJSAMP {
    TJSAMP_UNKNOWN = -1,
    TJSAMP_444,
    TJSAMP_422,
    TJSAMP_420,
    TJSAMP_GRAY,
    TJSAMP_440,
    TJSAMP_411,
    TJSAMP_441,
    TJSAMP_410,
    TJSAMP_24
};
static const int tjMCUWidth[TJ_NUMSAMP] = {8, 16, 16, 8, 8, 32, 8, 32, 16};
static const int tjMCUHeight[TJ_NUMSAMP] = {8, 8, 16, 8, 16, 8, 32, 16, 32};

/* The order of a pixel's samples. X and A are ignored when read, and are written as opaque. */
#define TJ_NUMPF 12
enum TJPF {
    TJPF_UNKNOWN = -1,
    TJPF_RGB,
    TJPF_BGR,
    TJPF_RGBX,
    TJPF_BGRX,
    TJPF_XBGR,
    TJPF_XRGB,
    TJPF_GRAY,
    TJPF_RGBA,
    TJPF_BGRA,
    TJPF_ABGR,
    TJPF_ARGB,
    TJPF_CMYK
};

/* For each format: each channel's offset in a pixel, or -1, and the samples per pixel. */
static const int tjRedOffset[TJ_NUMPF] = {0, 2, 0, 2, 3, 1, -1, 0, 2, 3, 1, -1};
static const int tjGreenOffset[TJ_NUMPF] = {1, 1, 1, 1, 2, 2, -1, 1, 1, 2, 2, -1};
static const int tjBlueOffset[TJ_NUMPF] = {2, 0, 2, 0, 1, 3, -1, 2, 0, 1, 3, -1};
static const int tjAlphaOffset[TJ_NUMPF] = {-1, -1, -1, -1, -1, -1, -1, 3, 3, 0, 0, -1};
static const int tjPixelSize[TJ_NUMPF] = {3, 3, 4, 4, 4, 4, 1, 4, 4, 4, 4, 4};

/* The colour space of a stream. CMYK and YCCK go only with TJPF_CMYK. */
#define TJ_NUMCS 5
enum TJCS { TJCS_DEFAULT = -1, TJCS_RGB, TJCS_YCbCr, TJCS_GRAY, TJCS_CMYK, TJCS_YCCK };

/*
 * The parameters of tj3Set() and tj3Get(). C: only a compressor or transformer can set it. D: only a
 * decompressor or transformer can set it. H: reading a header sets it.
 */
enum TJPARAM {
    TJPARAM_STOPONWARNING, /*     1 to stop at the first warning */
    TJPARAM_BOTTOMUP,      /*     1 if packed pixels start with the bottom row */
    TJPARAM_NOREALLOC,     /* C   1 to fail instead of replacing a buffer that is too small */
    TJPARAM_QUALITY,       /* C   1 to 100; lossy compression needs it */
    TJPARAM_SUBSAMP,       /*   H a TJSAMP; lossy compression and YUV images need it */
    TJPARAM_JPEGWIDTH,     /*   H read-only */
    TJPARAM_JPEGHEIGHT,    /*   H read-only */
    TJPARAM_PRECISION,     /*   H bits in a sample, 2 to 16, for lossless compression and image files */
    TJPARAM_COLORSPACE,    /* C H a TJCS; by default it follows from the format and the subsampling */
    TJPARAM_FASTUPSAMPLE,  /* D   1 to repeat chrominance instead of interpolating it */
    TJPARAM_FASTDCT,       /*     1 for the less accurate DCT, which in panjpeg is no faster */
    TJPARAM_OPTIMIZE,      /* C   1 to build Huffman tables for the image */
    TJPARAM_PROGRESSIVE,   /* C H 1 for a progressive stream */
    TJPARAM_SCANLIMIT,     /* D   maximum number of scans, or 0 for no limit */
    TJPARAM_ARITHMETIC,    /* C H 1 for arithmetic coding */
    TJPARAM_LOSSLESS,      /* C H 1 for a lossless stream, which is neither converted nor subsampled */
    TJPARAM_LOSSLESSPSV,   /* C H its predictor, 1 to 7 */
    TJPARAM_LOSSLESSPT,    /* C H its point transform: how many low bits are dropped */
    TJPARAM_RESTARTBLOCKS, /* C   MCUs between restart markers, or 0; clears RESTARTROWS */
    TJPARAM_RESTARTROWS,   /* C   MCU rows between restart markers, or 0; clears RESTARTBLOCKS */
    TJPARAM_XDENSITY,      /* C H horizontal pixels per unit, 1 to 65535 */
    TJPARAM_YDENSITY,      /* C H vertical pixels per unit, 1 to 65535 */
    TJPARAM_DENSITYUNITS,  /* C H 0 for no unit, 1 for inches, 2 for centimetres */
    TJPARAM_MAXMEMORY,     /*     maximum MiB for buffering a whole image, or 0 for no limit */
    TJPARAM_MAXPIXELS,     /*     maximum pixels in a stream or a file, or 0 for no limit */
    TJPARAM_SAVEMARKERS    /*     metadata to copy: 0 none, 1 comments, 2 all (the default),
                                  3 all but the ICC profile, 4 only the ICC profile */
};

/* After a warning the output is complete but may be damaged, unless TJPARAM_STOPONWARNING is set. */
#define TJ_NUMERR 2
enum TJERR { TJERR_WARNING, TJERR_FATAL };

/* The operation of a transform. Rotations are clockwise. */
#define TJ_NUMXOP 8
enum TJXOP {
    TJXOP_NONE,
    TJXOP_HFLIP,
    TJXOP_VFLIP,
    TJXOP_TRANSPOSE,
    TJXOP_TRANSVERSE,
    TJXOP_ROT90,
    TJXOP_ROT180,
    TJXOP_ROT270
};

/* Partial MCUs at the right or bottom edge cannot be moved. By default they stay at that edge. */
#define TJXOPT_PERFECT (1 << 0)     /* fail if there are such MCUs */
#define TJXOPT_TRIM (1 << 1)        /* drop them */
#define TJXOPT_CROP (1 << 2)        /* keep only the transform's region */
#define TJXOPT_GRAY (1 << 3)        /* keep only the luminance */
#define TJXOPT_NOOUTPUT (1 << 4)    /* run the filter, and write no stream */
#define TJXOPT_PROGRESSIVE (1 << 5) /* as TJPARAM_PROGRESSIVE */
#define TJXOPT_COPYNONE (1 << 6)    /* copy no metadata, whatever TJPARAM_SAVEMARKERS says */
#define TJXOPT_ARITHMETIC (1 << 7)  /* as TJPARAM_ARITHMETIC */
#define TJXOPT_OPTIMIZE (1 << 8)    /* as TJPARAM_OPTIMIZE */

typedef struct {
    int num;
    int denom;
} tjscalingfactor;

static const tjscalingfactor TJUNSCALED = {1, 1};

/* A width or a height after scaling. */
#define TJSCALED(side, factor) (((side) * (factor).num + (factor).denom - 1) / (factor).denom)

/* A rectangle. When cropping, a width or a height of 0 extends to the image's edge. */
typedef struct {
    int x;
    int y;
    int w;
    int h;
} tjregion;

static const tjregion TJUNCROPPED = {0, 0, 0, 0};

typedef struct tjtransform {
    /*
     * For TJXOPT_CROP: a region of the transformed image, starting on an MCU boundary. With TJXOP_NONE a side may
     * exceed the image's; the image's whole MCUs are then placed at offset `x` or `y` on a grey background.
     */
    tjregion r;
    int op;      /* a TJXOP */
    int options; /* TJXOPT bits */
    void *data;  /* for the filter's own use */
    /*
     * Null, or a function that may change the result's quantized coefficients. It gets each row of blocks of
     * each component in turn, 64 coefficients per block in natural order. `arrayRegion` locates them in
     * `planeRegion`, the whole component. Returning -1 makes the transform fail.
     */
    int (*customFilter)(short *coeffs, tjregion arrayRegion, tjregion planeRegion, int componentID,
                        int transformID, struct tjtransform *transform);
} tjtransform;

typedef void *tjhandle;

#ifdef __cplusplus
extern "C" {
#endif

/* Creates an instance for a TJINIT, or returns null. It reports only subsamplings that `apiVersion` defines. */
tjhandle tj3InitVersion(int initType, int apiVersion);
#define tj3Init(initType) tj3InitVersion(initType, TURBOJPEG_VERSION_NUMBER)

/* Frees an instance, which may be null. */
void tj3Destroy(tjhandle handle);

/* Returns the message of the instance's last call if that failed, or else of this thread's last failure. */
char *tj3GetErrorStr(tjhandle handle);

/* Returns the TJERR of the instance's last call. */
int tj3GetErrorCode(tjhandle handle);

/* Sets a TJPARAM. */
int tj3Set(tjhandle handle, int param, int value);

/* Gets a TJPARAM, or -1 if it is unknown or not set. */
int tj3Get(tjhandle handle, int param);

/* Allocates a buffer that the library may reallocate. Frees such a buffer, or any that the library returns. */
void *tj3Alloc(size_t bytes);
void tj3Free(void *buffer);

/* Returns a stream's worst-case size, without its ICC profile. Every size function returns 0 on failure. */
size_t tj3JPEGBufSize(int width, int height, int jpegSubsamp);

/* Return the bytes of a YUV image in one buffer, and the bytes, width and height of plane 0, 1 or 2. */
size_t tj3YUVBufSize(int width, int align, int height, int subsamp);
size_t tj3YUVPlaneSize(int componentID, int width, int stride, int height, int subsamp);
int tj3YUVPlaneWidth(int componentID, int width, int subsamp);
int tj3YUVPlaneHeight(int componentID, int height, int subsamp);

/* Copies an ICC profile to embed in later streams. Null removes it. A transform that copies the
 * source's profile does not use it. */
int tj3SetICCProfile(tjhandle handle, unsigned char *iccBuf, size_t iccSize);

/* Compresses packed pixels. Lossy streams have 8 or 12 bits, and lossless ones 2 to 8, 9 to 12 or 13 to 16. */
int tj3Compress8(tjhandle handle, const unsigned char *srcBuf, int width, int pitch, int height,
                 int pixelFormat, unsigned char **jpegBuf, size_t *jpegSize);
int tj3Compress12(tjhandle handle, const short *srcBuf, int width, int pitch, int height, int pixelFormat,
                  unsigned char **jpegBuf, size_t *jpegSize);
int tj3Compress16(tjhandle handle, const unsigned short *srcBuf, int width, int pitch, int height,
                  int pixelFormat, unsigned char **jpegBuf, size_t *jpegSize);

/* Compresses a YUV image, as a lossy stream. */
int tj3CompressFromYUVPlanes8(tjhandle handle, const unsigned char *const *srcPlanes, int width,
                              const int *strides, int height, unsigned char **jpegBuf, size_t *jpegSize);
int tj3CompressFromYUV8(tjhandle handle, const unsigned char *srcBuf, int width, int align, int height,
                        unsigned char **jpegBuf, size_t *jpegSize);

/* Converts and subsamples RGB or grey pixels to a YUV image. */
int tj3EncodeYUVPlanes8(tjhandle handle, const unsigned char *srcBuf, int width, int pitch, int height,
                        int pixelFormat, unsigned char **dstPlanes, int *strides);
int tj3EncodeYUV8(tjhandle handle, const unsigned char *srcBuf, int width, int pitch, int height,
                  int pixelFormat, unsigned char *dstBuf, int align);

/* Sets the parameters from a stream's header. A tables-only stream sets the tables for later streams. */
int tj3DecompressHeader(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize);

/* Gets the size of the last header's ICC profile and, unless `iccBuf` is null, a copy to free with tj3Free().
 * A missing profile is a warning. A TJINIT_COMPRESS instance returns the profile that it will write. */
int tj3GetICCProfile(tjhandle handle, unsigned char **iccBuf, size_t *iccSize);

/* Returns the supported scaling factors, largest first. The list is static. */
tjscalingfactor *tj3GetScalingFactors(int *numScalingFactors);

/* Sets one of these factors for decompression. Lossless images are never scaled. */
int tj3SetScalingFactor(tjhandle handle, tjscalingfactor scalingFactor);

/* Sets the region of a lossy image to decompress to pixels, after the header is read and the scale is set.
 * Its left edge must be a multiple of the scaled MCU width. TJUNCROPPED selects the whole image. */
int tj3SetCroppingRegion(tjhandle handle, tjregion croppingRegion);

/* Decompresses to packed pixels, at the scaled and cropped size. Each takes the precisions that its
 * counterpart compresses, and tj3Decompress12() takes lossy 8-bit streams too. */
int tj3Decompress8(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize, unsigned char *dstBuf,
                   int pitch, int pixelFormat);
int tj3Decompress12(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize, short *dstBuf, int pitch,
                    int pixelFormat);
int tj3Decompress16(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize, unsigned short *dstBuf,
                    int pitch, int pixelFormat);

/* Decompresses a lossy 8-bit stream to a YUV image of the scaled size, with the stream's subsampling. */
int tj3DecompressToYUVPlanes8(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize,
                              unsigned char **dstPlanes, int *strides);
int tj3DecompressToYUV8(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize,
                        unsigned char *dstBuf, int align);

/* Converts a YUV image to RGB or grey pixels, repeating its chrominance. */
int tj3DecodeYUVPlanes8(tjhandle handle, const unsigned char *const *srcPlanes, const int *strides,
                        unsigned char *dstBuf, int width, int pitch, int height, int pixelFormat);
int tj3DecodeYUV8(tjhandle handle, const unsigned char *srcBuf, int align, unsigned char *dstBuf, int width,
                  int pitch, int height, int pixelFormat);

/* Returns the worst-case size of a transform of the last header's image, with no metadata but the ICC profile. */
size_t tj3TransformBufSize(tjhandle handle, const tjtransform *transform);

/* Reads a lossy stream once, and writes `n` losslessly transformed streams, each to its own buffer. */
int tj3Transform(tjhandle handle, const unsigned char *jpegBuf, size_t jpegSize, int n,
                 unsigned char **dstBufs, size_t *dstSizes, const tjtransform *transforms);

/*
 * Loads a PNG, PPM, PGM or (with 8 bits) BMP file into a buffer to tj3Free(), or returns null. Samples are
 * rescaled to TJPARAM_PRECISION if that suits the function, and rows are padded to a multiple of `align`
 * samples. `*pixelFormat` is the format wanted; TJPF_UNKNOWN is replaced by the nearest to the file's.
 * CMYK is computed without a profile. A BMP file sets the density, and a PNG file the profile to write.
 */
unsigned char *tj3LoadImage8(tjhandle handle, const char *filename, int *width, int align, int *height,
                             int *pixelFormat);
short *tj3LoadImage12(tjhandle handle, const char *filename, int *width, int align, int *height,
                      int *pixelFormat);
unsigned short *tj3LoadImage16(tjhandle handle, const char *filename, int *width, int align, int *height,
                               int *pixelFormat);

/* Saves grey or RGB: as BMP or PNG if the name ends in .bmp or .png, and otherwise as PGM or PPM. A PNG
 * file gets the profile of the last header. */
int tj3SaveImage8(tjhandle handle, const char *filename, const unsigned char *buffer, int width, int pitch,
                  int height, int pixelFormat);
int tj3SaveImage12(tjhandle handle, const char *filename, const short *buffer, int width, int pitch,
                   int height, int pixelFormat);
int tj3SaveImage16(tjhandle handle, const char *filename, const unsigned short *buffer, int width, int pitch,
                   int height, int pixelFormat);

/*
 * The API from before version 3. Its functions match the 8-bit functions of similar name above, except:
 *
 * - The subsampling, the quality and the flags are arguments.
 * - The size functions return -1 on failure.
 * - With TJFLAG_NOREALLOC a buffer is assumed to have the size that tjBufSize() returns.
 * - Decompression uses the largest scale that fits `width` and `height`, where 0 is the image's full size.
 * - A function without `align` pads the rows of YUV images to 4 bytes.
 * - A function with `pixelSize` takes 1, 3 or 4 there, and the order of the samples from its flags.
 */

#define TJFLAG_BOTTOMUP 2
#define TJFLAG_FASTUPSAMPLE 256
#define TJFLAG_NOREALLOC 1024
#define TJFLAG_FASTDCT 2048     /* for decompression */
#define TJFLAG_ACCURATEDCT 4096 /* for compression, where the fast DCT is the default below quality 96 */
#define TJFLAG_STOPONWARNING 8192
#define TJFLAG_PROGRESSIVE 16384
#define TJFLAG_LIMITSCANS 32768 /* accept at most 500 scans */

/* These have no effect. */
#define TJFLAG_FORCEMMX 8
#define TJFLAG_FORCESSE 16
#define TJFLAG_FORCESSE2 32
#define TJFLAG_FORCESSE3 128

/* For the functions with `pixelSize`. TJ_YUV makes their result a YUV image. */
#define TJ_BGR 1
#define TJ_ALPHAFIRST 64
#define TJ_YUV 512

#define NUMSUBOPT TJ_NUMSAMP
#define TJ_444 TJSAMP_444
#define TJ_422 TJSAMP_422
#define TJ_420 TJSAMP_420
#define TJ_411 TJSAMP_420
#define TJ_GRAYSCALE TJSAMP_GRAY
#define TJ_BOTTOMUP TJFLAG_BOTTOMUP
#define TJ_FASTUPSAMPLE TJFLAG_FASTUPSAMPLE
#define TJ_FORCEMMX TJFLAG_FORCEMMX
#define TJ_FORCESSE TJFLAG_FORCESSE
#define TJ_FORCESSE2 TJFLAG_FORCESSE2
#define TJ_FORCESSE3 TJFLAG_FORCESSE3

/* The next multiple of 4. */
#define TJPAD(width) (((width) + 3) & ~3)

tjhandle tjInitCompress(void);
tjhandle tjInitDecompress(void);
tjhandle tjInitTransform(void);
int tjDestroy(tjhandle handle);

char *tjGetErrorStr(void);
char *tjGetErrorStr2(tjhandle handle);
int tjGetErrorCode(tjhandle handle);

unsigned char *tjAlloc(int bytes);
void tjFree(unsigned char *buffer);
tjscalingfactor *tjGetScalingFactors(int *numScalingFactors);

unsigned long TJBUFSIZE(int width, int height);
unsigned long TJBUFSIZEYUV(int width, int height, int jpegSubsamp);
unsigned long tjBufSize(int width, int height, int jpegSubsamp);
unsigned long tjBufSizeYUV(int width, int height, int subsamp);
unsigned long tjBufSizeYUV2(int width, int align, int height, int subsamp);
unsigned long tjPlaneSizeYUV(int componentID, int width, int stride, int height, int subsamp);
int tjPlaneWidth(int componentID, int width, int subsamp);
int tjPlaneHeight(int componentID, int height, int subsamp);

int tjCompress(tjhandle handle, unsigned char *srcBuf, int width, int pitch, int height, int pixelSize,
               unsigned char *dstBuf, unsigned long *compressedSize, int jpegSubsamp, int jpegQual, int flags);
int tjCompress2(tjhandle handle, const unsigned char *srcBuf, int width, int pitch, int height,
                int pixelFormat, unsigned char **jpegBuf, unsigned long *jpegSize, int jpegSubsamp,
                int jpegQual, int flags);
int tjCompressFromYUV(tjhandle handle, const unsigned char *srcBuf, int width, int align, int height,
                      int subsamp, unsigned char **jpegBuf, unsigned long *jpegSize, int jpegQual, int flags);
int tjCompressFromYUVPlanes(tjhandle handle, const unsigned char **srcPlanes, int width, const int *strides,
                            int height, int subsamp, unsigned char **jpegBuf, unsigned long *jpegSize,
                            int jpegQual, int flags);

int tjEncodeYUV(tjhandle handle, unsigned char *srcBuf, int width, int pitch, int height, int pixelSize,
                unsigned char *dstBuf, int subsamp, int flags);
int tjEncodeYUV2(tjhandle handle, unsigned char *srcBuf, int width, int pitch, int height, int pixelFormat,
                 unsigned char *dstBuf, int subsamp, int flags);
int tjEncodeYUV3(tjhandle handle, const unsigned char *srcBuf, int width, int pitch, int height,
                 int pixelFormat, unsigned char *dstBuf, int align, int subsamp, int flags);
int tjEncodeYUVPlanes(tjhandle handle, const unsigned char *srcBuf, int width, int pitch, int height,
                      int pixelFormat, unsigned char **dstPlanes, int *strides, int subsamp, int flags);

int tjDecompressHeader(tjhandle handle, unsigned char *jpegBuf, unsigned long jpegSize, int *width,
                       int *height);
int tjDecompressHeader2(tjhandle handle, unsigned char *jpegBuf, unsigned long jpegSize, int *width,
                        int *height, int *jpegSubsamp);
int tjDecompressHeader3(tjhandle handle, const unsigned char *jpegBuf, unsigned long jpegSize, int *width,
                        int *height, int *jpegSubsamp, int *jpegColorspace);

int tjDecompress(tjhandle handle, unsigned char *jpegBuf, unsigned long jpegSize, unsigned char *dstBuf,
                 int width, int pitch, int height, int pixelSize, int flags);
int tjDecompress2(tjhandle handle, const unsigned char *jpegBuf, unsigned long jpegSize,
                  unsigned char *dstBuf, int width, int pitch, int height, int pixelFormat, int flags);
int tjDecompressToYUV(tjhandle handle, unsigned char *jpegBuf, unsigned long jpegSize, unsigned char *dstBuf,
                      int flags);
int tjDecompressToYUV2(tjhandle handle, const unsigned char *jpegBuf, unsigned long jpegSize,
                       unsigned char *dstBuf, int width, int align, int height, int flags);
int tjDecompressToYUVPlanes(tjhandle handle, const unsigned char *jpegBuf, unsigned long jpegSize,
                            unsigned char **dstPlanes, int width, int *strides, int height, int flags);

int tjDecodeYUV(tjhandle handle, const unsigned char *srcBuf, int align, int subsamp, unsigned char *dstBuf,
                int width, int pitch, int height, int pixelFormat, int flags);
int tjDecodeYUVPlanes(tjhandle handle, const unsigned char **srcPlanes, const int *strides, int subsamp,
                      unsigned char *dstBuf, int width, int pitch, int height, int pixelFormat, int flags);

int tjTransform(tjhandle handle, const unsigned char *jpegBuf, unsigned long jpegSize, int n,
                unsigned char **dstBufs, unsigned long *dstSizes, tjtransform *transforms, int flags);

unsigned char *tjLoadImage(const char *filename, int *width, int align, int *height, int *pixelFormat,
                           int flags);
int tjSaveImage(const char *filename, unsigned char *buffer, int width, int pitch, int height,
                int pixelFormat, int flags);

#ifdef __cplusplus
}
#endif

#endif
