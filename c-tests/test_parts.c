/* Attachments, thumbnails, tiles, and edits of metadata: what each call gives, and what it refuses. */
#include <stddef.h>

#include "specimens.h"

enum { ACROSS = 64, DOWN = 32, ARTIST = 0x13B };

static bytes plain, photograph, gain_map, tree;
/* The warnings so far, one on each line. */
static char warnings[4096];

static void collect(void *user, const char *text, uint64_t offset) {
    CHECK(user == warnings && offset == 0 && strlen(warnings) + strlen(text) + 2 < sizeof warnings);
    strcat(strcat(warnings, text), "\n");
}

static int holds(bytes file, const void *part, size_t length) {
    for (size_t at = 0; at + length <= file.length; at++)
        if (!memcmp(file.data + at, part, length)) return 1;
    return 0;
}

#define HOLDS(file, literal) holds(file, literal, sizeof literal - 1)

static int has_position(bytes file) { return holds(file, LATITUDE, sizeof LATITUDE) || HOLDS(file, VIDEO_POSITION); }

static panjpeg_info info_of(const uint8_t *data, size_t length) {
    panjpeg_info info = {.size = sizeof info};
    panjpeg_decoder *decoder = open_stream((bytes){(uint8_t *)data, length});
    OK(panjpeg_decoder_read_header(decoder, &info));
    panjpeg_decoder_free(decoder);
    return info;
}

/* What a file has. A side is zero if there is no such picture. */
typedef struct {
    uint32_t orientation, thumbnail[2], gain_map[2], videos;
} contents;

static void check_contents(bytes file, contents expected, int line) {
    panjpeg_decoder *decoder = open_stream(file);
    panjpeg_metadata_info metadata = {.size = sizeof metadata};
    panjpeg_attachment part = {.size = sizeof part};
    panjpeg_info thumbnail = {0}, map = {0};
    uint32_t videos = 0;
    size_t count;
    char text[100];
    OK(panjpeg_decoder_get_metadata_info(decoder, &metadata));
    OK(panjpeg_decoder_get_thumbnail(decoder, &part.data, &part.length));
    if (part.data) thumbnail = info_of(part.data, part.length);
    OK(panjpeg_decoder_read_attachments(decoder, &count));
    while (count--) {
        OK(panjpeg_decoder_get_attachment(decoder, count, &part));
        if (part.kind == PANJPEG_ATTACHMENT_GAIN_MAP) map = info_of(part.data, part.length);
        videos += part.kind == PANJPEG_ATTACHMENT_VIDEO;
    }
    contents found = {metadata.orientation, {thumbnail.width, thumbnail.height}, {map.width, map.height}, videos};
    snprintf(text, sizeof text, "%u, {%u, %u}, {%u, %u}, %u", found.orientation, thumbnail.width, thumbnail.height, map.width, map.height, videos);
    check(!memcmp(&found, &expected, sizeof found), __FILE__, line, "the contents", text);
    panjpeg_decoder_free(decoder);
}

#define HAS(file, ...) check_contents(file, (contents){__VA_ARGS__}, __LINE__)

/* Transforms in strict mode and collects the warnings. The result lasts until the next call. */
static bytes transformed(bytes file, int container, panjpeg_transform_options options) {
    static uint8_t output[1 << 15];
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    const uint8_t *data;
    size_t length;
    *warnings = 0;
    if (!options.size) options.size = sizeof options;
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_STRICT, 1));
    OK(panjpeg_decoder_set_warning_callback(decoder, collect, warnings));
    OK(panjpeg_decoder_set_memory(decoder, file.data, file.length));
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_CONTAINER, container));
    check(!panjpeg_transform(decoder, encoder, &options), __FILE__, __LINE__, "transform", panjpeg_encoder_message(encoder));
    OK(panjpeg_encoder_take_output(encoder, &data, &length));
    CHECK(length <= sizeof output && !position_of(decoder).warnings == !*warnings);
    memcpy(output, data, length);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    return (bytes){output, length};
}

