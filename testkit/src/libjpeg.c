/* Drives a libjpeg with ABI 62 that was loaded by path. The structs mirror those in libjpeg.rs. */

#include <dlfcn.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

/* The calls for wide samples and for lossless coding are newer than some systems' headers. */
typedef JDIMENSION read_rows_fn(j_decompress_ptr, JSAMPARRAY, JDIMENSION);
typedef JDIMENSION write_rows_fn(j_compress_ptr, JSAMPARRAY, JDIMENSION);
typedef void enable_lossless_fn(j_compress_ptr, int, int);

#define FUNCTIONS(X)                                                                               \
    X(std_error) X(CreateDecompress) X(CreateCompress) X(destroy) X(mem_src) X(read_header)        \
    X(start_decompress) X(finish_decompress) X(read_coefficients) X(read_raw_data)                 \
    X(consume_input) X(start_output) X(finish_output) X(set_defaults) X(set_colorspace)            \
    X(set_quality) X(add_quant_table) X(simple_progression) X(start_compress) X(finish_compress)

struct library {
#define DECLARE(name) __typeof__(jpeg_##name) *name;
    FUNCTIONS(DECLARE)
    read_rows_fn *read_rows[3];
    write_rows_fn *write_rows[3];
    enable_lossless_fn *enable_lossless;
};

struct decoding {
    int32_t color_space, scale, scans, source_bytes;
    bool replicate, no_block_smoothing, planes, coefficients;
};

struct encoding {
    int32_t input_space, color_space, quality, restart_mcus, restart_rows, predictor, point_transform;
    int32_t sampling[4][2];
    bool optimize, progressive, arithmetic, row_by_row;
};

/* Grows the caller's buffer to at least `size` bytes, keeping its content, and returns its start. */
typedef uint8_t *grow_fn(void *buffer, size_t size);

struct outcome {
    grow_fn *grow;
    void *buffer;
    uint32_t width, height, channels, precision, warnings;
    size_t size;
    char message[JMSG_LENGTH_MAX];
};

struct session {
    struct jpeg_error_mgr errors;
    struct jpeg_destination_mgr destination;
    jmp_buf escape;
    struct outcome *outcome;
    unsigned batch; /* rows a call */
    /* For a copying source: the remaining input, and the buffer that receives one chunk at a time. */
    const uint8_t *next, *end;
    size_t chunk_bytes;
    uint8_t chunk[4096];
};

struct library *driver_open(const char *path) {
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    struct library *library = handle ? calloc(1, sizeof *library) : NULL;
    if (!library) return NULL;
#define LOAD(name) library->name = dlsym(handle, "jpeg_" #name);
    FUNCTIONS(LOAD)
    LOAD(enable_lossless)
    static const char *const widths[3] = {"", "12", "16"};
    for (int i = 0; i < 3; i++) {
        char name[32];
        snprintf(name, sizeof name, "jpeg%s_read_scanlines", widths[i]);
        library->read_rows[i] = dlsym(handle, name);
        snprintf(name, sizeof name, "jpeg%s_write_scanlines", widths[i]);
        library->write_rows[i] = dlsym(handle, name);
    }
    return library;
}

static void fail(j_common_ptr info) {
    struct session *session = (struct session *)info->err;
    info->err->format_message(info, session->outcome->message);
    longjmp(session->escape, 1);
}

static void count_warning(j_common_ptr info, int level) {
    if (level < 0) ((struct session *)info->err)->outcome->warnings++;
}

static struct jpeg_error_mgr *errors(const struct library *library, struct session *session) {
    library->std_error(&session->errors);
    session->errors.error_exit = fail;
    session->errors.emit_message = count_warning;
    return &session->errors;
}

static int width_index(unsigned precision) { return precision <= 8 ? 0 : precision <= 12 ? 1 : 2; }

static uint8_t *append(struct session *session, size_t size) {
    struct outcome *outcome = session->outcome;
    outcome->size += size;
    return outcome->grow(outcome->buffer, outcome->size) + outcome->size - size;
}

