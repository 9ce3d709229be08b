/* Builds files that have parts besides their pixels, by Exif 2.32, Ultra HDR 1.0 and TIFF 6.0. */
#ifndef SPECIMENS_H
#define SPECIMENS_H

#include "support.h"

enum { ASCII = 2, SHORT = 3, LONG = 4, RATIONAL = 5, THUMBNAIL_WIDTH = 16, THUMBNAIL_HEIGHT = 8, TREE_SIDE = 96 };

/* Three little-endian rationals. */
static const uint8_t LATITUDE[24] = {48, 0, 0, 0, 1, 0, 0, 0, 51, 0, 0, 0, 1, 0, 0, 0, 29, 0, 0, 0, 1, 0, 0, 0};

#define VIDEO_POSITION "+48.8581+002.2944/"
/* An MP4 file without tracks, whose user data has a position. */
static const char VIDEO[] = "\0\0\0\x10" "ftypisom\0\0\0\0" "\0\0\0\x0Cmdatdata" "\0\0\0\x2Emoov" "\0\0\0\x26udta"
                            "\0\0\0\x1E\xA9xyz\0\x12\x15\xC7" VIDEO_POSITION;

#define GAIN_MAP_NAMESPACE "xmlns:hdrgm=\"http://ns.adobe.com/hdr-gain-map/1.0/\" hdrgm:Version=\"1.0\" "
#define PACKET(attributes, content) \
    "<x:xmpmeta xmlns:x=\"adobe:ns:meta/\"><rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">" \
    "<rdf:Description rdf:about=\"\" " attributes ">" content "</rdf:Description></rdf:RDF></x:xmpmeta>"
#define ITEM(semantic, mime, more) \
    "<rdf:li rdf:parseType=\"Resource\"><Container:Item Item:Semantic=\"" semantic "\" Item:Mime=\"" mime "\" " more "/></rdf:li>"

/* Appends bytes to a file, and returns their offset. */
static inline uint32_t put(bytes *file, const void *data, size_t length) {
    CHECK(file->data = realloc(file->data, file->length + length));
    memcpy(file->data + file->length, data, length);
    file->length += length;
    return (uint32_t)(file->length - length);
}

static inline void put_number(bytes *file, uint32_t number, size_t length) {
    put(file, (const uint8_t[]){number, number >> 8, number >> 16, number >> 24}, length);
}

/* Appends a stream, which it frees, and returns its offset. */
static inline uint32_t put_stream(bytes *file, bytes stream) {
    uint32_t offset = put(file, stream.data, stream.length);
    free(stream.data);
    return offset;
}

/* A field's `value` is a number or an offset. */
typedef struct {
    uint32_t tag, type, count, value;
} field;

/* Appends a little-endian directory of the fields before tag 0, makes it the first, and returns its offset. */
static inline uint32_t put_directory(bytes *file, uint32_t next, const field *fields) {
    uint32_t count = 0, offset = (uint32_t)(file->length + file->length % 2);
    while (fields[count].tag) count++;
    put_number(file, 0, file->length % 2);
    put_number(file, count, 2);
    for (; fields->tag; fields++) {
        put_number(file, fields->tag | fields->type << 16, 4);
        put_number(file, fields->count, 4);
        put_number(file, fields->value, 4);
    }
    put_number(file, next, 4);
    for (int i = 0; i < 4; i++) file->data[4 + i] = (uint8_t)(offset >> 8 * i);
    return offset;
}

static inline bytes gray_stream(uint32_t width, uint32_t height) {
    panjpeg_result result = {.size = sizeof result};
    bytes pixels = allocate(width * height);
    for (size_t i = 0; i < pixels.length; i++) pixels.data[i] = (uint8_t)(i % width * 3 + i / width);
    OK(panjpeg_encode(pixels.data, pixels.length, width, width, height, PANJPEG_FORMAT_GRAY, 75, &result));
    bytes stream = copy(result.data, result.length);
    panjpeg_result_free(&result);
    free(pixels.data);
    return stream;
}

/* Builds Exif data with the orientation 6, the image's size, a position and a thumbnail. */
static inline bytes make_exif(uint32_t width, uint32_t height) {
    bytes exif = copy("II*\0\0\0\0\0", 8), thumbnail = gray_stream(THUMBNAIL_WIDTH, THUMBNAIL_HEIGHT);
    uint32_t latitude = put(&exif, LATITUDE, sizeof LATITUDE), stream = put_stream(&exif, thumbnail);
    uint32_t gps = put_directory(&exif, 0, (field[]){{1, ASCII, 2, 'N'}, {2, RATIONAL, 3, latitude}, {0}});
    uint32_t photo = put_directory(&exif, 0, (field[]){{0xA002, LONG, 1, width}, {0xA003, LONG, 1, height}, {0}});
    uint32_t next = put_directory(&exif, 0, (field[]){{0x103, SHORT, 1, 6}, {0x201, LONG, 1, stream}, {0x202, LONG, 1, thumbnail.length}, {0}});
    put_directory(&exif, next, (field[]){{0x112, SHORT, 1, 6}, {0x8769, LONG, 1, photo}, {0x8825, LONG, 1, gps}, {0}});
    return exif;
}

