/* No call of a drop-in needs more than 32 KiB of stack, in any process and direction, with or without threads. */
#define _POSIX_C_SOURCE 200809L
#include "stack.h"

#include <charls/charls.h>
#include <jpeglib.h>
#include <turbojpeg.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

enum { SIDE = 1040, ROW = 3 * SIDE, CAPACITY = 4 * ROW * SIDE };

static const struct process {
    const char *name;
    int precision, progressive, arithmetic, lossless;
} PROCESSES[] = {
    {"baseline", 8, 0, 0, 0}, {"progressive", 8, 1, 0, 0}, {"arithmetic", 8, 0, 1, 0}, {"progressive arithmetic", 8, 1, 1, 0},
    {"12-bit", 12, 0, 0, 0},  {"12-bit progressive", 12, 1, 0, 0}, {"lossless", 8, 0, 0, 1}, {"16-bit lossless", 16, 0, 0, 1},
}, *process;

static unsigned char pixels[ROW * SIDE], stream[CAPACITY];
static short wide_pixels[ROW * SIDE], output[CAPACITY / 2];
static size_t stream_size;
/* Chooses among a function's settings. */
static int variant;
static struct jpeg_compress_struct compressor;
static struct jpeg_decompress_struct decompressor;
static struct jpeg_error_mgr errors;

static void ignore_message(j_common_ptr info) { (void)info; }

static void libjpeg_compress(void) {
    unsigned char *buffer = stream;
    unsigned long size = sizeof stream;
    compressor.err = jpeg_std_error(&errors);
    jpeg_create_compress(&compressor);
    jpeg_mem_dest(&compressor, &buffer, &size);
    compressor.image_width = compressor.image_height = SIDE;
    compressor.input_components = 3;
    compressor.in_color_space = JCS_RGB;
    compressor.data_precision = process->precision;
    jpeg_set_defaults(&compressor);
    compressor.arith_code = process->arithmetic;
    compressor.optimize_coding |= variant == 1 && !process->arithmetic;
    compressor.dct_method = variant;
    compressor.restart_in_rows = variant == 2;
    if (process->progressive) jpeg_simple_progression(&compressor);
    if (process->lossless) jpeg_enable_lossless(&compressor, 4, 0);
    jpeg_start_compress(&compressor, TRUE);
    jpeg_write_icc_profile(&compressor, pixels, 1000);
    static void *rows[SIDE];
    for (int y = 0; y < SIDE; y++) rows[y] = process->precision == 8 ? (void *)&pixels[y * ROW] : &wide_pixels[y * ROW];
    if (process->precision == 8) jpeg_write_scanlines(&compressor, (JSAMPARRAY)rows, SIDE);
    if (process->precision == 12) jpeg12_write_scanlines(&compressor, (J12SAMPARRAY)rows, SIDE);
    if (process->precision == 16) jpeg16_write_scanlines(&compressor, (J16SAMPARRAY)rows, SIDE);
    jpeg_finish_compress(&compressor);
    jpeg_destroy_compress(&compressor);
    stream_size = size;
}

/* The last variant reads a stream that is cut short. */
static void libjpeg_read_header(void) {
    decompressor.err = jpeg_std_error(&errors);
    errors.output_message = ignore_message;
    jpeg_create_decompress(&decompressor);
    jpeg_mem_src(&decompressor, stream, variant == 2 ? stream_size / 3 : stream_size);
    jpeg_save_markers(&decompressor, JPEG_APP0 + 2, 0xFFFF);
    jpeg_read_header(&decompressor, TRUE);
}

static void libjpeg_read_rows(void) {
    void *row = output;
    jpeg_start_decompress(&decompressor);
    while (decompressor.output_scanline < decompressor.output_height) {
        if (process->precision == 8) jpeg_read_scanlines(&decompressor, (JSAMPARRAY)&row, 1);
        if (process->precision == 12) jpeg12_read_scanlines(&decompressor, (J12SAMPARRAY)&row, 1);
        if (process->precision == 16) jpeg16_read_scanlines(&decompressor, (J16SAMPARRAY)&row, 1);
    }
    jpeg_finish_decompress(&decompressor);
    jpeg_destroy_decompress(&decompressor);
}

