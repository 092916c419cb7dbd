#pragma once

#include "model/model.hpp"

namespace tvm {

/// An effect has one built-in pedal under its own name. The wah has this one too.
inline constexpr std::string_view touch_wah_name = "touch_wah";

[[nodiscard]] inline Model builtin_compressor() {
    const part::Compressor compressor{.ratio = 4,
                                      .threshold_db = -36,
                                      .make_up_db = 6,
                                      .envelope = {.rms_ms = 2, .attack_ms = 10, .release_ms = 200}};
    return {.effect = Effect::compressor, .voices = {{.part = compressor}}, .outputs = {{.paths = {{Source::wet, 1}}}}};
}

[[nodiscard]] inline Model builtin_touch_wah() {
    const part::TouchWah wah{.envelope = {.attack_ms = 15, .release_ms = 200},
                             .points = {{-60, 350, 4, 6}, {-15, 2200, 4, 6}}};
    return {.effect = Effect::wah, .voices = {{.part = wah}}, .outputs = {{.paths = {{Source::wet, 1}}}}};
}

}  // namespace tvm