enum { BATCH = 32 };

static void read_pixels(const struct library *library, j_decompress_ptr info, struct session *session) {
    size_t stride = (size_t)info->output_width * info->output_components * (info->data_precision > 8 ? 2 : 1);
    uint8_t *pixels = append(session, stride * info->output_height);
    while (info->output_scanline < info->output_height) {
        JSAMPROW rows[BATCH];
        JDIMENSION count = 0;
        for (; count < session->batch && info->output_scanline + count < info->output_height; count++)
            rows[count] = pixels + (info->output_scanline + count) * stride;
        library->read_rows[width_index(info->data_precision)](info, rows, count);
    }
}

static void read_planes(const struct library *library, j_decompress_ptr info, struct session *session) {
    JSAMPARRAY planes[MAX_COMPONENTS], imcu_row[MAX_COMPONENTS];
    for (int c = 0; c < info->num_components; c++) {
        jpeg_component_info *component = &info->comp_info[c];
        planes[c] = info->mem->alloc_sarray((j_common_ptr)info, JPOOL_IMAGE, component->width_in_blocks * 8,
                                            info->total_iMCU_rows * component->v_samp_factor * 8);
    }
    for (JDIMENSION row = 0; row < info->total_iMCU_rows; row++) {
        for (int c = 0; c < info->num_components; c++) imcu_row[c] = planes[c] + row * info->comp_info[c].v_samp_factor * 8;
        library->read_raw_data(info, imcu_row, info->max_v_samp_factor * 8);
    }
    for (int c = 0; c < info->num_components; c++)
        for (JDIMENSION y = 0, width = info->comp_info[c].downsampled_width; y < info->comp_info[c].downsampled_height; y++)
            memcpy(append(session, width), planes[c][y], width);
}

static void read_blocks(const struct library *library, j_decompress_ptr info, struct session *session) {
    jvirt_barray_ptr *arrays = library->read_coefficients(info);
    for (int c = 0; c < info->num_components; c++) {
        size_t size = info->comp_info[c].width_in_blocks * sizeof(JBLOCK);
        for (JDIMENSION y = 0; y < info->comp_info[c].height_in_blocks; y++)
            memcpy(append(session, size), info->mem->access_virt_barray((j_common_ptr)info, arrays[c], y, 1, FALSE)[0], size);
    }
}

static void decode(const struct library *library, j_decompress_ptr info, const struct decoding *settings, struct session *session) {
    library->read_header(info, TRUE);
    if (settings->color_space >= 0) info->out_color_space = settings->color_space;
    info->scale_num = settings->scale;
    info->scale_denom = 8;
    info->do_fancy_upsampling = !settings->replicate;
    info->do_block_smoothing = !settings->no_block_smoothing;
    info->raw_data_out = settings->planes;
    info->buffered_image = settings->scans > 0;
    if (settings->coefficients) {
        read_blocks(library, info, session);
    } else {
        library->start_decompress(info);
        for (int scans = 0; scans < settings->scans;) {
            int event = library->consume_input(info);
            scans += event == JPEG_SCAN_COMPLETED || event == JPEG_REACHED_EOI;
        }
        if (info->buffered_image) library->start_output(info, settings->scans);
        (settings->planes ? read_planes : read_pixels)(library, info, session);
        if (info->buffered_image) library->finish_output(info);
    }
    session->outcome->width = info->output_width;
    session->outcome->height = info->output_height;
    session->outcome->channels = info->output_components;
    session->outcome->precision = info->data_precision;
    library->finish_decompress(info);
}

static boolean copy_chunk(j_decompress_ptr info) {
    struct session *session = (struct session *)info->err;
    size_t left = session->end - session->next, count = left < session->chunk_bytes ? left : session->chunk_bytes;
    info->src->next_input_byte = memcpy(session->chunk, session->next, count);
    info->src->bytes_in_buffer = count;
    session->next += count;
    return count > 0;
}

