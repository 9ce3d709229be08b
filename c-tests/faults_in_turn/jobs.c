/* The formats, and the jobs. The jobs allocate nothing themselves. */
#include "../specimens.h"
#include "faults.h"

#define MODE(name) PANJPEG_ENCODE_MODE, PANJPEG_MODE_##name
#define WITH(option, value) PANJPEG_ENCODE_##option, value
#define TIFF WITH(CONTAINER, PANJPEG_CONTAINER_TIFF)
#define TILES(side) WITH(TILE_WIDTH, side), WITH(TILE_HEIGHT, side)

const format FORMATS[] = {
    {"baseline*", 1, 8, PLAIN, {0}},
    {"optimal with restarts", 3, 8, METADATA, {WITH(OPTIMIZE, 1), WITH(RESTART_ROWS, 1)}},
    {"progressive*", 1, 8, PLAIN, {MODE(PROGRESSIVE)}},
    {"progressive and cut", 3, 8, CUT, {MODE(PROGRESSIVE)}},
    {"12-bit CMYK", 4, 12, PLAIN, {0}},
    {"arithmetic", 3, 8, PLAIN, {WITH(ARITHMETIC, 1)}},
    {"progressive arithmetic", 3, 8, PLAIN, {MODE(PROGRESSIVE), WITH(ARITHMETIC, 1)}},
    {"late height", 3, 8, PLAIN, {WITH(HEIGHT_FOLLOWS, 1)}},
    {"lossless", 1, 16, PLAIN, {MODE(LOSSLESS)}},
    {"lossless arithmetic", 3, 8, PLAIN, {MODE(LOSSLESS), WITH(ARITHMETIC, 1)}},
    {"hierarchy", 3, 8, PLAIN, {WITH(LEVELS, 3), WITH(LOSSLESS_STAGE, 1)}},
    {"JPEG-LS", 3, 8, PLAIN, {MODE(JPEG_LS), WITH(COLOR_TRANSFORM, 1)}},
    {"JPEG-LS in scans", 3, 12, METADATA, {MODE(JPEG_LS), WITH(INTERLEAVE, 0), WITH(NEAR, 2)}},
    {"JPEG-LS with restarts*", 1, 8, PLAIN, {MODE(JPEG_LS), WITH(RESTART_ROWS, 40)}},
    {"JPEG-LS with a palette", 1, 8, PALETTE, {MODE(JPEG_LS)}},
    {"SPIFF", 3, 8, SPIFF, {WITH(RESTART_ROWS, 1)}},
    {"uncompressed SPIFF", 3, 8, PLAIN, {MODE(UNCOMPRESSED)}},
    {"MH", 1, 1, PLAIN, {MODE(MH)}},
    {"MR", 1, 1, PLAIN, {MODE(MR)}},
    {"MMR", 1, 1, PLAIN, {MODE(MMR)}},
    {"JBIG", 1, 1, PLAIN, {MODE(JBIG)}},
    {"NITF", 1, 8, NITF, {0}},
    {"TIFF in strips", 3, 8, METADATA, {TIFF, WITH(TIFF_STRIP_ROWS, 32)}},
    {"TIFF in tiles*", 1, 8, PLAIN, {TIFF, TILES(256)}},
    {"planar TIFF with levels", 3, 8, PLAIN, {TIFF, TILES(48), WITH(TIFF_PLANAR, 1), WITH(LEVELS, 2)}},
    {"lossless BigTIFF", 1, 16, PLAIN, {TIFF, TILES(48), MODE(LOSSLESS), WITH(TIFF_BIG, 1)}},
    {"target size", 3, 8, METADATA, {WITH(MAX_BYTES, 2500)}},
    {"byte budget", 3, 8, PLAIN, {WITH(BYTE_BUDGET, 1500)}},
    {"scales", 3, 8, SCALES, {WITH(ARITHMETIC, 1)}},
    {"refined progression", 3, 8, REFINED, {MODE(PROGRESSIVE)}},
    {"refined hierarchy", 3, 8, REFINED, {WITH(LEVELS, 2)}},
    {"refined components", 3, 8, REFINED, {0}},
    {"tiles*", 1, 8, PLAIN, {TILES(256)}},
    {"tiles without an index", 3, 8, PLAIN, {TILES(48), WITH(TILE_INDEX, 0)}},
    {"pyramid", 3, 8, FROM_CALLBACK, {TILES(32), WITH(LEVELS, 2)}},
    {"collage", 3, 8, COLLAGE, {0}},
    {"photograph", 1, 8, PHOTOGRAPH, {0}},
    {"photograph whose gain map has partial blocks", 3, 8, ODD_GAIN_MAP, {0}},
    {"extended XMP", 1, 8, LONG_XMP, {0}},
    {"TIFF tree with a mask", 1, 8, TREE, {TIFF}},
};
const size_t FORMAT_COUNT = COUNT(FORMATS);

