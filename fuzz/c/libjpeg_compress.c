/* One image through the compressor of libjpeg.so.62, with some calls out of order. */
#include "libjpeg.h"

static const j_compress_ptr c = &compressor;

/* A destination that drops what it is given, and may suspend. */
static struct {
    struct jpeg_destination_mgr public;
    uint8_t *start;
    size_t size;
    bool suspends;
} destination;

/* What jpeg_mem_dest has allocated. It is freed when the next image chooses, or with the process. */
static unsigned char *memory;
static unsigned long memory_size;

static void offer(j_compress_ptr object) {
    object->dest->next_output_byte = destination.start, object->dest->free_in_buffer = destination.size;
}

static boolean empty(j_compress_ptr object) {
    tick();
    if (!destination.suspends) offer(object);
    return !destination.suspends;
}

static void resume(void) {
    tick();
    if (c->dest == &destination.public) offer(c);
}

static void choose_destination(void) {
    if (c->dest == &destination.public) c->dest = NULL;
    free(memory);
    memory = NULL;
    if (!one_in(2)) {
        jpeg_mem_dest(c, &memory, &memory_size);
        return;
    }
    destination.public = (struct jpeg_destination_mgr){NULL, 0, offer, empty, offer};
    destination.size = PICK(700, 1, 30, 200), destination.suspends = one_in(4);
    destination.start = buffer(destination.size);
    c->dest = &destination.public;
}

static void choose_script(void) {
    jpeg_simple_progression(c);
    jpeg_scan_info *scans = memcpy(buffer(c->num_scans * sizeof *scans), c->scan_info, c->num_scans * sizeof *scans);
    if (one_in(3)) {
        c->num_scans = c->num_components;
        int start = one_in(2) ? 1 + below(7) : 0;
        for (int i = 0; i < c->num_scans; i++) scans[i] = (jpeg_scan_info){1, {i}, start, start ? 0 : 63, 0, 0};
    }
    while (c->num_scans > 0 && one_in(3)) {
        jpeg_scan_info *scan = &scans[below(c->num_scans)];
        int *fields[] = {&scan->comps_in_scan, scan->component_index, &scan->Ss, &scan->Se, &scan->Ah, &scan->Al};
        *fields[below(6)] = number(PICK(5, 64));
    }
    c->scan_info = scans;
    if (one_in(8)) c->num_scans = below(c->num_scans + 1);
}

static void change_table(void) {
    int slot = below(NUM_HUFF_TBLS);
    JHUFF_TBL **table = one_in(2) ? &c->ac_huff_tbl_ptrs[slot] : &c->dc_huff_tbl_ptrs[slot];
    if (!*table) *table = jpeg_alloc_huff_table((j_common_ptr)c);
    if (one_in(2)) (*table)->bits[1 + below(16)] = below(256);
    else (*table)->huffval[below(256)] = below(256);
}

static void change_setting(void) {
    jpeg_component_info *component = &c->comp_info[below(4)];
    int slot = below(4);
    switch (below(20)) {
    case 0: jpeg_set_colorspace(c, number(JCS_YCCK + 1)); break;
    case 1: jpeg_set_quality(c, number(101), one_in(2)); break;
    case 2: jpeg_add_quant_table(c, mostly(slot), samples(DCTSIZE2 * sizeof(int), 8), number(256), one_in(2)); break;
    case 3: jpeg_simple_progression(c); break;
    case 4: choose_script(); break;
    case 5: jpeg_enable_lossless(c, number(8), number(4)); break;
    case 6: c->arith_code = TRUE; break;
    case 7: c->arith_dc_L[slot] = number(4), c->arith_dc_U[slot] = number(16), c->arith_ac_K[slot] = number(64); break;
    case 8: c->optimize_coding = !c->optimize_coding; break;
    case 9: c->restart_interval = number(9); break;
    case 10: c->restart_in_rows = number(4); break;
    case 11: c->smoothing_factor = number(101); break;
    case 12: c->dct_method = number(3); break;
    case 13: c->raw_data_in = TRUE; break;
    case 14: component->h_samp_factor = number(5), component->v_samp_factor = number(5); break;
    case 15: component->quant_tbl_no = number(4), component->component_id = number(4); break;
    case 16: component->dc_tbl_no = number(4), component->ac_tbl_no = number(4); break;
    case 17: change_table(); break;
    case 18:
        if (c->quant_tbl_ptrs[slot]) c->quant_tbl_ptrs[slot]->quantval[below(DCTSIZE2)] = number(3);
        break;
    default: one_in(2) ? jpeg_suppress_tables(c, one_in(2)) : jpeg_write_tables(c);
    }
}

