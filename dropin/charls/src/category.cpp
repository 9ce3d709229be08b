// The only export that must be written in C++: the category of CharLS's std::error_code.

#include <string>
#include <system_error>

extern "C" const char *charls_get_error_message(int error_value);

namespace {

struct Category final : std::error_category {
    const char *name() const noexcept override { return "charls::jpegls"; }
    std::string message(int error_value) const override { return charls_get_error_message(error_value); }
};

} // namespace

extern "C" const std::error_category *charls_get_jpegls_category() {
    static const Category category;
    return &category;
}