#define TRANSFORMED(file, ...) transformed(file, PANJPEG_CONTAINER_NONE, (panjpeg_transform_options){__VA_ARGS__})
#define AS_TIFF(file, ...) transformed(file, PANJPEG_CONTAINER_TIFF, (panjpeg_transform_options){.recode = 1, __VA_ARGS__})

/* Writes an image with the encoder's metadata, and collects the warnings. The encoder owns the result. */
static bytes written(panjpeg_encoder *encoder) {
    static const uint8_t pixels[8 * 8];
    const panjpeg_shape shape = {.size = sizeof shape, .width = 8, .height = 8, .format = PANJPEG_FORMAT_GRAY};
    const uint8_t *data;
    size_t length;
    *warnings = 0;
    OK(panjpeg_encoder_set_warning_callback(encoder, collect, warnings));
    OK(panjpeg_encoder_start(encoder, &shape));
    OK(panjpeg_encoder_write_rows(encoder, pixels, sizeof pixels, 8, 8, NULL));
    OK(panjpeg_encoder_finish(encoder));
    OK(panjpeg_encoder_take_output(encoder, &data, &length));
    return (bytes){(uint8_t *)data, length};
}

/* Returns an encoder with the metadata of a file, whose decoder is already freed. */
static panjpeg_encoder *encoder_like(bytes file) {
    panjpeg_decoder *decoder = open_stream(file);
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    OK(panjpeg_encoder_copy_metadata(encoder, decoder));
    panjpeg_decoder_free(decoder);
    return encoder;
}

static void attachments_are_the_bytes_after_the_image(void) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_attachment part = {.size = sizeof part}, short_struct = {.size = sizeof part - 1};
    size_t count = 9, video = photograph.length - (sizeof VIDEO - 1);
    OK(panjpeg_decoder_set_push(decoder));
    OK(panjpeg_decoder_push(decoder, photograph.data, video, 0));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    EXPECT(WOULD_BLOCK, panjpeg_decoder_read_attachments(decoder, &count));
    EXPECT(WRONG_ORDER, panjpeg_decoder_get_attachment(decoder, 0, &part));
    OK(panjpeg_decoder_push(decoder, VIDEO, sizeof VIDEO - 1, 1));
    OK(panjpeg_decoder_read_attachments(decoder, NULL));
    OK(panjpeg_decoder_read_attachments(decoder, &count));
    CHECK(count == 2);
    OK(panjpeg_decoder_get_attachment(decoder, 0, &part));
    CHECK(part.kind == PANJPEG_ATTACHMENT_GAIN_MAP && part.offset == video - gain_map.length && equal(gain_map, part.data, part.length));
    OK(panjpeg_decoder_get_attachment(decoder, 1, &part));
    CHECK(part.size == sizeof part && part.kind == PANJPEG_ATTACHMENT_VIDEO && part.offset == video);
    CHECK(part.length == sizeof VIDEO - 1 && !memcmp(part.data, VIDEO, part.length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_attachment(decoder, 2, &part));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_attachment(decoder, SIZE_MAX, &part));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_attachment(decoder, 0, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_attachment(decoder, 0, &short_struct));

    OK(panjpeg_decoder_set_memory(decoder, plain.data, plain.length));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    OK(panjpeg_decoder_read_attachments(decoder, &count));
    CHECK(count == 0);
    panjpeg_decoder_free(decoder);
}

