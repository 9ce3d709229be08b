// Uses CharLS's C++ classes, which its headers build on the C API. Two libraries must print the same.

#include <charls/charls.h>

#include <cstdint>
#include <iostream>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

using bytes = std::vector<std::uint8_t>;

template <typename Job> static void show_failure(const Job &job) {
    try {
        job();
        std::cout << "no failure\n";
    } catch (const charls::jpegls_error &error) {
        const std::error_code code = error.code();
        std::cout << code.category().name() << ' ' << code.value() << ' '
                  << (code.category() == charls::jpegls_category()) << ' '
                  << (code.message() == charls_get_error_message(static_cast<charls::jpegls_errc>(code.value())))
                  << '\n';
    }
}

int main() {
    const charls::frame_info frame{40, 30, 12, 3};
    std::vector<std::uint16_t> source(40 * 30 * 3), decoded;
    for (std::size_t i = 0; i < source.size(); i++) source[i] = static_cast<std::uint16_t>(i * i / 900 % 4096);

    charls::jpegls_encoder encoder;
    encoder.frame_info(frame).interleave_mode(charls::interleave_mode::sample);
    bytes stream(encoder.estimated_destination_size());
    encoder.destination(stream).write_standard_spiff_header(charls::spiff_color_space::rgb).write_comment("hello");
    stream.resize(encoder.encode(source));
    std::cout << stream.size() << ' ' << std::accumulate(stream.begin(), stream.end(), 0) << '\n';

    charls::jpegls_decoder decoder;
    decoder.at_comment([](const void *text, std::size_t) { std::cout << static_cast<const char *>(text) << '\n'; });
    decoder.source(stream).read_spiff_header();
    decoder.read_header();
    std::cout << decoder.spiff_header().width << ' ' << decoder.frame_info().bits_per_sample << '\n';
    decoded = decoder.decode<std::vector<std::uint16_t>>();

    show_failure([] { charls::jpegls_decoder{bytes{0xFF, 0xD8, 0xFF, 0xC0, 0, 2}, true}; });
    show_failure([&] { charls::jpegls_decoder::decode(bytes(stream.begin(), stream.end() - 99), decoded); });
    show_failure([&] {
        charls::jpegls_decoder other;
        other.at_comment([](const void *, std::size_t) { throw std::runtime_error("refused"); });
        other.source(stream).read_header();
    });
    charls::jpegls_decoder::decode(stream, decoded);
    return decoded == source ? 0 : 1;
}
