/* Prints what each call of CharLS's C API does, used well and badly. Two libraries must print the same. */

#include <charls/charls.h>
#include <stdio.h>
#include <string.h>

#define SHOW(call) printf("%s -> %d\n", #call, (int)(call))
#define D(name) charls_jpegls_decoder_##name
#define E(name) charls_jpegls_encoder_##name
#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { ROOM = 80000, WIDTH = 19, HEIGHT = 7 };

static uint16_t noise[ROOM / 2], decoded[ROOM / 2];
static unsigned char stream[ROOM];
/* Set while a stream holds the version, whose last digit differs among the libraries. */
static int hides_hashes;

static void show_bytes(const char *label, const void *data, size_t size) {
    uint32_t hash = 2166136261u;
    for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * 16777619u;
    printf("%s: %zu bytes, hash %08x\n", label, size, hides_hashes ? 0 : (unsigned)hash);
}

static size_t show_written(const charls_jpegls_encoder *encoder) {
    size_t size = 0;
    SHOW(E(get_bytes_written)(encoder, &size));
    show_bytes("written", stream, size);
    return size;
}

static int32_t at_comment(const void *data, size_t size, void *verdict) {
    show_bytes(data ? "comment" : "null comment", data, size);
    return *(int32_t *)verdict;
}

static int32_t at_application_data(int32_t id, const void *data, size_t size, void *verdict) {
    /* CharLS shows a colour transform that it is about to refuse, and the drop-in does not. */
    if (size == 5 && ((const unsigned char *)data)[4] > 3 && !memcmp(data, "mrfx", 4)) return 0;
    printf("APP%d, ", (int)id);
    return at_comment(data, size, verdict);
}

/* Decodes the stream in one handle, showing all that can be asked of it. */
static void show_decoding(size_t size, uint32_t stride, int32_t verdict) {
    charls_jpegls_decoder *decoder = D(create)();
    charls_spiff_header spiff;
    charls_frame_info frame;
    charls_jpegls_pc_parameters presets;
    charls_interleave_mode interleave;
    charls_color_transformation transform;
    int32_t found = 0, near = 0;
    size_t needed = 0;
    int code = D(at_comment)(decoder, at_comment, &verdict);
    if (!code) code = D(at_application_data)(decoder, at_application_data, &verdict);
    if (!code) code = D(set_source_buffer)(decoder, stream, size);
    if (!code) code = D(read_spiff_header)(decoder, &spiff, &found);
    if (found) show_bytes("SPIFF", &spiff, sizeof spiff);
    if (!code) code = D(read_header)(decoder);
    printf("header -> %d\n", code);
    if (!code) code = D(get_frame_info)(decoder, &frame);
    if (!code) code = D(get_near_lossless)(decoder, 0, &near);
    if (!code) code = D(get_interleave_mode)(decoder, &interleave);
    if (!code) code = D(get_preset_coding_parameters)(decoder, 0, &presets);
    if (!code) code = D(get_color_transformation)(decoder, &transform);
    if (!code) code = D(get_destination_size)(decoder, stride, &needed);
    if (!code) {
        printf("%ux%ux%d at %d, near %d, interleave %d, transform %d, %zu bytes\n", (unsigned)frame.width,
               (unsigned)frame.height, (int)frame.component_count, (int)frame.bits_per_sample, (int)near,
               (int)interleave, (int)transform, needed);
        show_bytes("presets", &presets, sizeof presets);
        memset(decoded, 0x55, sizeof decoded);
        code = D(decode_to_buffer)(decoder, decoded, needed, stride);
        if (!code) show_bytes("decoded", decoded, needed + 16);
    }
    printf("decoding -> %d\n", code);
    D(destroy)(decoder);
}

static charls_jpegls_encoder *start(int bits, int components, size_t room) {
    charls_jpegls_encoder *encoder = E(create)();
    const charls_frame_info frame = {WIDTH, HEIGHT, bits, components};
    if (E(set_frame_info)(encoder, &frame) || E(set_destination_buffer)(encoder, stream, room)) puts("no start");
    return encoder;
}