static void the_thumbnail_and_the_density_are_read_or_absent(void) {
    panjpeg_decoder *decoder = open_stream(photograph);
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    bytes thumbnail = gray_stream(THUMBNAIL_WIDTH, THUMBNAIL_HEIGHT);
    const uint8_t *data;
    size_t length;
    double x = 9, y = 9;
    int unit = 9;
    OK(panjpeg_decoder_get_thumbnail(decoder, &data, &length));
    CHECK(equal(thumbnail, data, length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_thumbnail(decoder, NULL, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_get_thumbnail(decoder, &data, NULL));
    panjpeg_decoder_free(decoder);

    decoder = open_stream(tree);
    OK(panjpeg_decoder_get_thumbnail(decoder, &data, &length));
    OK(panjpeg_decoder_get_density(decoder, &unit, &x, &y));
    CHECK(!data && !length && !unit && x == 0 && y == 0);
    panjpeg_decoder_free(decoder);

    /* An RGB stream has no JFIF segment. */
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_COLOR_SPACE, PANJPEG_COLOR_RGB));
    OK(panjpeg_encoder_set_density(encoder, PANJPEG_DENSITY_CENTIMETER, 118, 59));
    bytes pixels = make_pixels(1);
    write_picture(encoder, pixels);
    bytes stream = finish_stream(encoder);
    decoder = open_stream(stream);
    OK(panjpeg_decoder_get_density(decoder, NULL, NULL, NULL));
    OK(panjpeg_decoder_get_density(decoder, &unit, &x, &y));
    CHECK(unit == PANJPEG_DENSITY_CENTIMETER && x == 118 && y == 59 && !HOLDS(stream, "JFIF"));
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);
    free(thumbnail.data), free(pixels.data), free(stream.data);
}

static void a_tile_decodes_alone_and_a_mask_becomes_alpha(void) {
    panjpeg_decoder *decoder = open_stream(tree);
    panjpeg_tiff_info tiff = {.size = sizeof tiff}, released = {.size = offsetof(panjpeg_tiff_info, mask), .mask = 77};
    const uint8_t *data;
    size_t length;
    OK(panjpeg_decoder_get_tiff_info(decoder, &tiff));
    OK(panjpeg_decoder_get_tiff_info(decoder, &released));
    CHECK(tiff.mask == 1 && released.mask == 77);
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_tile(decoder, 0, 1, &data, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_tile(decoder, 0, UINT64_MAX, &data, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_tile(decoder, 2, 0, &data, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_tile(decoder, 256, 0, &data, &length));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_read_tile(decoder, 0, 0, NULL, &length));
    for (uint32_t level = 0; level < 2; level++) {
        OK(panjpeg_decoder_read_tile(decoder, level, 0, &data, &length));
        panjpeg_decoder *alone = open_stream((bytes){(uint8_t *)data, length});
        bytes pixels = read_image(alone);
        panjpeg_decoder_free(alone);
        OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, level));
        bytes whole = read_image(decoder);
        CHECK(equal(whole, pixels.data, pixels.length));
        free(pixels.data), free(whole.data);
    }
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_LEVEL, 0));
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_FORMAT, PANJPEG_FORMAT_RGBA));
    bytes pixels = read_image(decoder);
    for (size_t at = 3; at < pixels.length; at += 4) CHECK(pixels.data[at] == (at < pixels.length / 2 ? 255 : 0));
    panjpeg_decoder_free(decoder);
    free(pixels.data);
}

static void a_slide_image_is_found_by_its_name(void) {
    bytes slide = copy("II*\0\0\0\0\0", 8);
    uint32_t page, label = put_image(&slide, 0, 16, 0, 1, "Aperio Image Library\nlabel 16x16");
    put_image(&slide, label, 32, 1, 0, "Aperio Image Library\n32x32 (32x32)|MPP = 0.5");
    panjpeg_decoder *decoder = open_stream(slide);
    panjpeg_info info = {.size = sizeof info};
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_find_slide_image(decoder, "macro", &page));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_find_slide_image(decoder, "\xFF", &page));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_find_slide_image(decoder, NULL, &page));
    EXPECT(INVALID_ARGUMENT, panjpeg_decoder_find_slide_image(decoder, "label", NULL));
    OK(panjpeg_decoder_find_slide_image(decoder, "label", &page));
    OK(panjpeg_decoder_set_option(decoder, PANJPEG_DECODE_PAGE, page));
    OK(panjpeg_decoder_set_memory(decoder, slide.data, slide.length));
    OK(panjpeg_decoder_read_header(decoder, &info));
    CHECK(info.width == 16);
    panjpeg_decoder_free(decoder);
    free(slide.data);
}