static void libjpeg_decompress(void) {
    libjpeg_read_header();
    decompressor.dct_method = variant;
    decompressor.scale_num = variant == 1 ? 5 : 8;
    decompressor.scale_denom = 8;
    libjpeg_read_rows();
}

static void libjpeg_quantize(void) {
    libjpeg_read_header();
    decompressor.quantize_colors = TRUE;
    decompressor.two_pass_quantize = variant != 1;
    decompressor.dither_mode = variant;
    libjpeg_read_rows();
}

static void libjpeg_transcode(void) {
    unsigned char *buffer = (unsigned char *)output;
    unsigned long size = sizeof output;
    libjpeg_read_header();
    jvirt_barray_ptr *coefficients = jpeg_read_coefficients(&decompressor);
    compressor.err = &errors;
    jpeg_create_compress(&compressor);
    jpeg_mem_dest(&compressor, &buffer, &size);
    jpeg_copy_critical_parameters(&decompressor, &compressor);
    if (variant) jpeg_simple_progression(&compressor);
    jpeg_write_coefficients(&compressor, coefficients);
    jpeg_finish_compress(&compressor);
    jpeg_write_tables(&compressor);
    jpeg_destroy_compress(&compressor);
    jpeg_destroy_decompress(&decompressor);
}

static tjhandle open_turbojpeg(void) {
    tjhandle handle = tj3Init(TJINIT_TRANSFORM);
    tj3Set(handle, TJPARAM_QUALITY, 80);
    tj3Set(handle, TJPARAM_SUBSAMP, TJSAMP_420);
    tj3Set(handle, TJPARAM_PROGRESSIVE, process->progressive);
    tj3Set(handle, TJPARAM_ARITHMETIC, process->arithmetic);
    tj3Set(handle, TJPARAM_LOSSLESS, process->lossless);
    tj3Set(handle, TJPARAM_RESTARTROWS, variant == 1);
    tj3Set(handle, TJPARAM_FASTDCT, variant == 2);
    tj3Set(handle, TJPARAM_NOREALLOC, 1);
    return handle;
}

static void turbojpeg_compress(void) {
    tjhandle handle = open_turbojpeg();
    unsigned char *buffer = stream;
    stream_size = sizeof stream;
    if (process->precision == 8) CHECK(!tj3Compress8(handle, pixels, SIDE, 0, SIDE, TJPF_RGB, &buffer, &stream_size));
    if (process->precision == 12) CHECK(!tj3Compress12(handle, wide_pixels, SIDE, 0, SIDE, TJPF_RGB, &buffer, &stream_size));
    if (process->precision == 16) CHECK(!tj3Compress16(handle, (void *)wide_pixels, SIDE, 0, SIDE, TJPF_RGB, &buffer, &stream_size));
    tj3Destroy(handle);
}

static void turbojpeg_decompress(void) {
    tjhandle handle = open_turbojpeg();
    size_t size = variant == 2 ? stream_size / 3 : stream_size;
    int status = process->precision == 8    ? tj3Decompress8(handle, stream, size, (void *)output, 0, TJPF_RGB)
                 : process->precision == 12 ? tj3Decompress12(handle, stream, size, output, 0, TJPF_RGB)
                                            : tj3Decompress16(handle, stream, size, (void *)output, 0, TJPF_RGB);
    CHECK(status == -(variant == 2));
    tj3Destroy(handle);
}

static int keep_blocks(short *blocks, tjregion area, tjregion plane, int component, int number, tjtransform *transform) {
    return (void)blocks, (void)area, (void)plane, (void)component, (void)number, (void)transform, 0;
}

static void turbojpeg_transform(void) {
    tjhandle handle = open_turbojpeg();
    tjtransform transform = {.op = TJXOP_ROT90, .options = TJXOPT_TRIM, .customFilter = variant ? keep_blocks : NULL};
    unsigned char *buffer = (unsigned char *)output;
    size_t size = sizeof output;
    CHECK(!tj3Transform(handle, stream, stream_size, 1, &buffer, &size, &transform));
    tj3Destroy(handle);
}

