#pragma once

#include <optional>

#include "analysis/measurement.hpp"
#include "io/sound.hpp"
#include "lfo/rate_range.hpp"
#include "take/take_options.hpp"

namespace tvm {

/// The flags of `analyze`. Each narrows or overrides what the analysis would find by itself.
struct AnalysisOptions {
    TakeOptions take;
    std::optional<Effect> effect;
    std::optional<Shape> shape;
    RateRange rate_range;
    bool export_response = false;
    bool is_for_a_report = true;  // otherwise the evidence lacks the modulation spectrum
};

/// The whole pipeline. Throws if a file is unusable. Where only the LFO is in doubt, the status and a warning say why:
/// `too_few_cycles`, `too_noisy`, `lfo_too_fast`, `not_periodic`, `no_chirps` or `unrelated_files`.
[[nodiscard]] Measurement analyze(const Sound& take, const std::optional<Sound>& dry,
                                  const AnalysisOptions& options = {});

}  // namespace tvm