#define TRY(call) \
    do { \
        panjpeg_status tried = call; \
        if (tried != PANJPEG_OK) return tried; \
    } while (0)

enum { ROOM = 1 << 21 };

static uint8_t pixels[ROOM], output[ROOM];
fault callbacks = {0, LONG_MAX, 0};

/* A file in memory. */
static struct file {
    run *run;
    bytes bytes;
    size_t position;
} source, sink;

/* Small images use small chunks, to cause many calls. Threads need large chunks. */
static size_t chunk(const struct file *file, size_t wanted, size_t left) {
    size_t most = file->run->threads > 1 || left < 700 ? left : 700;
    return wanted < most ? wanted : most;
}

static int read_file(void *user, uint8_t *buffer, size_t length, size_t *count) {
    struct file *file = user;
    if (should_fail(&callbacks)) return PANJPEG_IO;
    *count = chunk(file, length, file->bytes.length - file->position);
    memcpy(buffer, file->bytes.data + file->position, *count);
    file->position += *count;
    return PANJPEG_OK;
}

static int write_file(void *user, const uint8_t *data, size_t length, size_t *count) {
    struct file *file = user;
    if (should_fail(&callbacks)) return PANJPEG_IO;
    *count = chunk(file, length, ROOM - file->position);
    memcpy(file->bytes.data + file->position, data, *count);
    file->position += *count;
    if (file->position > file->bytes.length) file->bytes.length = file->position;
    return PANJPEG_OK;
}

static int seek_file(void *user, int64_t offset, int whence) {
    struct file *file = user;
    if (should_fail(&callbacks)) return PANJPEG_IO;
    size_t target = offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? file->position : file->bytes.length);
    if (target > file->bytes.length) return PANJPEG_IO;
    file->position = target;
    return PANJPEG_OK;
}

static int give_row(void *user, uint32_t y, uint8_t *row, size_t length) {
    if (should_fail(&callbacks)) return PANJPEG_IO;
    memcpy(row, (uint8_t *)user + y * length, length);
    return PANJPEG_OK;
}

static void digest(uint64_t *sum, const void *data, size_t length) {
    for (size_t i = 0; i < length; i++) *sum = *sum * 33 + ((const uint8_t *)data)[i];
}

static panjpeg_status open_decoder(run *trial) {
    panjpeg_io io = {sizeof io, &source, read_file, NULL, trial->can_seek ? seek_file : NULL};
    source = (struct file){trial, trial->stream, 0};
    if (!trial->decoder && !(trial->decoder = panjpeg_decoder_new())) return PANJPEG_OUT_OF_MEMORY;
    TRY(panjpeg_decoder_set_option(trial->decoder, PANJPEG_DECODE_THREADS, trial->threads));
    return panjpeg_decoder_set_io(trial->decoder, &io);
}