static void turbojpeg_yuv(void) {
    tjhandle handle = open_turbojpeg();
    unsigned char *planes = (unsigned char *)output, *buffer = planes + CAPACITY / 2;
    size_t size = CAPACITY / 2;
    CHECK(!tj3EncodeYUV8(handle, pixels, SIDE, 0, SIDE, TJPF_RGB, planes, 4));
    CHECK(!tj3CompressFromYUV8(handle, planes, SIDE, 4, SIDE, &buffer, &size));
    CHECK(!tj3DecompressToYUV8(handle, buffer, size, planes, 4));
    CHECK(!tj3DecodeYUV8(handle, planes, 4, buffer, SIDE, 0, SIDE, TJPF_RGB));
    tj3Destroy(handle);
}

static void turbojpeg_image_file(void) {
    const char *name = (const char *[]){"stack.ppm", "stack.bmp", "stack.png"}[variant];
    tjhandle handle = open_turbojpeg();
    int width, height, format = TJPF_RGB;
    CHECK(!tj3SaveImage8(handle, name, pixels, SIDE, 0, 100, TJPF_RGB));
    unsigned char *loaded = tj3LoadImage8(handle, name, &width, 1, &height, &format);
    CHECK(loaded && !remove(name));
    tj3Free(loaded);
    tj3Destroy(handle);
}

static void charls_both_ways(void) {
    charls_jpegls_encoder *encoder = charls_jpegls_encoder_create();
    charls_jpegls_decoder *decoder = charls_jpegls_decoder_create();
    charls_frame_info frame = {SIDE, SIDE, process->precision, 3};
    const void *samples = process->precision == 8 ? (void *)pixels : wide_pixels;
    CHECK(!charls_jpegls_encoder_set_frame_info(encoder, &frame));
    CHECK(!charls_jpegls_encoder_set_interleave_mode(encoder, variant));
    CHECK(!charls_jpegls_encoder_set_near_lossless(encoder, process->lossless ? 0 : 2));
    CHECK(!charls_jpegls_encoder_set_destination_buffer(encoder, stream, sizeof stream));
    CHECK(!charls_jpegls_encoder_encode_from_buffer(encoder, samples, process->precision == 8 ? sizeof pixels : sizeof wide_pixels, 0));
    CHECK(!charls_jpegls_encoder_get_bytes_written(encoder, &stream_size));
    CHECK(!charls_jpegls_decoder_set_source_buffer(decoder, stream, stream_size));
    CHECK(!charls_jpegls_decoder_read_header(decoder));
    CHECK(!charls_jpegls_decoder_decode_to_buffer(decoder, output, sizeof output, 0));
    charls_jpegls_encoder_destroy(encoder);
    charls_jpegls_decoder_destroy(decoder);
    CHECK(!JpegLsDecode(output, sizeof output, stream, stream_size, NULL, NULL));
    CHECK(JpegLsDecode(output, sizeof output, stream, stream_size / 2, NULL, NULL));
}

static void charls_one_call(void) {
    static JlsParameters parameters = {.width = SIDE, .height = SIDE, .bitsPerSample = 8, .components = 3};
    CHECK(!JpegLsEncode(stream, sizeof stream, &stream_size, pixels, sizeof pixels, &parameters, NULL));
    CHECK(!JpegLsReadHeader(stream, stream_size, &parameters, NULL));
}

#define MEASURE(function) measure_stack(function, #function, process->name)

int main(void) {
    for (unsigned index = 0, noise = 1; index < ROW * SIDE; index++) {
        noise = noise * 1664525u + 1013904223u;
        pixels[index] = (unsigned char)(index % ROW / 20 + (noise >> 28));
        wide_pixels[index] = (short)(16 * pixels[index]);
    }
    for (process = PROCESSES; process < PROCESSES + sizeof PROCESSES / sizeof *process; process++) {
        for (int turn = 0; turn < 6; turn++) {
            setenv("PANJPEG_THREADS", turn < 3 ? "1" : "2", 1);
            variant = turn % 3;
            MEASURE(libjpeg_compress);
            MEASURE(libjpeg_decompress);
            MEASURE(turbojpeg_compress);
            MEASURE(turbojpeg_decompress);
            if (!process->lossless) MEASURE(libjpeg_quantize), MEASURE(libjpeg_transcode), MEASURE(turbojpeg_transform);
            if (!process->lossless && process->precision == 8) MEASURE(turbojpeg_yuv);
            if (!process->progressive && !process->arithmetic) MEASURE(charls_both_ways);
            if (process == PROCESSES) MEASURE(turbojpeg_image_file), MEASURE(charls_one_call);
        }
    }
    return stack_verdict();
}
