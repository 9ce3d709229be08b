/* Checks that PANJPEG_THREADS makes whole-image calls start threads, and changes none of their results. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <charls/charls.h>
#include <jpeglib.h>
#include <turbojpeg.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

enum { WIDTH = 1203, HEIGHT = 1001, ROW = WIDTH * 3, PITCH = ROW + 13, ROOM = 2 * PITCH * HEIGHT };

static unsigned char pixels[ROOM], stream[ROOM], result[ROOM], expected[ROOM];
static size_t stream_size;
static int threads_started;

/* Interposes on the system's function of this name. */
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
    int (*create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    void *address = dlsym(RTLD_NEXT, "pthread_create");
    memcpy(&create, &address, sizeof create);
    threads_started++;
    return create(thread, attributes, run, argument);
}

/* Each job fills `result`, and returns the number of bytes to compare. */

static size_t turbojpeg_compress(int progressive) {
    tjhandle handle = tj3Init(TJINIT_COMPRESS);
    unsigned char *buffer = result;
    size_t size = ROOM;
    tj3Set(handle, TJPARAM_QUALITY, 80);
    tj3Set(handle, TJPARAM_SUBSAMP, TJSAMP_420);
    tj3Set(handle, TJPARAM_PROGRESSIVE, progressive);
    tj3Set(handle, TJPARAM_NOREALLOC, 1);
    CHECK(tj3Compress8(handle, pixels, WIDTH, PITCH, HEIGHT, TJPF_RGB, &buffer, &size) == 0);
    tj3Destroy(handle);
    return size;
}

static size_t turbojpeg_decompress(int is_cut) {
    tjhandle handle = tj3Init(TJINIT_DECOMPRESS);
    size_t size = is_cut ? stream_size * 3 / 4 : stream_size;
    CHECK(tj3Decompress8(handle, stream, size, result, PITCH, TJPF_BGR) == -is_cut);
    tj3Destroy(handle);
    return PITCH * HEIGHT;
}

/* A destination that is full after each 50,000 bytes, until the program makes room. */
static void do_nothing(j_compress_ptr info) { (void)info; }

static boolean suspend(j_compress_ptr info) {
    (void)info;
    return FALSE;
}

static size_t libjpeg_compress(int suspends) {
    static JSAMPROW rows[HEIGHT];
    struct jpeg_compress_struct info;
    struct jpeg_error_mgr errors;
    struct jpeg_destination_mgr destination = {result, suspends ? 50000 : ROOM, do_nothing, suspend, do_nothing};
    for (int y = 0; y < HEIGHT; y++) rows[y] = pixels + y * ROW;
    info.err = jpeg_std_error(&errors);
    jpeg_create_compress(&info);
    info.dest = &destination;
    info.image_width = WIDTH;
    info.image_height = HEIGHT;
    info.input_components = 3;
    info.in_color_space = JCS_RGB;
    jpeg_set_defaults(&info);
    if (!suspends) jpeg_simple_progression(&info);
    jpeg_start_compress(&info, TRUE);
    while (info.next_scanline < HEIGHT) {
        jpeg_write_scanlines(&info, rows + info.next_scanline, HEIGHT - info.next_scanline);
        if (suspends) destination.free_in_buffer = 50000;
    }
    jpeg_finish_compress(&info);
    jpeg_destroy_compress(&info);
    return (size_t)(destination.next_output_byte - result);
}

static size_t charls_encode(int near) {
    charls_jpegls_encoder *encoder = charls_jpegls_encoder_create();
    charls_frame_info frame = {WIDTH, HEIGHT / 3, 8, 3};
    size_t size;
    CHECK(!charls_jpegls_encoder_set_frame_info(encoder, &frame));
    CHECK(!charls_jpegls_encoder_set_near_lossless(encoder, near));
    CHECK(!charls_jpegls_encoder_set_destination_buffer(encoder, result, ROOM));
    CHECK(!charls_jpegls_encoder_encode_from_buffer(encoder, pixels, ROOM, 0));
    CHECK(!charls_jpegls_encoder_get_bytes_written(encoder, &size));
    charls_jpegls_encoder_destroy(encoder);
    return size;
}

static size_t charls_decode(int stride) {
    charls_jpegls_decoder *decoder = charls_jpegls_decoder_create();
    CHECK(!charls_jpegls_decoder_set_source_buffer(decoder, stream, stream_size));
    CHECK(!charls_jpegls_decoder_read_header(decoder));
    CHECK(!charls_jpegls_decoder_decode_to_buffer(decoder, result, ROOM, (uint32_t)stride));
    charls_jpegls_decoder_destroy(decoder);
    return ROOM;
}

static size_t compare(size_t (*job)(int), int argument) {
    static const char *const counts[] = {"1", "257", "two", "2", "16"};
    size_t expected_size = 0;
    for (int index = 0; index < 5; index++) {
        setenv("PANJPEG_THREADS", counts[index], 1);
        memset(result, 7, ROOM);
        threads_started = 0;
        size_t size = job(argument);
        if (index == 0) memcpy(expected, result, expected_size = size);
        CHECK(size == expected_size && !memcmp(expected, result, size));
        CHECK((threads_started > 0) == (index >= 3));
    }
    return expected_size;
}

static void keep_stream(size_t size) { memcpy(stream, result, stream_size = size); }

/* Grey JPEG-LS with restart markers, which CharLS's API cannot write: three times the same interval. */
static void keep_intervals(void) {
    static const unsigned char header[] = {
        0xFF, 0xD8, 0xFF, 0xF7, 0, 11, 8, HEIGHT / 3 * 3 >> 8, HEIGHT / 3 * 3 & 255, WIDTH >> 8, WIDTH & 255, 1, 1, 0x11, 0,
        0xFF, 0xDD, 0, 4, HEIGHT / 3 >> 8, HEIGHT / 3 & 255,
    };
    size_t size = charls_encode(0);
    unsigned char *scan = memmem(result, size, "\xFF\xDA", 2), *data = scan + 10;
    size_t length = (size_t)((unsigned char *)memmem(data, size, "\xFF\xDA", 2) - data);
    unsigned char *end = mempcpy(mempcpy(stream, header, sizeof header), scan, 10);
    for (int index = 0; index < 3; index++) {
        end = mempcpy(end, data, length);
        *end++ = 0xFF;
        *end++ = index == 2 ? 0xD9 : (unsigned char)(0xD0 + index);
    }
    stream_size = (size_t)(end - stream);
}

int main(void) {
    for (unsigned index = 0, noise = 1; index < ROOM; index++) {
        noise = noise * 1664525u + 1013904223u;
        pixels[index] = (unsigned char)(index % ROW / 20 + (noise >> 27));
    }
    for (int progressive = 0; progressive < 2; progressive++) {
        keep_stream(compare(turbojpeg_compress, progressive));
        compare(turbojpeg_decompress, 0);
        compare(turbojpeg_decompress, 1);
    }
    compare(libjpeg_compress, 0);
    compare(libjpeg_compress, 1);
    keep_stream(compare(charls_encode, 2));
    compare(charls_decode, 0);
    keep_intervals();
    compare(charls_decode, WIDTH + 5);
    return 0;
}
