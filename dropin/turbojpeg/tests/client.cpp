// A program built with the drop-in's header, which runs under valgrind. Its custom filter exits by
// returning, failing, longjmp and throwing. The instance must then still work and leak nothing.

#include <turbojpeg.h>

#include <csetjmp>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#define CHECK(condition) check(condition, __LINE__)

namespace {

enum Exit { RETURN, FAIL, JUMP, THROW };
std::jmp_buf landing;

void check(bool holds, int line) {
    if (holds) return;
    std::fprintf(stderr, "line %d failed; the last error is: %s\n", line, tj3GetErrorStr(nullptr));
    std::exit(1);
}

int leave(short *, tjregion, tjregion, int component, int, tjtransform *transform) {
    Exit how = component == 1 ? *static_cast<Exit *>(transform->data) : RETURN;
    if (how == JUMP) std::longjmp(landing, 1);
    if (how == THROW) throw how;
    return how == FAIL ? -1 : 0;
}

struct Stream {
    unsigned char *data;
    size_t size;
};

int transpose(tjhandle handle, Stream from, Stream *to, Exit how) {
    tjtransform transform = {TJUNCROPPED, TJXOP_TRANSPOSE, TJXOPT_PERFECT, &how, leave};
    return tj3Transform(handle, from.data, from.size, 1, &to->data, &to->size, &transform);
}

bool jumps(tjhandle handle, Stream from, Stream *to) {
    if (setjmp(landing)) return true;
    transpose(handle, from, to, JUMP);
    return false;
}

bool throws(tjhandle handle, Stream from, Stream *to) {
    try {
        transpose(handle, from, to, THROW);
    } catch (Exit) {
        return true;
    }
    return false;
}

}  // namespace

int main() {
    const int width = 99, height = 75;
    std::vector<unsigned char> pixels(width * height * tjPixelSize[TJPF_BGR]);
    for (size_t index = 0; index < pixels.size(); index++) pixels[index] = index * index / 97;

    tjhandle handle = tj3Init(TJINIT_TRANSFORM);
    Stream original = {}, transposed = {}, back = {};
    CHECK(!tj3Set(handle, TJPARAM_QUALITY, 95) && !tj3Set(handle, TJPARAM_SUBSAMP, TJSAMP_410));
    CHECK(!tj3Compress8(handle, pixels.data(), width, 0, height, TJPF_BGR, &original.data, &original.size));

    CHECK(transpose(handle, original, &transposed, FAIL) == -1 && tj3GetErrorCode(handle) == TJERR_FATAL);
    CHECK(jumps(handle, original, &transposed) && throws(handle, original, &transposed));
    CHECK(!transpose(handle, original, &transposed, RETURN) && !transpose(handle, transposed, &back, RETURN));
    CHECK(back.size == original.size && !std::memcmp(back.data, original.data, back.size));

    // Each buffer has exactly the size that the library asks for.
    int count = 0;
    for (const tjscalingfactor *scales = tj3GetScalingFactors(&count); count--;) {
        const int w = TJSCALED(width, scales[count]), h = TJSCALED(height, scales[count]);
        std::vector<unsigned char> yuv(tj3YUVBufSize(w, 1, h, TJSAMP_410)), rgb(w * h * 3);
        CHECK(!tj3SetScalingFactor(handle, scales[count]));
        CHECK(!tj3Decompress8(handle, back.data, back.size, rgb.data(), 0, TJPF_RGB));
        CHECK(!tj3DecompressToYUV8(handle, back.data, back.size, yuv.data(), 1));
        CHECK(!tj3DecodeYUV8(handle, yuv.data(), 1, rgb.data(), w, 0, h, TJPF_RGB));
        CHECK(!tj3EncodeYUV8(handle, rgb.data(), w, 0, h, TJPF_RGB, yuv.data(), 1));
        CHECK(!tj3CompressFromYUV8(handle, yuv.data(), w, 1, h, &transposed.data, &transposed.size));
    }

    for (const Stream &stream : {original, transposed, back}) tj3Free(stream.data);
    tj3Destroy(handle);
}
