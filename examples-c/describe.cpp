// Pushes a file to the decoder in chunks until the header is complete, then prints what the header says.
// It also shows how to own a handle with std::unique_ptr.
//
//     describe IN.jpg
#include <panjpeg.h>

#include <fstream>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

class Decoder {
public:
    Decoder() : handle_(panjpeg_decoder_new(), panjpeg_decoder_free) {
        if (!handle_) throw std::bad_alloc();
    }

    panjpeg_info read_header(std::istream &input) {
        panjpeg_info info{};
        info.size = sizeof info;
        check(panjpeg_decoder_set_push(handle_.get()));
        panjpeg_status status;
        while ((status = panjpeg_decoder_read_header(handle_.get(), &info)) == PANJPEG_WOULD_BLOCK) {
            char chunk[100];
            input.read(chunk, sizeof chunk);
            check(panjpeg_decoder_push(handle_.get(), chunk, input.gcount(), !input));
        }
        check(status);
        return info;
    }

    std::vector<std::string> comments() {
        panjpeg_metadata_info metadata{};
        metadata.size = sizeof metadata;
        check(panjpeg_decoder_get_metadata_info(handle_.get(), &metadata));
        std::vector<std::string> found;
        for (size_t index = 0; index < metadata.segments; index++) {
            int marker;
            const uint8_t *data;
            size_t length;
            check(panjpeg_decoder_get_segment(handle_.get(), index, &marker, &data, &length));
            if (marker == 0xFE) found.emplace_back(data, data + length);  // COM marker
        }
        return found;
    }

private:
    void check(panjpeg_status status) {
        if (status != PANJPEG_OK) throw std::runtime_error(panjpeg_decoder_message(handle_.get()));
    }

    std::unique_ptr<panjpeg_decoder, void (*)(panjpeg_decoder *)> handle_;
};

int main(int argc, char **argv) try {
    std::ifstream file(argc == 2 ? argv[1] : "", std::ios::binary);
    if (!file) throw std::runtime_error("usage: describe IN.jpg, with a file that can be read");
    Decoder decoder;
    panjpeg_info info = decoder.read_header(file);
    std::cout << info.width << " x " << info.height << ", " << info.components << " components"
              << (info.mode == PANJPEG_MODE_PROGRESSIVE ? ", progressive" : "");
    for (const std::string &comment : decoder.comments()) std::cout << ", a comment of " << comment.size() << " bytes";
    std::cout << '\n';
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