static panjpeg_status open_encoder(run *trial) {
    panjpeg_io io = {sizeof io, &sink, NULL, write_file, trial->can_seek ? seek_file : NULL};
    sink = (struct file){trial, {output, 0}, 0};
    if (!trial->encoder && !(trial->encoder = panjpeg_encoder_new())) return PANJPEG_OUT_OF_MEMORY;
    TRY(panjpeg_encoder_reset(trial->encoder));
    TRY(panjpeg_encoder_set_option(trial->encoder, PANJPEG_ENCODE_THREADS, trial->threads));
    return panjpeg_encoder_set_io(trial->encoder, &io);
}

/* Sets a property that no one segment can hold. */
static panjpeg_status set_long_property(panjpeg_encoder *encoder) {
    static char text[66000];
    return panjpeg_encoder_set_xmp_property(encoder, "urn:test", "test:Long", memset(text, 'x', sizeof text - 1));
}

static panjpeg_status choose_format(panjpeg_encoder *encoder, const format *format) {
    static const uint8_t table[768] = {1, 2, 3}, selector = 1;
    panjpeg_spiff_item title = {sizeof title, PANJPEG_SPIFF_TITLE, 1, NULL, 0, (const uint8_t *)"title", 5};
    panjpeg_spiff_item index = {.size = sizeof index, .tag = PANJPEG_SPIFF_SCAN_INDEX};
    panjpeg_nitf nitf = {.size = sizeof nitf, .version = 0x200, .blocks = {1, 1}, .form = 1, .lists_scans = 1};
    int first = format->options[0];
    int refinement = !first ? PANJPEG_REFINE_COMPONENT : first == PANJPEG_ENCODE_MODE ? PANJPEG_REFINE_PROGRESSIVE : PANJPEG_REFINE_HIERARCHICAL;
    for (const int *pair = format->options; *pair; pair += 2) TRY(panjpeg_encoder_set_option(encoder, pair[0], pair[1]));
    switch (format->extra) {
    case SCALES:
        return panjpeg_encoder_set_scale_map(encoder, (const uint8_t[]){16, 32, 48, 20}, 2, 2);
    case REFINED:
        return panjpeg_encoder_set_refinement(encoder, refinement, 16, 32, 30, 30);
    case METADATA:
        TRY(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_ICC, table, sizeof table));
        TRY(panjpeg_encoder_set_metadata(encoder, PANJPEG_METADATA_XMP, "<x/>", 4));
        TRY(panjpeg_encoder_add_segment(encoder, 0xFE, "comment", 7));
        return panjpeg_encoder_set_orientation(encoder, 6);
    case LONG_XMP:
        TRY(panjpeg_encoder_set_xmp_property(encoder, "http://ns.adobe.com/exif/1.0/", "exif:GPSLatitude", "48,51.48N"));
        return set_long_property(encoder);
    case SPIFF:
        TRY(panjpeg_encoder_add_spiff_item(encoder, &title));
        return panjpeg_encoder_add_spiff_item(encoder, &index);
    case PALETTE:
        TRY(panjpeg_encoder_set_mapping_table(encoder, 1, 3, table, sizeof table));
        return panjpeg_encoder_select_mapping_tables(encoder, &selector, 1);
    case NITF:
        TRY(panjpeg_encoder_set_profile(encoder, "nitfs-lossless"));
        return panjpeg_encoder_set_nitf(encoder, &nitf);
    default:
        return PANJPEG_OK;
    }
}

static panjpeg_status encode(run *trial) {
    const format *format = trial->format;
    const int names[] = {0, PANJPEG_FORMAT_GRAY, 0, PANJPEG_FORMAT_RGB, PANJPEG_FORMAT_CMYK};
    panjpeg_shape shape = {sizeof shape, 0, trial->side, trial->side, names[format->channels], 0, format->precision};
    size_t size = format->precision > 8 ? 2 : 1, stride = trial->side * format->channels * size;
    for (uint32_t i = 0, seed = 1; i < stride * trial->side / size; i++) {
        uint16_t sample = (uint16_t)(i % stride * 300 + next_random(&seed) % 2000) >> (16 - format->precision);
        if (size == 1) pixels[i] = (uint8_t)sample;
        else memcpy(pixels + 2 * i, &sample, 2);
    }
    TRY(open_encoder(trial));
    TRY(choose_format(trial->encoder, format));
    TRY(panjpeg_encoder_start(trial->encoder, &shape));
    if (format->extra == FROM_CALLBACK) TRY(panjpeg_encoder_write_from(trial->encoder, give_row, pixels));
    else TRY(panjpeg_encoder_write_rows(trial->encoder, pixels, ROOM, stride, trial->side, NULL));
    TRY(panjpeg_encoder_finish(trial->encoder));
    digest(&trial->digest, output, sink.bytes.length);
    return PANJPEG_OK;
}