/* Occasionally makes a call that may be out of order. */
static void call_out_of_order(void) {
    if (!one_in(6)) return;
    size_t size;
    const uint8_t *data = excerpt(&size);
    switch (below(8)) {
    case 0: jpeg_set_defaults(c); break;
    case 1: jpeg_write_tables(c); break;
    case 2: jpeg_suppress_tables(c, one_in(2)); break;
    case 3: jpeg_write_icc_profile(c, data, size); break;
    case 4: jpeg_write_m_header(c, JPEG_COM, number(2)), jpeg_write_m_byte(c, 0); break;
    case 5: jpeg_finish_compress(c); break;
    default: jpeg_write_marker(c, JPEG_APP0 + below(16), data, size);
    }
}

static void write_rows(void) {
    int precision = c->data_precision;
    JDIMENSION count = c->raw_data_in ? mostly(c->max_v_samp_factor * DCTSIZE) : PICK(1, 2, 5, 32);
    JSAMPIMAGE imcu_row = c->raw_data_in ? make_imcu_row(c->comp_info, c->num_components, precision) : NULL;
    JSAMPARRAY rows = imcu_row ? NULL : make_rows(c->image_width * c->input_components, count, precision);
    for (bool misorders = one_in(8); c->next_scanline < c->image_height;) {
        JDIMENSION taken = imcu_row && precision == 8 ? jpeg_write_raw_data(c, imcu_row, count)
                           : imcu_row                 ? jpeg12_write_raw_data(c, (J12SAMPIMAGE)imcu_row, count)
                           : precision <= 8       ? jpeg_write_scanlines(c, rows, count)
                           : precision <= 12      ? jpeg12_write_scanlines(c, (J12SAMPARRAY)rows, count)
                                                  : jpeg16_write_scanlines(c, (J16SAMPARRAY)rows, count);
        if (taken == 0) resume();
        if (misorders) call_out_of_order();
    }
}

void compress_image(void) {
    static const int channels[] = {2, 1, 3, 3, 4, 4, 3, 4, 3, 4, 4, 4, 4, 4, 4, 4, 3};
    choose_destination();
    c->image_width = below(41), c->image_height = below(41);
    c->in_color_space = one_in(2) ? below(JCS_RGB565 + 1) : JCS_RGB;
    c->input_components = one_in(16) ? (int)below(12) : channels[c->in_color_space];
    c->data_precision = one_in(3) ? mostly(PICK(12, 12, 16, 5)) : 8;
    if (!c->comp_info || !one_in(4)) jpeg_set_defaults(c);
    for (int count = below(6); count > 0; count--) change_setting();
#if JPEG_LIB_VERSION >= 80
    if (one_in(4)) c->q_scale_factor[below(4)] = number(200), jpeg_default_qtables(c, one_in(2));
    if (one_in(4)) jpeg_calc_jpeg_dimensions(c);
#endif
    jpeg_start_compress(c, !one_in(4));
    call_out_of_order();
    write_rows();
    call_out_of_order();
    jpeg_finish_compress(c);
}

void compress_coefficients(jvirt_barray_ptr *arrays) {
    choose_destination();
    jpeg_copy_critical_parameters(&decompressor, c);
    for (int count = below(4); count > 0; count--) change_setting();
    /* There is an array for each component of the source, and no more. */
    if (c->num_components > decompressor.num_components) abandon_image();
    jpeg_write_coefficients(c, arrays);
    call_out_of_order();
    jpeg_finish_compress(c);
}