static void parts_follow_a_transform_or_are_warned_of(void) {
    bytes file = TRANSFORMED(photograph, 0);
    HAS(file, 6, {16, 8}, {32, 16}, 1);
    CHECK(!*warnings && has_position(file) && holds(file, gain_map.data, gain_map.length));
    HAS(TRANSFORMED(photograph, .upright = 1), 1, {8, 16}, {16, 32}, 1);
    HAS(TRANSFORMED(photograph, .crop_x = 32, .crop_width = 32, .crop_height = 32), 6, {16, 16}, {16, 16}, 0);
    SAYS(warnings, "video");
    HAS(AS_TIFF(photograph, .whole_file = 1), 6, {0}, {0}, 0);
    SAYS(warnings, "gain map");
    SAYS(warnings, "video");

    file = TRANSFORMED(photograph, .drop = PANJPEG_PART_GPS | PANJPEG_PART_THUMBNAIL);
    HAS(file, 6, {0}, {32, 16}, 1);
    CHECK(!*warnings && !has_position(file));
    HAS(TRANSFORMED(photograph, .strip = 1, .keep = PANJPEG_PART_ORIENTATION), 6, {0}, {0}, 0);
    CHECK(!*warnings);
    HAS(TRANSFORMED(photograph, .strip = 1), 0, {0}, {0}, 0);
    SAYS(warnings, "orientation");
    /* A program that was built with the released header has no such fields. */
    CHECK(has_position(TRANSFORMED(photograph, offsetof(panjpeg_transform_options, keep), .drop = PANJPEG_PART_GPS, .reserved2 = 1)));
}

static void only_a_whole_file_has_its_trailer_and_its_pages_carried(void) {
    bytes file = copy(plain.data, plain.length), tile = gray_stream(TREE_SIDE, TREE_SIDE);
    put(&file, "a trailer", 9);
    CHECK(HOLDS(TRANSFORMED(file, .whole_file = 1), "a trailer") && !HOLDS(TRANSFORMED(file, 0), "a trailer"));
    bytes result = AS_TIFF(tree, .whole_file = 1, .copy_tiles = 1);
    panjpeg_info info = info_of(result.data, result.length);
    CHECK(info.levels == 2 && HOLDS(result, "second page") && !*warnings);
    CHECK(holds(result, tile.data + tile.length - 100, 100));
    CHECK(!HOLDS(AS_TIFF(tree, .whole_file = 0), "second page"));
    result = TRANSFORMED(tree, .level = 1, .recode = 1);
    CHECK(info_of(result.data, result.length).width == TREE_SIDE / 2);
    TRANSFORMED(tree, .recode = 1);
    SAYS(warnings, "mask");
    free(file.data), free(tile.data);
}

static void wrong_transform_options_are_refused(void) {
    const panjpeg_transform_options wrong[] = {
        {.keep = PANJPEG_PART_ICC}, {.strip = 1, .keep = 1024}, {.drop = UINT32_MAX}, {.whole_file = 2},
        {.level = 1}, {.level = 256}, {.copy_tiles = -1}, {.reserved2 = 1}};
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    for (size_t i = 0; i < COUNT(wrong); i++) {
        panjpeg_decoder *decoder = open_stream(photograph);
        panjpeg_transform_options options = wrong[i];
        options.size = sizeof options;
        EXPECT(INVALID_ARGUMENT, panjpeg_transform(decoder, encoder, &options));
        OK(panjpeg_transform(decoder, encoder, &(panjpeg_transform_options){.size = sizeof options}));
        panjpeg_decoder_free(decoder);
    }
    panjpeg_encoder_free(encoder);
}

