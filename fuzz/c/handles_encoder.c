/* Calls on a panjpeg_encoder. */
#include "handles.h"

#define CALL(name, ...) ok(panjpeg_encoder_##name(encoder, ##__VA_ARGS__))

/* Beyond the last option, so that later ones are tried too. */
enum { OPTIONS = 48 };

enum feed { PIXELS, PLANES, COEFFICIENTS, TABLES };

static panjpeg_shape shape = {.size = sizeof shape};

static void open_encoder(void) {
    size_t length = one_in(3) ? 4 * below(256) : 16384;
    switch (below(4)) {
    case 1: CALL(set_io, make_io(buffer(length), length)); break;
    case 2: CALL(set_file, make_file(buffer(length), length, "w")); break;
    case 3: CALL(set_memory, buffer(length), length); break;
    default: CALL(set_memory, NULL, 0);
    }
}

/* Sets a random option, but never raises a limit or uses many threads. */
static void set_option(void) {
    int option = one_in(4) ? PANJPEG_ENCODE_MODE : (int)(PANJPEG_ENCODE_MODE + (unsigned)number(OPTIONS));
    int64_t value = number(PICK(2, 2, 9, 33)), old = 0;
    CALL(get_option, option, &old);
    if (option == PANJPEG_ENCODE_MAX_MEMORY) value *= 4096;
    if ((option == PANJPEG_ENCODE_MAX_PIXELS || option == PANJPEG_ENCODE_MAX_MEMORY) && value > old) return;
    CALL(set_option, option, option == PANJPEG_ENCODE_THREADS ? value % 4 : value);
}

static void set_list(void) {
    size_t count = below(5);
    panjpeg_component components[4];
    panjpeg_scan scans[4];
    panjpeg_presets presets = {number(256), {number(6), number(12), number(40)}, number(80)};
    switch (below(9)) {
    case 0: CALL(set_sampling, number(5), number(5)); break;
    case 1: CALL(set_quant_table, number(4), (uint16_t *)samples(130, 15) + 1, about(64)); break;
    case 2: CALL(set_conditioning, number(4), number(4), number(16), number(64)); break;
    case 3:
        for (size_t i = 0; i < count; i++) components[i] = (panjpeg_component){mostly(i), 1 + below(2), 1 + below(4), number(4)};
        CALL(set_components, components, count);
        break;
    case 4:
        for (size_t i = 0; i < count; i++)
            scans[i] = (panjpeg_scan){mostly(1), {mostly(i), 1, 2, 3}, mostly(0), PICK(63, 0, 1), mostly(0), mostly(0)};
        CALL(set_scans, scans, count);
        break;
    case 5: CALL(set_presets, &presets, count > 0); break;
    case 6:
        CALL(set_mapping_table, number(3), mostly(count), samples(count << 8, 8), count << 8);
        CALL(select_mapping_tables, (uint8_t[]){1, 1, 2, 0}, below(5));
        break;
    case 7: CALL(set_color_coding, samples(6, 13), PICK(3, 0, 2), samples(12, 9), PICK(6, 0), number(2)); break;
    default: CALL(set_profile, profile_name());
    }
}

static void set_extension(void) {
    size_t count = below(7);
    uint32_t x = number(8), y = number(8), width = number(12), height = number(12);
    switch (below(6)) {
    case 0: CALL(set_scale_map, (uint8_t *)samples(count + 1, 8) + 1, count, number(4)); break;
    case 1: CALL(set_region_of_interest, x, y, width, height); break;
    case 2: CALL(set_refinement, number(4), x, y, width, height); break;
    case 3: CALL(set_option, one_in(2) ? PANJPEG_ENCODE_MAX_BYTES : PANJPEG_ENCODE_BYTE_BUDGET, 8 * below(256)); break;
    default:
        CALL(set_option, PANJPEG_ENCODE_TILE_WIDTH, PICK(16, 8, 32));
        CALL(set_option, PANJPEG_ENCODE_TILE_HEIGHT, PICK(16, 8, 32));
    }
}

static void add_metadata(void) {
    size_t length;
    const uint8_t *data = excerpt(&length);
    uint32_t numbers[] = {number(9), number(2), 5};
    switch (below(8)) {
    case 0: CALL(set_metadata, number(4), data, length); break;
    case 1: CALL(add_segment, 0xE0u + number(31), data, length); break;
    case 2: CALL(set_orientation, number(9)); break;
    case 3: CALL(set_density, number(3), number(9), number(9)); break;
    case 4: CALL(set_spiff, &(panjpeg_spiff){sizeof(panjpeg_spiff), .profile = number(5), .color_space = number(16)}); break;
    case 5: CALL(add_spiff_entry, number(18), data, length); break;
    case 6:
        CALL(add_spiff_item, &(panjpeg_spiff_item){sizeof(panjpeg_spiff_item), number(18), PICK(0, 1, 254), numbers,
                                                   below(4), data, length});
        break;
    default:
        CALL(set_nitf, &(panjpeg_nitf){sizeof(panjpeg_nitf), .version = 0x200, .mode = PICK('P', 'B', 'S'),
                                       .form = number(3), .lists_intervals = one_in(2), .lists_scans = one_in(2),
                                       .minima_count = number(5), .minima = {number(9), 1}, .block = {1, 1}});
    }
}