/* Encodes noise that has bits above any precision, and destroys the encoder. Returns the size, or zero. */
static size_t finish(charls_jpegls_encoder *encoder, uint32_t stride) {
    const int code = E(encode_from_buffer)(encoder, noise, sizeof noise, stride);
    const size_t size = code ? 0 : show_written(encoder);
    printf("encoding -> %d\n", code);
    E(destroy)(encoder);
    return size;
}

static void pictures(void) {
    static const int depths[] = {2, 7, 8, 12, 13, 16};
    for (unsigned i = 0; i < COUNT(depths) * 5 * 3 * 2; i++) {
        const int bits = depths[i / 30], components = 1 + i / 6 % 5, interleave = i / 2 % 3, near = i % 2;
        const uint32_t stride = i % 7 < 3 ? 200 : 0;
        charls_jpegls_encoder *encoder;
        size_t size = 0;
        if (interleave && (components == 2 || components == 5)) continue;
        encoder = start(bits, components, ROOM);
        printf("\n== %d components at %d bits, interleave %d, near %d\n", components, bits, interleave, near);
        SHOW(E(get_estimated_destination_size)(encoder, &size));
        printf("estimate %zu\n", size);
        SHOW(E(set_interleave_mode)(encoder, (charls_interleave_mode)interleave));
        SHOW(E(set_near_lossless)(encoder, near));
        if ((size = finish(encoder, stride))) show_decoding(size, stride, 0);
    }
}

static void transforms(void) {
    for (int i = 0; i < 3 * 3 * 3 * 3 * 2; i++) {
        const int bits = 8 + i / 54 * 4, components = (int[]){1, 3, 4}[i / 18 % 3], interleave = i / 6 % 3;
        charls_jpegls_encoder *encoder = start(bits, components, ROOM);
        size_t size;
        printf("\n== HP%d, %d components at %d bits, interleave %d, near %d\n", 1 + i / 2 % 3, components, bits,
               interleave, i % 2);
        SHOW(E(set_interleave_mode)(encoder, (charls_interleave_mode)interleave));
        SHOW(E(set_near_lossless)(encoder, i % 2));
        SHOW(E(set_color_transformation)(encoder, (charls_color_transformation)(1 + i / 2 % 3)));
        if ((size = finish(encoder, 0))) show_decoding(size, 0, 0);
    }
}

static void presets_and_options(void) {
    static const charls_jpegls_pc_parameters presets[] = {
        {0, 0, 0, 0, 0},   {255, 3, 7, 21, 64}, {255, 9, 9, 9, 31}, {0, 0, 0, 30, 0}, {0, 0, 0, 0, 32},
        {0, 5, 0, 0, 0},   {0, 1, 0, 0, 0},     {0, 9, 8, 0, 0},    {256, 0, 0, 0, 0}, {0, 0, 0, 0, 2},
        {0, 0, 0, 0, 256}, {-1, 0, 0, 0, 0},    {0, 0, 0, 70000, 0}, {255, 9, 12, 28, 64}};
    for (unsigned i = 0; i < COUNT(presets) * 2; i++) {
        charls_jpegls_encoder *encoder = start(8, 3, ROOM);
        size_t size;
        printf("\n== presets %u, near %u\n", i / 2, i % 2 * 2);
        SHOW(E(set_preset_coding_parameters)(encoder, &presets[i / 2]));
        SHOW(E(set_near_lossless)(encoder, i % 2 * 2));
        if ((size = finish(encoder, 0))) show_decoding(size, 0, 0);
    }
    /* A lower MAXVAL in the header changes nothing in how the data is read. */
    {
        static const charls_jpegls_pc_parameters stated = {255, 3, 7, 20, 64};
        charls_jpegls_encoder *encoder = start(8, 1, ROOM);
        size_t size;
        SHOW(E(set_preset_coding_parameters)(encoder, &stated));
        size = finish(encoder, 0);
        stream[21] = 100;
        show_decoding(size, 0, 0);
    }
    for (int i = 0; i < 9 * 4; i++) {
        charls_jpegls_encoder *encoder = start(13 + i % 4, 1, ROOM);
        size_t size;
        printf("\n== options %d\n", i / 4);
        SHOW(E(set_encoding_options)(encoder, (charls_encoding_options)(i / 4)));
        hides_hashes = i / 4 & CHARLS_ENCODING_OPTIONS_INCLUDE_VERSION_NUMBER;
        if (i % 2) SHOW(E(write_comment)(encoder, "odd", 3));
        if ((size = finish(encoder, 0))) show_decoding(size, 0, 0);
    }
}

