/* One image through the decompressor of libjpeg.so.62, with some calls out of order. */
#include "libjpeg.h"

static const j_decompress_ptr d = &decompressor;

/* A source that gives copies of chunks of the stream, or that suspends and then has more of it in place. */
static struct {
    struct jpeg_source_mgr public;
    size_t offset, chunk;
    bool suspends;
    uint8_t *copy;
} source;

static void do_nothing(j_decompress_ptr object) { (void)object; }

static size_t next_chunk(void) {
    size_t left = stream_size - source.offset, count = left < source.chunk ? left : source.chunk;
    source.offset += count;
    return count;
}

static boolean fill(j_decompress_ptr object) {
    static const JOCTET end[] = {0xFF, JPEG_EOI};
    tick();
    if (source.suspends && source.offset < stream_size) return FALSE;
    size_t count = next_chunk();
    object->src->next_input_byte =
        count ? memcpy(source.copy + source.chunk - count, stream + source.offset - count, count) : end;
    object->src->bytes_in_buffer = count ? count : sizeof end;
    return TRUE;
}

static void skip(j_decompress_ptr object, long count) {
    REQUIRE(count > 0);
    size_t held = object->src->bytes_in_buffer, left = stream_size - source.offset;
    if ((size_t)count <= held) {
        object->src->next_input_byte += count, object->src->bytes_in_buffer -= count;
    } else {
        source.offset += count - held < left ? count - held : left;
        object->src->next_input_byte = stream + source.offset, object->src->bytes_in_buffer = 0;
    }
}

/* Supplies more input after a call suspended. */
static void resume(void) {
    tick();
    if (d->src == &source.public && source.suspends) source.public.bytes_in_buffer += next_chunk();
}

static void choose_source(void) {
    /* The library cannot reuse its own source manager once another has replaced it. */
    if (d->src == &source.public) d->src = NULL;
    if (!one_in(2)) {
        jpeg_mem_src(d, stream, stream_size);
        return;
    }
    source.public = (struct jpeg_source_mgr){stream, 0, do_nothing, fill, skip, jpeg_resync_to_restart, do_nothing};
    source.offset = 0, source.chunk = PICK(100, 1, 2, 7, 33, 600), source.suspends = one_in(2);
    source.copy = buffer(source.chunk);
    d->src = &source.public;
}

/* Skips a segment, once its length field is available. */
static boolean pass_segment(j_decompress_ptr object) {
    struct jpeg_source_mgr *manager = object->src;
    tick();
    if (manager->bytes_in_buffer < 2) return manager == &source.public && source.suspends ? FALSE : TRUE;
    long length = manager->next_input_byte[0] << 8 | manager->next_input_byte[1];
    manager->skip_input_data(object, length < 2 ? 2 : length);
    return TRUE;
}

/* Abandons an oversized image, as a program must, whichever call read its header. */
static void check_size(void) {
    if ((uint64_t)d->image_width * d->image_height * d->num_components > 2 * MAX_PIXELS) abandon_image();
}

static void set_colormap(void) {
    d->actual_number_of_colors = 1 + below(20);
    d->colormap = make_rows(d->actual_number_of_colors, 4, d->data_precision);
}

/* Chooses the settings that may change between buffered passes. */
static void choose_pass(void) {
    if (one_in(4)) d->dct_method = number(3);
    if (one_in(4)) d->do_block_smoothing = one_in(2);
    if (!d->quantize_colors) return;
    d->dither_mode = number(3), d->two_pass_quantize = one_in(2);
    if (one_in(4)) set_colormap();
    else if (one_in(2)) d->colormap = NULL;
}

static void choose_settings(void) {
    if (one_in(3)) d->out_color_space = number(JCS_RGB565 + 1);
    if (one_in(16)) d->jpeg_color_space = number(JCS_YCCK + 1);
    if (one_in(3)) d->scale_num = number(17), d->scale_denom = mostly(8);
    if (one_in(16) && d->data_precision == 8) d->data_precision = 12;
    d->do_fancy_upsampling = !one_in(3), d->buffered_image = one_in(3), d->raw_data_out = one_in(6);
    if (one_in(5)) {
        d->quantize_colors = TRUE, d->desired_number_of_colors = number(PICK(17, 256));
        d->enable_1pass_quant = one_in(2), d->enable_external_quant = one_in(2), d->enable_2pass_quant = one_in(2);
    }
    choose_pass();
}

static void crop(void) {
    JDIMENSION left = number(30), width = number(12);
    (d->data_precision == 12 ? jpeg12_crop_scanline : jpeg_crop_scanline)(d, &left, &width);
}

static JDIMENSION skip_rows(void) {
    return (d->data_precision == 12 ? jpeg12_skip_scanlines : jpeg_skip_scanlines)(d, number(20));
}

static JSAMPARRAY make_scanlines(JDIMENSION count) {
    size_t channels = d->out_color_space == JCS_RGB565 ? 2 : d->output_components;
    return make_rows(d->output_width * channels, count, d->data_precision);
}

