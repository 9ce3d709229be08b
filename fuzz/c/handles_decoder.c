/* Calls on a panjpeg_decoder. */
#include "handles.h"

#define CALL(name, ...) ok(panjpeg_decoder_##name(decoder, ##__VA_ARGS__))

/* Beyond the last option, so that later ones are tried too. */
enum { OPTIONS = 40 };

static panjpeg_shape shape;
static size_t pushed;

static void push(size_t count) {
    if (count > stream_size - pushed) count = stream_size - pushed;
    if (CALL(push, stream + pushed, count, pushed + count == stream_size)) pushed += count;
}

void open_decoder(void) {
    shape = (panjpeg_shape){.size = sizeof shape}, pushed = 0;
    switch (below(5)) {
    case 1: CALL(set_io, make_io((void *)stream, stream_size)); break;
    case 2: CALL(set_file, make_file((void *)stream, stream_size, "r")); break;
    case 3: CALL(set_push), push(4 * below(256)); break;
    default: CALL(set_memory, OR_NULL(stream), stream_size);
    }
}

/* Sets a random option, but never raises a limit or uses many threads. */
static void set_option(void) {
    int option = number(OPTIONS);
    int64_t value = number(PICK(2, 4, 17)), old = 0;
    CALL(get_option, option, OR_NULL(&old));
    if (option == PANJPEG_DECODE_MAX_MEMORY) value *= 4096;
    if (option == PANJPEG_DECODE_MAX_WORK) value *= 16384;
    bool is_limit =
        option == PANJPEG_DECODE_MAX_PIXELS || option == PANJPEG_DECODE_MAX_MEMORY || option == PANJPEG_DECODE_MAX_WORK;
    if (is_limit && value > old) return;
    CALL(set_option, option, option == PANJPEG_DECODE_THREADS ? value % 4 : value);
}

static bool read_rows(uint32_t rows) {
    size_t stride = shape.row_bytes + below(3), length = about(rows ? stride * (rows - 1) + shape.row_bytes : 0);
    uint32_t count;
    bool is_done = CALL(read_rows, OR_NULL(buffer(length)), length, mostly(stride), rows, &count);
    REQUIRE(count <= rows);
    return is_done;
}

static bool read_planes(uint32_t rows) {
    panjpeg_plane planes[8] = {0};
    size_t count = 0;
    for (uint32_t width, height; count < 8 && CALL(get_plane_size, count, &width, &height); count++) {
        size_t stride = width * (shape.precision > 8 ? 2 : 1), length = about(stride * (rows < height ? rows : height));
        planes[count] = count > 0 && one_in(64) ? planes[0] : (panjpeg_plane){buffer(length), length, stride};
    }
    return CALL(read_planes, planes, about(count), rows, NULL);
}

static void describe(void) {
    uint32_t numbers[4];
    uint64_t offset;
    size_t length = about(PANJPEG_MESSAGE_SIZE);
    CALL(get_component, number(4), OUT(panjpeg_component_info));
    CALL(get_level_size, number(3), &numbers[0], &numbers[1]);
    CALL(get_damage, OR_NULL(numbers));
    CALL(get_position, OUT(panjpeg_position));
    CALL(get_warning, number(2), buffer(length), length, &offset);
    CALL(get_metadata_info, OUT(panjpeg_metadata_info));
    CALL(get_jpeg_ls_info, OUT(panjpeg_jpeg_ls_info));
    CALL(get_tiff_info, OUT(panjpeg_tiff_info));
    CALL(get_extension_info, OUT(panjpeg_extension_info));
    CALL(get_spiff, OUT(panjpeg_spiff));
    CALL(get_nitf, OUT(panjpeg_nitf));
    CALL(get_license_plate, numbers, about(4));
    panjpeg_decoder_message_offset(decoder);
}

static void look_at_metadata(void) {
    const uint8_t *data;
    const uint32_t *offsets;
    size_t length, index = number(4);
    int marker;
    panjpeg_spiff_item item = {.size = sizeof item};
    if (CALL(get_metadata, index, &data, &length)) touch(data, length);
    if (CALL(get_mapping_table, index, NULL, &data, &length)) touch(data, length);
    if (CALL(get_spiff_entry, index, NULL, &data, &length)) touch(data, length);
    if (CALL(get_spiff_item, index, &item)) touch(item.data, item.length + 1), touch(item.numbers, 4 * item.count);
    if (CALL(get_nitf_directory, index, &marker, &offsets, &length)) touch(offsets, 4 * length);
    if (CALL(get_segment, index, &marker, &data, &length)) panjpeg_segment_name(marker, data, length);
}

static void look_at_parts(void) {
    const uint8_t *data;
    size_t length;
    uint32_t page;
    double density[2];
    panjpeg_attachment attachment = {.size = sizeof attachment};
    if (one_in(2)) CALL(read_attachments, OR_NULL(&length));
    if (CALL(get_attachment, number(3), OR_NULL(&attachment))) touch(attachment.data, attachment.length);
    if (CALL(get_thumbnail, OR_NULL(&data), &length)) touch(data, length);
    if (one_in(2) && CALL(read_tile, number(3), number(5), &data, OR_NULL(&length))) touch(data, length);
    CALL(get_density, NULL, &density[0], OR_NULL(&density[1]));
    CALL(find_slide_image, (const char *[]){"label", "thumbnail", "\xFF", NULL}[below(4)], OR_NULL(&page));
}

static void set_handlers(void) {
    size_t length;
    const uint8_t *identifier = excerpt(&length);
    CALL(set_warning_callback, OR_NULL(on_warning), NULL);
    CALL(set_segment_handler, 0xE0u + number(16), identifier, one_in(2) ? length : 0, OR_NULL(on_data), NULL);
    CALL(set_tag_handler, number(17), on_data, NULL);
}

void decoder_step(void) {
    int found;
    size_t count;
    switch (below(24)) {
    case 0: case 1: case 2: CALL(read_header, OR_NULL(OUT(panjpeg_info))); break;
    case 3: case 4: CALL(read_header, NULL), CALL(start, &shape); break;
    case 5: case 6: read_rows(below(20)); break;
    case 7: read_planes(below(20)); break;
    case 8: CALL(skip_rows, number(20), NULL); break;
    case 9: CALL(read_scan, &found); break;
    case 10: CALL(read_coefficients); break;
    case 11:
        count = below(20);
        CALL(get_coefficients, number(4), number(4), buffer(128 * count), count, NULL);
        break;
    case 12: one_in(2) ? CALL(finish) : one_in(2) ? CALL(reset) : CALL(read_tables); break;
    case 13: open_decoder(); break;
    case 14: push(below(256)); break;
    case 15: CALL(set_region, number(20), number(20), number(20), number(20)); break;
    case 16: describe(); break;
    case 17: look_at_metadata(); break;
    case 18: set_handlers(); break;
    case 19: look_at_parts(); break;
    default: set_option();
    }
}

void decode_image(void) {
    int64_t as_planes = 0;
    push(stream_size);
    CALL(get_option, PANJPEG_DECODE_PLANES, &as_planes);
    if (CALL(read_header, NULL) && CALL(start, &shape) && (as_planes ? read_planes : read_rows)(shape.height)) CALL(finish);
}