static void segments(void) {
    charls_spiff_header spiff = {0, 3, HEIGHT, WIDTH, 10, 8, 6, 1, 96, 72};
    const charls_frame_info frame = {WIDTH, HEIGHT, 8, 3};
    charls_jpegls_encoder *encoder = start(8, 3, ROOM);
    size_t size;
    puts("\n== segments");
    SHOW(E(write_spiff_entry)(encoder, 6, "title", 5));
    SHOW(E(write_spiff_end_of_directory_entry)(encoder));
    SHOW(E(write_standard_spiff_header)(encoder, 10, 1, 300, 150));
    SHOW(E(write_spiff_header)(encoder, &spiff));
    SHOW(E(write_spiff_entry)(encoder, 1, "", 0));
    SHOW(E(write_spiff_entry)(encoder, 6, noise, 65529));
    SHOW(E(write_spiff_entry)(encoder, 6, "title", 5));
    SHOW(E(write_spiff_entry)(encoder, 7, "", 0));
    SHOW(E(write_comment)(encoder, noise, 65534));
    SHOW(E(write_comment)(encoder, "hello", 5));
    SHOW(E(write_comment)(encoder, "", 0));
    SHOW(E(write_spiff_entry)(encoder, 6, "late", 4));
    SHOW(E(write_application_data)(encoder, 16, "", 0));
    SHOW(E(write_application_data)(encoder, -1, "", 0));
    SHOW(E(write_application_data)(encoder, 3, noise, 65534));
    SHOW(E(write_application_data)(encoder, 3, noise, 65533));
    SHOW(E(write_application_data)(encoder, 8, "other", 5));
    size = finish(encoder, 0);
    show_decoding(size, 0, 0);
    show_decoding(size, 0, 1);

    encoder = start(8, 3, ROOM);
    SHOW(E(write_spiff_header)(encoder, &spiff));
    SHOW(E(write_spiff_end_of_directory_entry)(encoder));
    show_written(encoder);
    size = finish(encoder, 0);
    stream[12] = 3;
    show_decoding(size, 0, 0);
    stream[12] = 2;
    stream[37] = 0xFE;
    show_decoding(size, 0, 0);

    for (unsigned field = 0; field < 10; field++) {
        for (int32_t value = 0; value < 17; value++) {
            charls_spiff_header changed = spiff;
            memcpy((char *)&changed + 4 * field, &value, 4);
            encoder = start(8, 3, ROOM);
            printf("SPIFF field %u as %d: %d, %d\n", field, (int)value, (int)charls_validate_spiff_header(&changed, &frame),
                   (int)E(write_spiff_header)(encoder, &changed));
            E(destroy)(encoder);
        }
    }
}