static JDIMENSION read_scanlines(JSAMPARRAY rows, JDIMENSION count) {
    return d->data_precision <= 8    ? jpeg_read_scanlines(d, rows, count)
           : d->data_precision <= 12 ? jpeg12_read_scanlines(d, (J12SAMPARRAY)rows, count)
                                     : jpeg16_read_scanlines(d, (J16SAMPARRAY)rows, count);
}

static void read_profile(void) {
    JOCTET *profile;
    unsigned size;
    if (!jpeg_read_icc_profile(d, &profile, &size)) return;
    touch(profile, size);
    free(profile);
}

/* Occasionally makes a call that may be out of order. */
static void call_out_of_order(void) {
    if (!one_in(10)) return;
    switch (below(16)) {
    case 0: jpeg_has_multiple_scans(d); break;
    case 1: jpeg_input_complete(d); break;
    case 2:
#if JPEG_LIB_VERSION >= 80
        jpeg_core_output_dimensions(d);
#endif
        jpeg_calc_output_dimensions(d);
        break;
    case 3: jpeg_start_decompress(d); break;
    case 4: jpeg_start_output(d, number(12)); break;
    case 5: jpeg_finish_output(d); break;
    case 6: jpeg_new_colormap(d); break;
    case 7: jpeg_read_coefficients(d); break;
    case 8: read_scanlines(make_scanlines(2), 2); break;
    case 9: skip_rows(); break;
    case 10: crop(); break;
    case 11: read_profile(); break;
    default: jpeg_consume_input(d); check_size();
    }
}

static void read_pass(void) {
    if (one_in(5)) crop();
    if (d->colormap && d->quantize_colors) touch(d->colormap[0], d->actual_number_of_colors);
    JDIMENSION count = d->raw_data_out ? mostly(d->max_v_samp_factor * d->min_DCT_scaled_size) : PICK(1, 2, 5, 32);
    JSAMPIMAGE imcu_row = d->raw_data_out ? make_imcu_row(d->comp_info, d->num_components, d->data_precision) : NULL;
    JSAMPARRAY rows = imcu_row ? NULL : make_scanlines(count);
    bool skips = one_in(4), misorders = one_in(4);
    while (d->output_scanline < d->output_height) {
        JDIMENSION taken = skips && one_in(3)       ? skip_rows()
                           : !imcu_row                  ? read_scanlines(rows, count)
                           : d->data_precision == 8 ? jpeg_read_raw_data(d, imcu_row, count)
                                                    : jpeg12_read_raw_data(d, (J12SAMPIMAGE)imcu_row, count);
        if (taken == 0) resume();
        JDIMENSION width = d->output_width;
        if (misorders) call_out_of_order();
        if (d->output_width != width) return;
    }
}

static void read_buffered_passes(void) {
    for (int passes = 1 + below(3); passes > 0; passes--) {
        for (int steps = one_in(2) ? below(40) : 0; steps > 0; steps--)
            if (jpeg_consume_input(d) == JPEG_SUSPENDED) resume();
        choose_pass();
        if (d->colormap && d->enable_external_quant && one_in(2)) jpeg_new_colormap(d);
        call_out_of_order();
        int scan = one_in(2) ? number(12) : d->input_scan_number;
        while (!jpeg_start_output(d, scan)) resume();
        if (!one_in(8)) read_pass();
        while (!jpeg_finish_output(d)) resume();
    }
}

static void read_coefficients(void) {
    jvirt_barray_ptr *arrays;
    while (!(arrays = jpeg_read_coefficients(d))) resume();
    for (int c = 0; c < d->num_components; c++) {
        JDIMENSION row = mostly(d->comp_info[c].height_in_blocks - 1);
        JBLOCKROW blocks = d->mem->access_virt_barray((j_common_ptr)d, arrays[c], row, 1, TRUE)[0];
        touch(blocks, d->comp_info[c].width_in_blocks * sizeof(JBLOCK));
        if (one_in(4)) blocks[0][below(DCTSIZE2)] = number(256);
    }
    if (!one_in(3)) compress_coefficients(arrays);
}

void decompress_image(void) {
    choose_source();
    for (int count = below(3); count > 0; count--) {
        int marker = mostly(JPEG_APP0 + PICK(2, 0, 1, 8, 14, 30));
        if (one_in(3)) jpeg_set_marker_processor(d, marker, pass_segment);
        else jpeg_save_markers(d, marker, one_in(3) ? number(20) : 0xFFFF);
    }
    for (boolean is_required = one_in(4); jpeg_read_header(d, is_required) != JPEG_HEADER_OK;) resume();
    check_size();
    for (jpeg_saved_marker_ptr saved = d->marker_list; saved; saved = saved->next) touch(saved->data, saved->data_length);
    if (d->marker_list) read_profile();

    if (one_in(6)) {
        read_coefficients();
    } else {
        choose_settings();
        call_out_of_order();
        while (!jpeg_start_decompress(d)) resume();
        call_out_of_order();
        (d->buffered_image ? read_buffered_passes : read_pass)();
    }
    call_out_of_order();
    while (!jpeg_finish_decompress(d)) resume();
    jpeg_abort_decompress(d);
}