static void copied_metadata_is_true_for_the_pass(void) {
    panjpeg_decoder *decoder = panjpeg_decoder_new();
    panjpeg_encoder *encoder = encoder_like(photograph);
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_copy_metadata(encoder, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_copy_metadata(NULL, decoder));
    EXPECT(WRONG_ORDER, panjpeg_encoder_copy_metadata(encoder, decoder));
    SAYS(panjpeg_encoder_message(encoder), "header");
    SAYS(panjpeg_decoder_message(decoder), "header");
    HAS(written(encoder), 6, {16, 8}, {32, 16}, 1);
    CHECK(!*warnings);

    OK(panjpeg_decoder_set_memory(decoder, photograph.data, photograph.length));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    OK(panjpeg_decoder_set_region(decoder, 0, 0, 16, 32));
    panjpeg_shape shape = start_pass(decoder);
    OK(panjpeg_encoder_copy_metadata(encoder, decoder));
    bytes file = written(encoder);
    CHECK(HOLDS(file, "\x02\xA0\4\0\1\0\0\0\x10\0\0\0"));
    SAYS(warnings, "video");
    uint8_t pixels[16 * 32];
    OK(panjpeg_decoder_read_rows(decoder, pixels, sizeof pixels, shape.row_bytes, shape.height, NULL));
    OK(panjpeg_decoder_finish(decoder));

    /* Input that cannot seek has its attachments only once they are read. */
    OK(panjpeg_decoder_set_push(decoder));
    OK(panjpeg_decoder_push(decoder, photograph.data, photograph.length, 1));
    OK(panjpeg_decoder_set_region(decoder, 0, 0, 0, 0));
    OK(panjpeg_decoder_read_header(decoder, NULL));
    OK(panjpeg_encoder_copy_metadata(encoder, decoder));
    file = written(encoder);
    CHECK(*warnings && !HOLDS(file, "GainMap"));
    OK(panjpeg_decoder_read_attachments(decoder, NULL));
    OK(panjpeg_encoder_copy_metadata(encoder, decoder));
    HAS(written(encoder), 6, {16, 8}, {32, 16}, 1);
    CHECK(!*warnings);
    panjpeg_decoder_free(decoder);
    panjpeg_encoder_free(encoder);

    encoder = encoder_like(photograph);
    OK(panjpeg_encoder_set_option(encoder, PANJPEG_ENCODE_CONTAINER, PANJPEG_CONTAINER_TIFF));
    written(encoder);
    SAYS(warnings, "gain map");
    panjpeg_encoder_free(encoder);
}

