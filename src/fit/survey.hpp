#pragma once

#include "fit/material.hpp"
#include "fit/refine.hpp"

namespace tvm {

/// A part, and the path of its swept quantity that explains a take best.
struct SurveyedPart {
    Part part;
    std::vector<SweptPoint> points;        // a delay may be negative: it counts from the direct sound
    std::vector<SweptPoint> lower_points;  // of twins, at the same times; `points` are the upper one's
    double error = 0;
};

/// Holds each part, taken as still within each frame, against the take's short-time spectra: wet = F (a + b W) dry,
/// for the part's response W, any mix a and b, and any fixed filter F. The swept quantity is free in every frame, so
/// neither a wrong track nor a wrong shape can mislead it. `rate_hz` is 0 if there is no LFO. The best come first.
[[nodiscard]] std::vector<SurveyedPart> survey_parts(const std::vector<Part>& parts, const Material& material,
                                                     double rate_hz);

/// The same where W is the mean of two of each chain, each at a frequency of its own.
[[nodiscard]] std::vector<SurveyedPart> survey_twins(const std::vector<Part>& chains, const Material& material,
                                                     double rate_hz);

}  // namespace tvm