static void misuse_of_the_encoder(void) {
    static const charls_frame_info frames[] = {{0, 1, 8, 1}, {1, 0, 8, 1}, {1, 1, 1, 1}, {1, 1, 17, 1}, {1, 1, 8, 0}, {1, 1, 8, 256}};
    const charls_frame_info frame = {WIDTH, HEIGHT, 8, 3};
    charls_jpegls_encoder *encoder = E(create)();
    size_t size;
    puts("\n== misuse of the encoder");
    for (unsigned i = 0; i < COUNT(frames); i++) SHOW(E(set_frame_info)(encoder, &frames[i]));
    SHOW(E(set_near_lossless)(encoder, -1));
    SHOW(E(set_near_lossless)(encoder, 256));
    SHOW(E(set_interleave_mode)(encoder, (charls_interleave_mode)3));
    SHOW(E(set_color_transformation)(encoder, (charls_color_transformation)4));
    SHOW(E(get_estimated_destination_size)(encoder, &size));
    SHOW(E(write_comment)(encoder, "", 0));
    SHOW(E(write_standard_spiff_header)(encoder, 10, 0, 1, 1));
    SHOW(E(rewind)(encoder));
    SHOW(E(encode_from_buffer)(encoder, noise, sizeof noise, 0));
    SHOW(E(set_destination_buffer)(encoder, stream, ROOM));
    SHOW(E(set_destination_buffer)(encoder, stream, ROOM));
    SHOW(E(write_standard_spiff_header)(encoder, 10, 0, 1, 1));
    SHOW(E(encode_from_buffer)(encoder, noise, sizeof noise, 0));
    SHOW(E(set_frame_info)(encoder, &frame));
    SHOW(E(encode_from_buffer)(encoder, noise, sizeof noise, WIDTH - 1));
    SHOW(E(encode_from_buffer)(encoder, noise, 20 * HEIGHT * 3 - 2, 20));
    SHOW(E(encode_from_buffer)(encoder, noise, 20 * HEIGHT * 3 - 1, 20));
    size = show_written(encoder);
    SHOW(E(write_comment)(encoder, "", 0));
    SHOW(E(rewind)(encoder));
    show_written(encoder);
    finish(encoder, 20);
    finish(start(8, 3, size / 2), 20);
    finish(start(8, 3, 1), 20);
    encoder = start(8, 1, 10);
    SHOW(E(encode_from_buffer)(encoder, noise, 0, 0));
    E(destroy)(encoder);
}

static void misuse_of_the_decoder(void) {
    charls_jpegls_decoder *decoder = D(create)();
    size_t size = finish(start(8, 3, ROOM), 0), needed;
    charls_spiff_header spiff;
    charls_frame_info frame;
    int32_t found;
    puts("\n== misuse of the decoder");
    SHOW(D(read_header)(decoder));
    SHOW(D(read_spiff_header)(decoder, &spiff, &found));
    SHOW(D(set_source_buffer)(decoder, stream, size));
    SHOW(D(set_source_buffer)(decoder, stream, size));
    SHOW(D(get_frame_info)(decoder, &frame));
    SHOW(D(get_destination_size)(decoder, 0, &needed));
    SHOW(D(decode_to_buffer)(decoder, decoded, ROOM, 0));
    SHOW(D(read_header)(decoder));
    SHOW(D(read_header)(decoder));
    SHOW(D(read_spiff_header)(decoder, &spiff, &found));
    SHOW(D(get_destination_size)(decoder, WIDTH - 1, &needed));
    SHOW(D(decode_to_buffer)(decoder, decoded, ROOM, WIDTH - 1));
    SHOW(D(decode_to_buffer)(decoder, decoded, WIDTH * HEIGHT * 3 - 1, 0));
    SHOW(D(decode_to_buffer)(decoder, decoded, WIDTH * HEIGHT * 3, 0));
    SHOW(D(get_frame_info)(decoder, &frame));
    D(destroy)(decoder);
    D(destroy)(NULL);
    E(destroy)(NULL);
}

#define FRAME "FF F7 00 0B 02 00 04 00 03 01 01 11 00 "
#define FRAME3 "FF F7 00 11 08 00 04 00 03 03 01 11 00 02 11 00 03 11 00 "
#define SCAN "FF DA 00 08 01 01 00 00 00 00 "
#define DATA "DB 95 F0 "
#define BLACK "FF 40 "
#define FRAME2 "FF F7 00 0E 02 00 04 00 03 02 01 11 00 02 11 00 "
#define NO_SIZE "FF F7 00 0B 02 00 00 00 00 01 01 11 00 "
#define SIZE(height, width) "FF F8 00 08 04 02 00 " height " 00 " width " "
#define SCAN_OF(id) "FF DA 00 08 01 " id " 00 00 00 00 "

