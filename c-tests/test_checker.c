/* The compliance checker. */
#include "support.h"

/* Finds the first marker with this code. */
static size_t find(bytes stream, uint8_t code) {
    size_t at = 0;
    while (stream.data[at] != 0xFF || stream.data[at + 1] != code) CHECK(++at + 1 < stream.length);
    return at;
}

static panjpeg_report run(panjpeg_checker *checker, bytes stream) {
    panjpeg_report report = {.size = sizeof report};
    OK(panjpeg_checker_check(checker, stream.data, stream.length, &report));
    return report;
}

static void names_the_process(panjpeg_checker *checker, bytes stream, int process, const char *words) {
    panjpeg_report report = run(checker, stream);
    CHECK(report.process == process && report.format == PANJPEG_STREAM_INTERCHANGE);
    CHECK(report.violations == 0 && report.unwalked_scans == 0 && report.length == stream.length);
    SAYS(report.process_name, words);
}

static void names_the_extensions(panjpeg_checker *checker, bytes stream) {
    /* SOI, then VER and DQS for variable quantization, which the data need not change. */
    const uint8_t start[] = {0xFF, 0xD8, 0xFF, 0xF0, 0, 6, 1, 0, 1, 2, 0xFF, 0xF6, 0, 3, 1};
    bytes extended = {.data = malloc(sizeof start + stream.length - 2), .length = sizeof start + stream.length - 2};
    CHECK(extended.data != NULL);
    memcpy(extended.data, start, sizeof start);
    memcpy(extended.data + sizeof start, stream.data + 2, stream.length - 2);
    /* A baseline frame may not use it, so SOF0 becomes SOF1. */
    uint8_t *segment = extended.data + 2;
    while (segment[1] != 0xC0) segment += 2 + (segment[2] << 8 | segment[3]);
    segment[1] = 0xC1;
    panjpeg_report report = run(checker, extended);
    CHECK(report.violations == 0 && report.extensions == PANJPEG_EXTENSION_VARIABLE_QUANTIZATION);
    CHECK(run(checker, stream).extensions == 0);

    panjpeg_report older = {.size = offsetof(panjpeg_report, extensions), .extensions = 99};
    OK(panjpeg_checker_check(checker, extended.data, extended.length, &older));
    CHECK(older.process == 2 && older.extensions == 99);
    free(extended.data);
}

static void lists_violations_in_order(panjpeg_checker *checker, bytes stream) {
    bytes broken = copy(stream.data, stream.length - 2);
    size_t table = find(broken, 0xDB);
    broken.data[table + 5] = 0;
    panjpeg_report report = run(checker, broken);
    CHECK(report.violations == 2 && report.listed == 2);

    panjpeg_violation violation = {.size = sizeof violation};
    OK(panjpeg_checker_get_violation(checker, 0, &violation));
    CHECK(violation.offset == table && !strcmp(violation.rule, "quant-zero"));
    CHECK(!strcmp(violation.clause, "T.81 B.2.4.1"));
    SAYS(violation.message, "must be at least 1");
    OK(panjpeg_checker_get_violation(checker, 1, &violation));
    CHECK(violation.offset == broken.length && !strcmp(violation.rule, "eoi-missing"));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_get_violation(checker, 2, &violation));
    free(broken.data);
}

static void takes_the_tables_of_an_abbreviated_stream(panjpeg_checker *checker, bytes stream) {
    size_t start = find(stream, 0xC4), end = find(stream, 0xDA);
    bytes abbreviated = copy(stream.data, stream.length - (end - start));
    memcpy(abbreviated.data + start, stream.data + end, stream.length - end);
    panjpeg_report report = run(checker, abbreviated);
    CHECK(report.format == PANJPEG_STREAM_ABBREVIATED && report.violations == 0 && report.unwalked_scans == 1);

    OK(panjpeg_checker_set_tables(checker, stream.data, stream.length));
    report = run(checker, abbreviated);
    CHECK(report.violations == 0 && report.scans == 1 && report.unwalked_scans == 0);
    OK(panjpeg_checker_set_tables(checker, NULL, 0));
    CHECK(run(checker, abbreviated).unwalked_scans == 1);

    OK(panjpeg_checker_set_option(checker, PANJPEG_CHECK_FORMAT, PANJPEG_STREAM_INTERCHANGE));
    CHECK(run(checker, abbreviated).violations > 0);
    free(abbreviated.data);
}

static void refuses_wrong_arguments_and_large_images(panjpeg_checker *checker, bytes stream) {
    panjpeg_report report = {.size = sizeof report}, unsized = {0};
    panjpeg_violation violation = {.size = sizeof violation};
    int64_t value;
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_check(NULL, stream.data, stream.length, &report));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_check(checker, NULL, 1, &report));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_check(checker, stream.data, stream.length, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_check(checker, stream.data, stream.length, &unsized));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_get_violation(checker, 0, NULL));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_set_option(checker, 0, 0));
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_set_option(checker, PANJPEG_CHECK_FORMAT, 99));
    EXPECT(MALFORMED, panjpeg_checker_set_tables(checker, "text", 4));

    OK(panjpeg_checker_check(checker, NULL, 0, &report));
    CHECK(report.violations == 1 && report.process == 0 && !*report.process_name);

    OK(panjpeg_checker_get_option(checker, PANJPEG_CHECK_MAX_PIXELS, &value));
    CHECK(value == 1 << 30);
    OK(panjpeg_checker_set_option(checker, PANJPEG_CHECK_MAX_PIXELS, WIDTH * HEIGHT - 1));
    EXPECT(LIMIT, panjpeg_checker_check(checker, stream.data, stream.length, &report));
    SAYS(panjpeg_checker_message(checker), "pixel limit");
    EXPECT(INVALID_ARGUMENT, panjpeg_checker_get_violation(checker, 0, &violation));
    OK(panjpeg_checker_set_option(checker, PANJPEG_CHECK_MAX_PIXELS, WIDTH * HEIGHT));
    CHECK(run(checker, stream).violations == 0);
}

int main(void) {
    sample baseline = make_sample(PANJPEG_MODE_SEQUENTIAL, 1);
    sample progressive = make_sample(PANJPEG_MODE_PROGRESSIVE, 2);
    panjpeg_checker *checker = panjpeg_checker_new();
    names_the_process(checker, baseline.stream, 1, "baseline");
    names_the_extensions(checker, baseline.stream);
    names_the_process(checker, progressive.stream, 10, "full progression");
    lists_violations_in_order(checker, baseline.stream);
    takes_the_tables_of_an_abbreviated_stream(checker, baseline.stream);
    refuses_wrong_arguments_and_large_images(checker, baseline.stream);
    panjpeg_checker_free(checker);
    panjpeg_checker_free(NULL);
    free_sample(baseline);
    free_sample(progressive);
    return 0;
}
