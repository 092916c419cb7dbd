#pragma once

#include "core/interrupt.hpp"
#include "io/sound_writer.hpp"
#include "model/model.hpp"

namespace tvm {

struct RenderSummary {
    double peak = 0;
    Warnings warnings;  // `clipping`, if the output passes full scale
};

/// Streams each channel of `input` through the model into a staged file of the same rate and length. A stereo
/// model makes two channels of one, or plays each of two through its own output.
[[nodiscard]] RenderSummary render_sound(const Model& model, const Sound& input, StagedFiles& files,
                                         const Path& target);

}  // namespace tvm