static void faulty_streams(void) {
    static const char *const streams[] = {
        "FF D8 " FRAME SCAN DATA "FF D9",
        "FF D8 FF FF " FRAME "FF FF " SCAN DATA "FF FF FF D9 12 34",
        "", "FF", "89 50", "FF D9", "FF D8", "FF D8 00", "FF D8 FF D8", "FF D8 FF D9", "FF D8 FF D0", "FF D8 FF 02 00 02",
        "FF D8 FF C0 00 0B 08 00 04 00 03 01 01 11 00", "FF D8 FF C3 00 02", "FF D8 FF F9 00 02", "FF D8 FF DB 00 02",
        "FF D8 FF C4 00 02", "FF D8 FF FE 00 01 00 00", "FF D8 FF FE 00 09 00", "FF D8 " SCAN, "FF D8 " FRAME FRAME,
        "FF D8 " FRAME "FF D9", "FF D8 " FRAME "00 " SCAN DATA "FF D9",
        "FF D8 FF F7 00 0B 01 00 04 00 03 01 01 11 00", "FF D8 FF F7 00 0B 11 00 04 00 03 01 01 11 00",
        "FF D8 FF F7 00 08 08 00 04 00 03 00", "FF D8 FF F7 00 0C 08 00 04 00 03 01 01 11 00 00", "FF D8 FF F7 00 04 08 00",
        "FF D8 FF F7 00 0B 02 00 04 00 00 01 01 11 00 " SCAN DATA "FF D9",
        "FF D8 FF F7 00 0B 02 00 00 00 03 01 01 11 00 " SCAN DATA "FF D9",
        "FF D8 FF F7 00 0E 08 00 04 00 03 02 01 11 00 01 11 00",
        "FF D8 FF F7 00 0E 08 00 04 00 03 02 01 22 00 02 11 00",
        "FF D8 " FRAME "FF DA 00 08 01 01 00 02 00 00", "FF D8 " FRAME "FF DA 00 08 01 01 00 00 03 00",
        "FF D8 " FRAME "FF DA 00 08 01 01 05 00 00 00", "FF D8 " FRAME "FF DA 00 06 00 00 00 00",
        "FF D8 " FRAME "FF DA 00 09 01 01 00 00 00 00 00",
        "FF D8 " FRAME "FF F8 00 03 00", "FF D8 " FRAME "FF F8 00 03 05", "FF D8 " FRAME "FF F8 00 03 0E",
        "FF D8 " FRAME "FF F8 00 05 01 00 00", "FF D8 " FRAME "FF F8 00 02",
        "FF D8 " FRAME "FF F8 00 08 04 02 00 05 00 03 " SCAN DATA "FF D9",
        "FF D8 FF F7 00 0B 02 00 00 00 00 01 01 11 00 FF F8 00 08 04 02 00 04 00 03 " SCAN DATA "FF D9",
        "FF D8 " FRAME "FF DD 00 03 00", "FF D8 " FRAME "FF DD 00 04 00 02 " SCAN DATA "FF D9",
        "FF D8 FF E8 00 07 6D 72 66 78 04 " FRAME3, "FF D8 FF E8 00 07 6D 72 66 78 09 " FRAME3,
        "FF D8 " FRAME SCAN DATA, "FF D8 " FRAME SCAN "DB", "FF D8 " FRAME SCAN "DB FF D9", "FF D8 " FRAME SCAN "FF D9",
        "FF D8 " FRAME SCAN DATA "12 34 56 78 9A BC DE F0 12 FF D9", "FF D8 " FRAME SCAN DATA "FF D8",
        "FF D8 " FRAME SCAN "00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 FF D9",
        "FF D8 " FRAME3 SCAN "FF 00 FF D9",
        /* Markers. */
        "FF FF D8 " FRAME SCAN DATA "FF D9", "FF D8 FF 00", "FF D8 " FRAME "FF FF 00 " SCAN DATA "FF D9",
        "FF D8 FF DC 00 04 00 04", "FF D8 FF F7 00 07 01 00 04 00 03",
        /* The size. */
        "FF D8 " SIZE("00", "00") FRAME SCAN DATA "FF D9", "FF D8 " FRAME SIZE("00", "00") SCAN DATA "FF D9",
        "FF D8 " SIZE("04", "00") NO_SIZE SIZE("00", "03") SCAN DATA "FF D9", "FF D8 " SIZE("05", "00") FRAME,
        "FF D8 " SIZE("00", "05") FRAME, "FF D8 " SIZE("05", "05") SIZE("06", "06"), "FF D8 " SIZE("04", "00") NO_SIZE SCAN,
        "FF D8 FF F8 00 06 04 01 04 03", "FF D8 FF F8 00 09 04 02 00 04 00 00 00",
        /* Component IDs, which CharLS ignores in a scan header. */
        "FF D8 " FRAME SCAN_OF("00") DATA "FF D9",
        "FF D8 " FRAME2 SCAN_OF("01") DATA SCAN_OF("01") BLACK "FF D9",
        "FF D8 " FRAME2 SCAN_OF("02") DATA SCAN_OF("01") BLACK "FF D9",
        "FF D8 " FRAME "FF DA 00 0A 02 01 00 02 00 00 01 00",
        "FF D8 " FRAME2 "FF DA 00 0A 02 01 00 02 00 00 00 00 " DATA SCAN_OF("02") BLACK "FF D9",
        /* Between scans. */
        "FF D8 " FRAME2 SCAN DATA SIZE("00", "00") SCAN_OF("02") BLACK "FF D9", "FF D8 " FRAME2 SCAN DATA "FF D8",
        /* After the last scan. */
        "FF D8 FF F7 00 0B 08 00 02 00 05 01 01 11 00 " SCAN "CE 40 38 6B 28 50 70 FF 33",
        "FF D8 " FRAME SCAN DATA "FF D0", "FF D8 " FRAME SCAN DATA "FF C0",
        "FF D8 " FRAME SCAN DATA "FF DD 00 04 00 00", "FF D8 " FRAME SCAN DATA "12 D9",
        /* The end of the source in place of a restart marker. */
        "FF D8 " FRAME "FF DD 00 04 00 02 " SCAN "FC", "FF D8 " FRAME "FF DD 00 04 00 02 " SCAN "FC FF",
        /* What passes the header, but not decoding: T2 below T1, and HP3 at 2 bits. */
        "FF D8 " FRAME "FF F8 00 0D 01 00 00 00 03 00 02 00 00 00 00 " SCAN DATA "FF D9",
        "FF D8 FF E8 00 07 6D 72 66 78 03 FF F7 00 11 02 00 04 00 03 03 01 11 00 02 11 00 03 11 00 "
        "FF DA 00 0C 03 01 00 02 00 03 00 00 02 00 " BLACK "FF D9",
        "FF D8 FF E8 00 07 6D 72 66 78 03 " FRAME SCAN DATA "FF D9"};
    for (unsigned i = 0; i < COUNT(streams); i++) {
        size_t size = 0;
        unsigned byte;
        for (const char *text = streams[i]; sscanf(text, "%2x", &byte) == 1; text += text[2] ? 3 : 2)
            stream[size++] = (unsigned char)byte;
        printf("\n== %s\n", streams[i]);
        show_decoding(size, 0, 0);
    }
}