static void a_selection_is_applied_wholly_or_not_at_all(void) {
    panjpeg_encoder *encoder = encoder_like(photograph);
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_select_metadata(encoder, 2, 0, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_select_metadata(encoder, 0, PANJPEG_PART_ICC, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_select_metadata(encoder, 1, 1024, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_select_metadata(encoder, 0, 0, 1024));
    OK(panjpeg_encoder_select_metadata(encoder, 0, 0, PANJPEG_PART_GPS));
    bytes file = written(encoder);
    HAS(file, 6, {16, 8}, {32, 16}, 1);
    CHECK(!has_position(file));
    OK(panjpeg_encoder_select_metadata(encoder, 1, PANJPEG_PART_ATTACHMENTS | PANJPEG_PART_ORIENTATION, 0));
    HAS(written(encoder), 6, {0}, {32, 16}, 1);
    panjpeg_encoder_free(encoder);

    /* Nobody can tell what an unknown trailer holds. */
    bytes unknown = copy(photograph.data, photograph.length);
    put(&unknown, "a trailer", 9);
    encoder = encoder_like(unknown);
    EXPECT(UNSUPPORTED, panjpeg_encoder_select_metadata(encoder, 0, 0, PANJPEG_PART_GPS | PANJPEG_PART_THUMBNAIL));
    SAYS(panjpeg_encoder_message(encoder), "position");
    file = written(encoder);
    HAS(file, 6, {16, 8}, {32, 16}, 1);
    CHECK(HOLDS(file, VIDEO_POSITION));
    panjpeg_encoder_free(encoder);
    free(unknown.data);
}

static void an_edit_of_the_pixels_reaches_the_metadata(void) {
    panjpeg_encoder *encoder = encoder_like(photograph);
    enum { SIZE = sizeof(panjpeg_edit) };
    const panjpeg_edit wrong[] = {
        {SIZE - 1, ACROSS, DOWN, .turn = 0},
        {SIZE, 0, DOWN, .turn = 0},
        {SIZE, ACROSS, DOWN, .turn = 8},
        {SIZE, ACROSS, DOWN, .upright = 2},
        {SIZE, ACROSS, DOWN, .upright = 1, .turn = PANJPEG_TURN_ROTATE_90},
        {SIZE, ACROSS, DOWN, .crop_x = 1},
        {SIZE, ACROSS, DOWN, .crop_x = UINT32_MAX, .crop_width = 2, .crop_height = 2},
        {SIZE, ACROSS, DOWN, .upright = 1, .crop_width = ACROSS, .crop_height = DOWN}};
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_apply_edit(encoder, NULL));
    for (size_t i = 0; i < COUNT(wrong); i++) EXPECT(INVALID_ARGUMENT, panjpeg_encoder_apply_edit(encoder, &wrong[i]));
    OK(panjpeg_encoder_apply_edit(encoder, &(panjpeg_edit){SIZE, ACROSS, DOWN, .upright = 1}));
    HAS(written(encoder), 1, {8, 16}, {16, 32}, 1);
    OK(panjpeg_encoder_apply_edit(encoder, &(panjpeg_edit){SIZE, DOWN, ACROSS, .crop_width = 32, .crop_height = 48, .width = 5}));
    bytes file = written(encoder);
    CHECK(HOLDS(file, "\x02\xA0\4\0\1\0\0\0\5\0\0\0") && HOLDS(file, "\x03\xA0\4\0\1\0\0\0\x30\0\0\0"));
    SAYS(warnings, "video");
    panjpeg_encoder_free(encoder);
}

static void exif_tags_are_set_and_removed(void) {
    panjpeg_encoder *encoder = encoder_like(photograph);
    const uint32_t exposure[] = {1, 250};
    const int image = PANJPEG_EXIF_IMAGE;
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, 5, ARTIST, ASCII, "a", 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, 0x10000 + ARTIST, ASCII, "a", 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, ARTIST, 13, exposure, 4));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, ARTIST, -1, "a", 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, ARTIST, ASCII, NULL, 2));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, ARTIST, ASCII, "a", SIZE_MAX));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, 0x11A, RATIONAL, exposure, 4));
    EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_exif_tag(encoder, image, 0x8769, LONG, exposure, 4));
    OK(panjpeg_encoder_set_exif_tag(encoder, image, ARTIST, ASCII, "An artist", 9));
    OK(panjpeg_encoder_set_exif_tag(encoder, PANJPEG_EXIF_GPS, 2, 0, NULL, 0));
    OK(panjpeg_encoder_set_exif_tag(encoder, PANJPEG_EXIF_INTEROPERABILITY, 1, 0, NULL, 0));
    bytes file = written(encoder);
    HAS(file, 6, {16, 8}, {32, 16}, 1);
    CHECK(HOLDS(file, "\x3B\1\2\0\x0A\0\0\0") && HOLDS(file, "An artist\0") && !holds(file, LATITUDE, sizeof LATITUDE));

    /* New Exif data is big-endian. */
    OK(panjpeg_encoder_reset(encoder));
    OK(panjpeg_encoder_set_exif_tag(encoder, PANJPEG_EXIF_PHOTO, 0x829A, RATIONAL, exposure, sizeof exposure));
    file = written(encoder);
    CHECK(HOLDS(file, "\x82\x9A\0\5\0\0\0\1") && HOLDS(file, "\0\0\0\1\0\0\0\xFA"));
    OK(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_EXIF, "corrupt", 7));
    EXPECT(MALFORMED, panjpeg_encoder_set_exif_tag(encoder, image, ARTIST, ASCII, "a", 2));
    panjpeg_encoder_free(encoder);
}