static panjpeg_status compose(bytes stream, panjpeg_result *result) {
    panjpeg_tile tiles[2] = {{.stream = stream.data, .length = stream.length}, {.stream = stream.data, .length = stream.length, .x = 9}};
    return panjpeg_compose(tiles, 2, 0, 0, 0, 0, result);
}

bytes make_stream(run start) {
    panjpeg_result result = {.size = sizeof result};
    panjpeg_status status = encode(&start);
    check(status == PANJPEG_OK, __FILE__, __LINE__, start.format->name, panjpeg_encoder_message(start.encoder));
    panjpeg_encoder_free(start.encoder);
    if (start.format->extra == TREE) return make_tree();
    if (start.format->extra == PHOTOGRAPH || start.format->extra == ODD_GAIN_MAP) {
        uint32_t side = start.format->extra == PHOTOGRAPH ? start.side : start.side / 4 + 1;
        return make_photograph(copy(output, sink.bytes.length), start.side, start.side, make_gain_map(side, side));
    }
    if (start.format->extra != COLLAGE) return copy(output, sink.bytes.length / (start.format->extra == CUT ? 2 : 1));
    OK(compose(sink.bytes, &result));
    bytes collage = copy(result.data, result.length);
    panjpeg_result_free(&result);
    return collage;
}

static panjpeg_status read_rows(run *trial) {
    panjpeg_shape shape = {.size = sizeof shape};
    TRY(panjpeg_decoder_read_header(trial->decoder, NULL));
    TRY(panjpeg_decoder_start(trial->decoder, &shape));
    TRY(panjpeg_decoder_read_rows(trial->decoder, pixels, ROOM, shape.row_bytes, shape.height, NULL));
    digest(&trial->digest, pixels, shape.row_bytes * shape.height);
    return panjpeg_decoder_get_damage(trial->decoder, &shape.height);
}

static panjpeg_status decode(run *trial) {
    panjpeg_spiff spiff = {.size = sizeof spiff};
    panjpeg_spiff_item item = {.size = sizeof item};
    TRY(open_decoder(trial));
    TRY(read_rows(trial));
    TRY(panjpeg_decoder_finish(trial->decoder));
    for (int kind = PANJPEG_METADATA_EXIF; kind <= PANJPEG_METADATA_ICC; kind++) {
        TRY(panjpeg_decoder_get_metadata(trial->decoder, kind, &item.data, &item.length));
        digest(&trial->details, item.data, item.length);
    }
    TRY(panjpeg_decoder_get_spiff(trial->decoder, &spiff));
    for (size_t index = 0; index < spiff.entries; index++) {
        TRY(panjpeg_decoder_get_spiff_item(trial->decoder, index, &item));
        digest(&trial->details, item.numbers, item.count * sizeof *item.numbers);
    }
    trial->details += position_of(trial->decoder).warnings;
    return PANJPEG_OK;
}

static panjpeg_status decode_region(run *trial) {
    TRY(open_decoder(trial));
    TRY(panjpeg_decoder_set_region(trial->decoder, 40, 50, 20, 20));
    return read_rows(trial);
}

static panjpeg_status decode_pushed(run *trial) {
    TRY(open_decoder(trial));
    TRY(panjpeg_decoder_set_push(trial->decoder));
    TRY(panjpeg_decoder_set_option(trial->decoder, PANJPEG_DECODE_SCALE, 4));
    TRY(panjpeg_decoder_push(trial->decoder, trial->stream.data, 40, 0));
    TRY(panjpeg_decoder_push(trial->decoder, trial->stream.data + 40, trial->stream.length - 40, 1));
    return read_rows(trial);
}