/* The sizes of these images pass 2^64. */
static void longest_sides(void) {
    static const char header[] = "\xFF\xD8\xFF\xF8\x00\x0C\x04\x04\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF"
                                 "\xFF\xF7\x00\x0B\x10\x00\x00\x00\x00\x01\x01\x11\x00"
                                 "\xFF\xDA\x00\x08\x01\x01\x00\x00\x00\x00";
    const charls_frame_info frame = {UINT32_MAX, UINT32_MAX, 16, 255};
    charls_jpegls_decoder *decoder = D(create)();
    charls_jpegls_encoder *encoder = E(create)();
    size_t size = 0, estimate = 0;
    puts("\n== longest sides");
    SHOW(D(set_source_buffer)(decoder, header, sizeof header));
    SHOW(D(read_header)(decoder));
    SHOW(D(get_destination_size)(decoder, 0, &size));
    SHOW(E(set_frame_info)(encoder, &frame));
    SHOW(E(get_estimated_destination_size)(encoder, &estimate));
    printf("%zu bytes, estimate %zu\n", size, estimate);
    D(destroy)(decoder);
    E(destroy)(encoder);
}

static void older_calls(void) {
    for (int i = 0; i < 3 * 3 * 2; i++) {
        JlsParameters given, read;
        const JlsRect rect = {3, 2, 9, 4};
        char message[CHARLS_ERROR_MESSAGE_SIZE] = "stale";
        size_t size = 0;
        memset(&given, 0, sizeof given);
        memset(&read, 0x55, sizeof read);
        given.width = WIDTH, given.height = HEIGHT, given.bitsPerSample = i % 2 ? 16 : 8;
        given.components = (int[]){1, 3, 4}[i / 6], given.interleaveMode = (CharlsInterleaveModeType)(i / 2 % 3);
        given.allowedLossyError = i % 4 / 3, given.outputBgr = i % 5 < 2, given.custom.Threshold3 = i % 3 * 100;
        printf("\n== older calls %d\n", i);
        SHOW(JpegLsEncode(stream, ROOM, &size, noise, sizeof noise, &given, message));
        printf("has a message: %d\n", message[0] != 0);
        if (message[0]) continue;
        show_bytes("written", stream, size);
        SHOW(JpegLsReadHeader(stream, size, &read, NULL));
        show_bytes("size and coding", &read, offsetof(JlsParameters, outputBgr) + 1);
        show_bytes("presets", &read.custom, sizeof read.custom);
        memset(decoded, 0, sizeof decoded);
        SHOW(JpegLsDecode(decoded, ROOM, stream, size, NULL, NULL));
        show_bytes("decoded", decoded, ROOM);
        read.stride += 6, read.outputBgr = 1;
        SHOW(JpegLsDecode(decoded, ROOM, stream, size, &read, message));
        show_bytes("decoded", decoded, ROOM);
        memset(decoded, 0, sizeof decoded);
        SHOW(JpegLsDecodeRect(decoded, ROOM, stream, size, rect, NULL, message));
        show_bytes("decoded", decoded, ROOM);
        SHOW(JpegLsDecode(decoded, 10, stream, size, NULL, message));
        printf("has a message: %d\n", message[0] != 0);
        given.jfif.version = 0x101;
        SHOW(JpegLsEncode(stream, ROOM, &size, noise, sizeof noise, &given, NULL));
    }
}

int main(void) {
    uint32_t state = 1;
    int32_t major = 0, minor = 0;
    for (size_t i = 0; i < COUNT(noise); i++) {
        state = state * 1664525u + 1013904223u;
        noise[i] = (uint16_t)(i % 50 < 20 ? 0xC3C3 : i * 257 + (state >> 16 & 0x0303));
    }
    charls_get_version_number(&major, &minor, NULL);
    printf("version %d.%d, %.3s\n", (int)major, (int)minor, charls_get_version_string());
    pictures();
    transforms();
    presets_and_options();
    segments();
    misuse_of_the_encoder();
    misuse_of_the_decoder();
    faulty_streams();
    longest_sides();
    older_calls();
    return 0;
}