static void xmp_properties_are_set_and_removed(void) {
    static char long_text[70000];
    const char *uri = "http://ns.adobe.com/xap/1.0/";
    panjpeg_encoder *encoder = encoder_like(photograph);
    const char *wrong[][3] = {{NULL, "xmp:Label", "a"}, {uri, NULL, "a"}, {uri, "Label", "a"}, {uri, "xmp:a b", "a"},
                              {"", "xmp:Label", "a"}, {uri, "xmp:Label", "\xFF"}, {uri, "xmp:Label", "\1"}};
    for (size_t i = 0; i < COUNT(wrong); i++)
        EXPECT(INVALID_ARGUMENT, panjpeg_encoder_set_xmp_property(encoder, wrong[i][0], wrong[i][1], wrong[i][2]));
    OK(panjpeg_encoder_set_xmp_property(encoder, uri, "xmp:Label", "R&D"));
    OK(panjpeg_encoder_set_xmp_property(encoder, uri, "xmp:Nickname", memset(long_text, 'x', sizeof long_text - 1)));
    bytes file = written(encoder);
    HAS(file, 6, {16, 8}, {32, 16}, 1);
    panjpeg_decoder *decoder = open_stream(file);
    const uint8_t *data;
    size_t length;
    OK(panjpeg_decoder_get_metadata(decoder, PANJPEG_METADATA_XMP, &data, &length));
    bytes packet = {(uint8_t *)data, length};
    CHECK(HOLDS(file, "xmp/extension/") && HOLDS(packet, "R&amp;D") && HOLDS(packet, long_text));
    panjpeg_decoder_free(decoder);

    for (int times = 0; times < 2; times++) OK(panjpeg_encoder_set_xmp_property(encoder, uri, "xmp:Nickname", NULL));
    file = written(encoder);
    CHECK(HOLDS(file, "R&amp;D") && !HOLDS(file, "xxxx"));
    OK(panjpeg_encoder_reset(encoder));
    OK(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_XMP, "<a><b>", 6));
    EXPECT(MALFORMED, panjpeg_encoder_set_xmp_property(encoder, uri, "xmp:Label", "a"));
    panjpeg_encoder_free(encoder);
}

static void rewrapping_names_a_part_that_it_cannot_carry(void) {
    panjpeg_encoder *encoder = panjpeg_encoder_new();
    panjpeg_result result = {.size = sizeof result};
    OK(panjpeg_encoder_add_spiff_entry(encoder, 0xE00000, "own", 4));
    bytes file = written(encoder);
    OK(panjpeg_rewrap(file.data, file.length, 0, &result));
    SAYS(result.warning, "SPIFF entry");
    panjpeg_result_free(&result);
    OK(panjpeg_rewrap(plain.data, plain.length, 1, &result));
    CHECK(!*result.warning);
    panjpeg_result_free(&result);

    /* The struct of the released header ends before the warning. */
    memset(&result, 77, sizeof result);
    result.size = offsetof(panjpeg_result, warning);
    OK(panjpeg_rewrap(file.data, file.length, 0, &result));
    panjpeg_result_free(&result);
    CHECK(result.warning[0] == 77);
    panjpeg_encoder_free(encoder);
}

int main(void) {
    plain = gray_stream(ACROSS, DOWN);
    gain_map = make_gain_map(ACROSS / 2, DOWN / 2);
    photograph = make_photograph(copy(plain.data, plain.length), ACROSS, DOWN, copy(gain_map.data, gain_map.length));
    tree = make_tree();
    attachments_are_the_bytes_after_the_image();
    the_thumbnail_and_the_density_are_read_or_absent();
    a_tile_decodes_alone_and_a_mask_becomes_alpha();
    a_slide_image_is_found_by_its_name();
    parts_follow_a_transform_or_are_warned_of();
    only_a_whole_file_has_its_trailer_and_its_pages_carried();
    wrong_transform_options_are_refused();
    copied_metadata_is_true_for_the_pass();
    a_selection_is_applied_wholly_or_not_at_all();
    an_edit_of_the_pixels_reaches_the_metadata();
    exif_tags_are_set_and_removed();
    xmp_properties_are_set_and_removed();
    rewrapping_names_a_part_that_it_cannot_carry();
    free(plain.data), free(gain_map.data), free(photograph.data), free(tree.data);
    return 0;
}
