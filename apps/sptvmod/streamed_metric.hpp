#pragma once

#include "fit/excerpt.hpp"
#include "model/model.hpp"

namespace tvm::sptvmod {

/// The modulation metric of a model that plays a passage in one go, as `render` would.
///
/// The paper takes each bin's mean off the magnitudes of a chirp train. Here the dry magnitudes times the best fixed
/// gain are taken off, and the rest is divided by the input's level and colour. For equal chirps that is the same, and
/// it also serves for music. There, distortion leaves a rest too. So a tail that repeats follows the passage, and a
/// model that does not move in it scores as no modulation.
class StreamedMetric {
public:
    StreamedMetric(const Pair& pair, Passage passage);

    [[nodiscard]] double of(const Model& model) const;

private:
    Grid<float> magnitudes_of(std::span<const float> samples) const;
    std::vector<double> spectrum_of(std::span<const float> wet) const;

    int sample_rate_hz_;
    int hop_;
    std::vector<float> dry_;
    std::vector<float> tail_;      // one hop, from the loudest frame
    Grid<float> dry_magnitudes_;   // a row for each bin
    std::vector<double> levels_;   // of each frame
    std::vector<double> colours_;  // of each bin
    std::vector<double> reference_;
};

}  // namespace tvm::sptvmod
