#include "io/origin.hpp"

#include "core/error.hpp"
#include "io/sndfile.hpp"

namespace tvm {

const char* comment_for(Origin origin) {
    if (origin == Origin::unmarked) return "";
    return origin == Origin::recorded ? "Recorded by tvmeasure" : "Simulated by tvmeasure";
}

Origin origin_of(const Path& path) {
    std::error_code missing;
    if (!std::filesystem::is_regular_file(path, missing)) return Origin::unmarked;
    SF_INFO info{};
    const Sndfile file(sf_open(std::filesystem::absolute(path).string().c_str(), SFM_READ, &info));
    const char* const comment = file ? sf_get_string(file.get(), SF_STR_COMMENT) : nullptr;
    for (const Origin origin : {Origin::recorded, Origin::simulated}) {
        if (comment != nullptr && std::string_view(comment) == comment_for(origin)) return origin;
    }
    return Origin::unmarked;
}

void refuse_to_replace_recording(const Path& target) {
    if (origin_of(target) != Origin::recorded) return;
    throw Error("{}: this belongs to a recorded take. Choose another output with -o, or delete it first.",
                shown(target));
}

}  // namespace tvm