static void edit_metadata(void) {
    static const char *const texts[] = {"xmp:Rating", "http://ns.adobe.com/xap/1.0/", "<&\1", "\xFF", "", NULL};
    size_t length;
    const uint8_t *data = excerpt(&length);
    panjpeg_edit edit = {sizeof edit, mostly(32), mostly(16), one_in(4), number(8), .width = number(2) * 16u, .height = mostly(8)};
    if (one_in(3)) edit.crop_x = number(20), edit.crop_y = number(9), edit.crop_width = number(20), edit.crop_height = number(9);
    CALL(set_warning_callback, OR_NULL(on_warning), NULL);
    if (!one_in(3)) CALL(copy_metadata, OR_NULL(decoder));
    switch (below(4)) {
    case 0: CALL(apply_edit, OR_NULL(&edit)); break;
    case 1: one_in(3) ? CALL(select_metadata, mostly(1), some_parts(), some_parts()) : CALL(select_metadata, 0, 0, some_parts()); break;
    case 2: CALL(set_exif_tag, number(5), PICK(0x112, 2, 0x927C, 0x202, 0x8769, 0x10000), number(13), OR_NULL(data), length); break;
    default: CALL(set_xmp_property, texts[one_in(8) ? below(6) : 1], texts[one_in(8) ? below(6) : 0], texts[below(6)]);
    }
}

static bool start(enum feed feed) {
    shape = (panjpeg_shape){sizeof shape, 0, mostly(1 + below(24)), number(24), number(10), 1u + number(5),
                            one_in(3) ? number(17) : 8};
    return feed == PIXELS         ? CALL(start, OR_NULL(&shape))
           : feed == PLANES       ? CALL(start_planes, &shape)
           : feed == COEFFICIENTS ? CALL(start_coefficients, &shape)
                                  : CALL(start_tables, &shape);
}

static void write_some(enum feed feed, uint32_t rows) {
    panjpeg_const_plane planes[8];
    panjpeg_blocks blocks[8];
    int bits = shape.precision ? shape.precision : 8;
    size_t count = 0, sample = bits > 8 ? 2 : 1;
    if (shape.width > 64 || shape.height > 64) return;
    if (feed == PIXELS) {
        size_t stride = shape.width * sample * PICK(5, 4, 3, 1), length = about(stride * rows);
        CALL(write_rows, samples(length, bits), length, stride, rows, NULL);
        return;
    }
    for (uint32_t width, height; count < 8 && CALL(get_plane_size, count, &width, &height) && width <= 64 && height <= 64; count++) {
        size_t length = about(width * sample * rows), area = about((width + 7) / 8 * ((height + 7) / 8));
        if (feed == PLANES) planes[count] = (panjpeg_const_plane){samples(length, bits), length, width * sample};
        else blocks[count] = (panjpeg_blocks){samples(128 * area, PICK(9, 11, 16)), area};
    }
    feed == PLANES ? CALL(write_planes, planes, count, rows, NULL) : CALL(write_coefficients, blocks, count);
}

static int on_row(void *user, uint32_t y, uint8_t *pixels, size_t length) {
    memset(pixels, y % 2, length);
    return one_in(16) ? PANJPEG_WOULD_BLOCK : on_data(user, pixels, length) ? PANJPEG_IO : PANJPEG_OK;
}

static void take_output(void) {
    const uint8_t *data;
    size_t length;
    if (CALL(take_output, &data, &length)) touch(data, length);
}

void encoder_step(void) {
    uint32_t quality;
    switch (below(20)) {
    case 0: start(below(4)); break;
    case 1: write_some(below(3), below(12)); break;
    case 2: one_in(4) ? CALL(reset) : CALL(finish); break;
    case 3: take_output(); break;
    case 4: open_encoder(); break;
    case 5: case 6: set_list(); break;
    case 7: case 8: add_metadata(); break;
    case 9: case 10: set_extension(); break;
    case 11: CALL(write_from, OR_NULL(on_row), NULL), CALL(get_chosen_quality, &quality); break;
    case 12: case 13: edit_metadata(); break;
    default: set_option();
    }
}

void encode_image(void) {
    enum feed feed = PICK(PIXELS, PIXELS, PLANES, COEFFICIENTS);
    if (!start(feed)) return;
    if (one_in(4)) encoder_step();
    if (feed == PIXELS && one_in(4)) CALL(write_from, on_row, NULL);
    else write_some(feed, shape.height ? shape.height % 64 : 9);
    if (one_in(4)) encoder_step();
    if (CALL(finish)) take_output();
}
