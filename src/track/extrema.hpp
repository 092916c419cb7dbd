#pragma once

#include <span>
#include <vector>

#include "response/spectrogram.hpp"

namespace tvm {

enum class Feature { notch, peak };

struct Extremum {
    float log_hz = 0;
    float depth_db = 0;  // below the lower of its two shoulders; above the higher, for a peak
    float passing_s = 0;
};

/// Finds the notches or peaks of single spectra. Near a notch the power is a parabola, and near a resonance its
/// reciprocal is, which places either to a small part of a band.
class ExtremumFinder {
public:
    ExtremumFinder(const std::vector<Band>& bands, Feature feature);

    /// Low to high. To count, each must stand out by 2 dB, and in amplitude by `least_rise` at its band.
    [[nodiscard]] std::vector<Extremum> find(std::span<const float> power, std::span<const float> least_rise) const;

private:
    Extremum refine(std::span<const float> power, int band, float shoulder) const;

    Feature feature_;
    int first_blended_ = 1;
    int last_trusted_ = 0;
    std::vector<float> log_hz_;
    std::vector<float> passing_s_;
};

}  // namespace tvm