bool driver_decode(const struct library *library, const uint8_t *stream, size_t size, const struct decoding *settings,
                   struct outcome *outcome) {
    struct session session = {.outcome = outcome};
    struct jpeg_decompress_struct info = {.err = errors(library, &session)};
    if (!setjmp(session.escape)) {
        library->CreateDecompress(&info, 62, sizeof info);
        library->mem_src(&info, stream, size);
        session.batch = settings->source_bytes ? 1 : BATCH;
        if (settings->source_bytes) {
            session.next = stream, session.end = stream + size, session.chunk_bytes = settings->source_bytes;
            info.src->bytes_in_buffer = 0;
            info.src->fill_input_buffer = copy_chunk;
        }
        decode(library, &info, settings, &session);
    }
    library->destroy((j_common_ptr)&info);
    return !outcome->message[0];
}

static boolean extend_destination(j_compress_ptr info) {
    struct session *session = (struct session *)info->err;
    info->dest->free_in_buffer = session->outcome->size + 65536;
    info->dest->next_output_byte = append(session, info->dest->free_in_buffer);
    return TRUE;
}

static void open_destination(j_compress_ptr info) { extend_destination(info); }

static void close_destination(j_compress_ptr info) {
    ((struct session *)info->err)->outcome->size -= info->dest->free_in_buffer;
}

static void configure(const struct library *library, j_compress_ptr info, const struct encoding *settings) {
    if (settings->color_space >= 0) library->set_colorspace(info, settings->color_space);
    library->set_quality(info, settings->quality, TRUE);
    for (int c = 0; c < info->num_components && c < 4; c++) {
        if (!settings->sampling[c][0]) continue;
        info->comp_info[c].h_samp_factor = settings->sampling[c][0];
        info->comp_info[c].v_samp_factor = settings->sampling[c][1];
    }
    info->optimize_coding |= settings->optimize;
    info->arith_code = settings->arithmetic;
    info->restart_interval = settings->restart_mcus;
    info->restart_in_rows = settings->restart_rows;
    if (settings->progressive) library->simple_progression(info);
    if (settings->predictor) library->enable_lossless(info, settings->predictor, settings->point_transform);
}

/* On entry, `outcome` holds the image's size. `tables` is null or two quantization tables. */
bool driver_encode(const struct library *library, const uint8_t *pixels, const struct encoding *settings,
                   const unsigned *tables, const jpeg_scan_info *scans, int scan_count, struct outcome *outcome) {
    struct session session = {.outcome = outcome};
    struct jpeg_compress_struct info = {.err = errors(library, &session)};
    if (!setjmp(session.escape)) {
        library->CreateCompress(&info, 62, sizeof info);
        session.destination.init_destination = open_destination;
        session.destination.empty_output_buffer = extend_destination;
        session.destination.term_destination = close_destination;
        info.dest = &session.destination;
        info.image_width = outcome->width;
        info.image_height = outcome->height;
        info.input_components = outcome->channels;
        info.in_color_space = settings->input_space;
        library->set_defaults(&info);
        info.data_precision = outcome->precision;
        configure(library, &info, settings);
        for (int slot = 0; tables && slot < 2; slot++) library->add_quant_table(&info, slot, tables + 64 * slot, 100, FALSE);
        if (scan_count) {
            info.scan_info = scans;
            info.num_scans = scan_count;
        }
        library->start_compress(&info, TRUE);
        size_t stride = (size_t)outcome->width * outcome->channels * (outcome->precision > 8 ? 2 : 1);
        while (info.next_scanline < info.image_height) {
            JSAMPROW rows[BATCH];
            JDIMENSION count = 0;
            for (; count < (settings->row_by_row ? 1 : BATCH) && info.next_scanline + count < info.image_height; count++)
                rows[count] = (JSAMPROW)pixels + (info.next_scanline + count) * stride;
            library->write_rows[width_index(outcome->precision)](&info, rows, count);
        }
        library->finish_compress(&info);
    }
    library->destroy((j_common_ptr)&info);
    return !outcome->message[0];
}