static panjpeg_status transform(run *trial) {
    panjpeg_transform_options options = {.size = sizeof options, .turn = PANJPEG_TURN_ROTATE_90, .edges = PANJPEG_EDGES_TRIM};
    TRY(open_decoder(trial));
    TRY(open_encoder(trial));
    TRY(panjpeg_transform(trial->decoder, trial->encoder, &options));
    digest(&trial->digest, output, sink.bytes.length);
    return PANJPEG_OK;
}

static panjpeg_status recode(run *trial) {
    panjpeg_transform_options options = {.size = sizeof options, .recode = 1};
    TRY(open_decoder(trial));
    TRY(open_encoder(trial));
    if (trial->format->extra == PLAIN || trial->format->extra == PALETTE || trial->format->extra == SCALES)
        TRY(choose_format(trial->encoder, trial->format));
    TRY(panjpeg_encoder_set_option(trial->encoder, PANJPEG_ENCODE_BYTE_BUDGET, 0));
    TRY(panjpeg_transform(trial->decoder, trial->encoder, &options));
    digest(&trial->digest, output, sink.bytes.length);
    return PANJPEG_OK;
}

static void digest_warning(void *sum, const char *text, uint64_t offset) {
    if (offset == 0) digest(sum, text, strlen(text));
}

static panjpeg_status transform_file(run *trial, panjpeg_transform_options options) {
    options.size = sizeof options;
    options.whole_file = 1;
    TRY(open_decoder(trial));
    TRY(open_encoder(trial));
    TRY(panjpeg_decoder_set_warning_callback(trial->decoder, digest_warning, &trial->details));
    if (trial->format->extra == TREE) TRY(choose_format(trial->encoder, trial->format));
    TRY(panjpeg_transform(trial->decoder, trial->encoder, &options));
    digest(&trial->digest, output, sink.bytes.length);
    return PANJPEG_OK;
}

static panjpeg_status turn_file(run *trial) {
    return transform_file(trial, (panjpeg_transform_options){.turn = PANJPEG_TURN_ROTATE_270, .edges = PANJPEG_EDGES_TRIM});
}

static panjpeg_status crop_file(run *trial) {
    return transform_file(trial, (panjpeg_transform_options){.crop_x = 16, .crop_y = 16, .crop_width = 40, .crop_height = 20});
}

static panjpeg_status drop_position(run *trial) {
    return transform_file(trial, (panjpeg_transform_options){.drop = PANJPEG_PART_GPS, .copy_tiles = 1});
}

static panjpeg_status extract(run *trial) {
    panjpeg_attachment part = {.size = sizeof part};
    size_t count;
    TRY(open_decoder(trial));
    TRY(panjpeg_decoder_set_option(trial->decoder, PANJPEG_DECODE_FORMAT, PANJPEG_FORMAT_RGBA));
    TRY(read_rows(trial));
    TRY(panjpeg_decoder_get_thumbnail(trial->decoder, &part.data, &part.length));
    digest(&trial->details, part.data, part.length);
    if (trial->format->extra == TREE) TRY(panjpeg_decoder_read_tile(trial->decoder, 1, 0, &part.data, &part.length));
    digest(&trial->details, part.data, part.length);
    TRY(panjpeg_decoder_read_attachments(trial->decoder, &count));
    while (count--) {
        TRY(panjpeg_decoder_get_attachment(trial->decoder, count, &part));
        digest(&trial->details, part.data, part.length);
    }
    return PANJPEG_OK;
}

