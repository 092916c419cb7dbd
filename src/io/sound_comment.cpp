#include "io/sound_comment.hpp"

#include "core/error.hpp"
#include "io/sndfile.hpp"

namespace tvm {
namespace {

Sndfile open_tags(const Path& path, int mode) {
    SF_INFO info{};
    if (!std::filesystem::is_regular_file(path)) return nullptr;
    return Sndfile(sf_open(std::filesystem::absolute(path).string().c_str(), mode, &info));
}

}  // namespace

std::string read_comment(const Path& path) {
    const auto file = open_tags(path, SFM_READ);
    const char* const comment = file ? sf_get_string(file.get(), SF_STR_COMMENT) : nullptr;
    return comment != nullptr ? comment : "";
}

void write_comment(const Path& path, const std::string& comment) {
    const auto file = open_tags(path, SFM_RDWR);
    if (!file || sf_set_string(file.get(), SF_STR_COMMENT, comment.c_str()) != 0) {
        throw Error("{}: cannot be tagged. {}", shown(path), sf_strerror(file.get()));
    }
}

}  // namespace tvm