/* Returns a stream, which it frees, with an APP1 segment after its JFIF segment. */
static inline bytes with_app1(bytes stream, const char *signature, size_t signature_length, const void *data, size_t length) {
    enum { JFIF_END = 20 };
    size_t total = 2 + signature_length + length;
    bytes result = copy(stream.data, JFIF_END);
    put(&result, (const uint8_t[]){0xFF, 0xE1, total >> 8, total}, 4);
    put(&result, signature, signature_length);
    put(&result, data, length);
    put(&result, stream.data + JFIF_END, stream.length - JFIF_END);
    free(stream.data);
    return result;
}

static inline bytes with_xmp(bytes stream, const char *packet) {
    return with_app1(stream, "http://ns.adobe.com/xap/1.0/", 29, packet, strlen(packet));
}

static inline bytes make_gain_map(uint32_t width, uint32_t height) {
    return with_xmp(gray_stream(width, height), PACKET(GAIN_MAP_NAMESPACE "hdrgm:GainMapMax=\"2\" hdrgm:HDRCapacityMax=\"2\"", ""));
}

/* Adds `make_exif`, a gain map and `VIDEO` to a stream of this size. It frees the stream and the gain map. */
static inline bytes make_photograph(bytes stream, uint32_t width, uint32_t height, bytes gain_map) {
    char packet[1200];
    bytes exif = make_exif(width, height);
    snprintf(packet, sizeof packet,
             PACKET(GAIN_MAP_NAMESPACE "xmlns:Container=\"http://ns.google.com/photos/1.0/container/\" "
                                       "xmlns:Item=\"http://ns.google.com/photos/1.0/container/item/\"",
                    "<Container:Directory><rdf:Seq>" ITEM("Primary", "image/jpeg", "")
                    ITEM("GainMap", "image/jpeg", "Item:Length=\"%zu\"") ITEM("MotionPhoto", "video/mp4", "Item:Length=\"%zu\"")
                    "</rdf:Seq></Container:Directory>"),
             gain_map.length, sizeof VIDEO - 1);
    bytes file = with_app1(with_xmp(stream, packet), "Exif\0", 6, exif.data, exif.length);
    put_stream(&file, gain_map);
    put(&file, VIDEO, sizeof VIDEO - 1);
    free(exif.data);
    return file;
}

/* Appends a square grey image of one tile or strip, with a `NewSubfileType` and a description of four letters or more. */
static inline uint32_t put_image(bytes *file, uint32_t next, uint32_t side, int is_tiled, uint32_t type, const char *description) {
    bytes stream = gray_stream(side, side);
    uint32_t tile = put_stream(file, stream), count = (uint32_t)strlen(description) + 1, text = put(file, description, count);
    field fields[] = {
        {254, LONG, 1, type}, {256, LONG, 1, side}, {257, LONG, 1, side}, {258, SHORT, 1, 8}, {259, SHORT, 1, 7}, {262, SHORT, 1, 1},
        {270, ASCII, count, text}, {322, LONG, 1, side}, {323, LONG, 1, side}, {324, LONG, 1, tile}, {325, LONG, 1, stream.length}, {0}};
    if (!is_tiled) memcpy(fields + 7, (field[]){{273, LONG, 1, tile}, {279, LONG, 1, stream.length}, {0}}, 3 * sizeof(field));
    return put_directory(file, next, fields);
}

/* Builds a TIFF file: an image, a mask that shows its top half, a level of half its size, and a second page. */
static inline bytes make_tree(void) {
    /* A zlib stream of 576 bytes of ones, then 576 of zeros. */
    static const uint8_t deflated[] = {0x78, 0xDA, 0xFB, 0xFF, 0x7F, 0x14, 0x8C, 0x02, 0xF2, 0x01, 0xC3, 0x28, 0x18, 0x05, 0x14, 0x00, 0x00, 0xFC, 0xDF, 0x3D, 0xDF};
    bytes file = copy("II*\0\0\0\0\0", 8);
    uint32_t next = put_image(&file, put_image(&file, 0, 16, 0, 0, "second page"), TREE_SIDE / 2, 1, 1, "level");
    uint32_t strip = put(&file, deflated, sizeof deflated);
    next = put_directory(&file, next, (field[]){
        {254, LONG, 1, 4}, {256, LONG, 1, TREE_SIDE}, {257, LONG, 1, TREE_SIDE}, {258, SHORT, 1, 1}, {259, SHORT, 1, 8},
        {262, SHORT, 1, 4}, {273, LONG, 1, strip}, {279, LONG, 1, sizeof deflated}, {0}});
    put_image(&file, next, TREE_SIDE, 1, 0, "first page");
    return file;
}

#endif