/* Writes a small image with the file's metadata, edited in every way. */
static panjpeg_status convert(run *trial) {
    const panjpeg_shape shape = {.size = sizeof shape, .width = 20, .height = 10, .format = PANJPEG_FORMAT_GRAY};
    panjpeg_edit edit = {sizeof edit, trial->side, trial->side, .upright = 1, .crop_x = 3, .crop_width = 40, .crop_height = 20, 20, 10};
    TRY(open_decoder(trial));
    TRY(open_encoder(trial));
    TRY(panjpeg_decoder_set_option(trial->decoder, PANJPEG_DECODE_FORMAT, PANJPEG_FORMAT_RGB));
    TRY(panjpeg_encoder_set_warning_callback(trial->encoder, digest_warning, &trial->details));
    TRY(read_rows(trial));
    TRY(panjpeg_encoder_copy_metadata(trial->encoder, trial->decoder));
    TRY(panjpeg_encoder_apply_edit(trial->encoder, &edit));
    TRY(panjpeg_encoder_select_metadata(trial->encoder, 0, 0, PANJPEG_PART_GPS));
    TRY(panjpeg_encoder_set_exif_tag(trial->encoder, PANJPEG_EXIF_IMAGE, 0x13B, ASCII, "An artist", 10));
    TRY(panjpeg_encoder_set_xmp_property(trial->encoder, "http://ns.adobe.com/xap/1.0/", "xmp:Rating", "5"));
    TRY(panjpeg_encoder_start(trial->encoder, &shape));
    TRY(panjpeg_encoder_write_rows(trial->encoder, pixels, ROOM, shape.width, shape.height, NULL));
    TRY(panjpeg_encoder_finish(trial->encoder));
    digest(&trial->digest, output, sink.bytes.length);
    return PANJPEG_OK;
}

static panjpeg_status check_stream(run *trial) {
    panjpeg_report report = {.size = sizeof report};
    if (!trial->checker && !(trial->checker = panjpeg_checker_new())) return PANJPEG_OUT_OF_MEMORY;
    TRY(panjpeg_checker_check(trial->checker, trial->stream.data, trial->stream.length, &report));
    trial->digest = report.violations + 1000 * report.scans + 1000000 * report.unwalked_scans;
    return PANJPEG_OK;
}

static panjpeg_status take(run *trial, panjpeg_status status, panjpeg_result *result) {
    digest(&trial->digest, result->data, result->length);
    panjpeg_result_free(result);
    return status;
}

static panjpeg_status one_call(run *trial) {
    panjpeg_result result = {.size = sizeof result};
    bytes stream = trial->stream;
    TRY(take(trial, panjpeg_encode(stream.data, stream.length, 5, 5, 5, PANJPEG_FORMAT_GRAY, 80, &result), &result));
    TRY(take(trial, panjpeg_decode(stream.data, stream.length, PANJPEG_FORMAT_DEFAULT, &result), &result));
    if (stream.data[0] != 0xFF) return take(trial, panjpeg_rewrite_tiff(stream.data, stream.length, &result), &result);
    if (trial->format->extra == REFINED || trial->format->extra == SCALES) TRY(take(trial, compose(stream, &result), &result));
    if (trial->format->precision < 8 || trial->format->extra == NITF) return PANJPEG_OK;
    return take(trial, panjpeg_rewrap(stream.data, stream.length, 1, &result), &result);
}

const job JOBS[] = {
    {"encoding", encode, 1, 1, 0},
    {"decoding", decode, 1, 1, 0},
    {"decoding a region of", decode_region, 1, 0, 0},
    {"pushing and scaling", decode_pushed, 0, 0, 0},
    {"transforming", transform, 1, 0, 0},
    {"recoding", recode, 0, 0, 0},
    {"checking", check_stream, 0, 0, 0},
    {"one call on", one_call, 0, 0, 0},
    {"turning all of", turn_file, 1, 0, 1},
    {"cropping all of", crop_file, 1, 0, 1},
    {"dropping the position of", drop_position, 1, 0, 1},
    {"extracting the parts of", extract, 1, 0, 1},
    /* If its first seek fails, the input counts as a pipe, which is a warning and no failure. */
    {"converting", convert, 0, 0, 1},
};
const size_t JOB_COUNT = COUNT(JOBS);
