#include "track/extrema.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"

namespace tvm {

ExtremumFinder::ExtremumFinder(const std::vector<Band>& bands, Feature feature) : feature_(feature) {
    // What rings on from one chirp into the next ripples the spectrum from bin to bin. Above the lowest bands, no notch
    // is as narrow as that.
    constexpr double fine_spacing = 1.15;
    while (first_blended_ + 1 < size_of(bands) &&
           bands[first_blended_ + 1].frequency_hz > fine_spacing * bands[first_blended_].frequency_hz)
        ++first_blended_;
    // In the skirt of a probe that stops early, the pedal's distortion is as strong as its response.
    constexpr double early_hz = 7000;
    constexpr double skirt = 0.62;
    const double top_hz = bands.back().frequency_hz;
    last_trusted_ = size_of(bands) - 1;
    while (top_hz < early_hz && last_trusted_ > 0 && bands[last_trusted_].frequency_hz > skirt * top_hz)
        --last_trusted_;
    for (const auto& band : bands) {
        log_hz_.push_back(as_float(std::log(band.frequency_hz)));
        passing_s_.push_back(as_float(band.passing_s));
    }
}

std::vector<Extremum> ExtremumFinder::find(std::span<const float> power, std::span<const float> least_rise) const {
    constexpr float least_ratio = 1.26F;
    const float sign = feature_ == Feature::notch ? 1 : -1;
    thread_local std::vector<float> height;  // the sought extrema are its valleys
    height.resize(power.size());
    for (int b = 0; b < size_of(power); ++b) {
        const bool blends = b >= first_blended_ && b + 1 < size_of(power);
        height[b] = sign * std::sqrt(blends ? (power[b - 1] + 2 * power[b] + power[b + 1]) / 4 : power[b]);
    }
    const auto stands_out = [&](int valley, int hill) {
        const auto [small, large] = std::minmax({std::abs(height[valley]), std::abs(height[hill])});
        return large > least_ratio * small && large - small > std::max(least_rise[valley], least_rise[hill]);
    };

    // Walk from hill to valley to hill, turning only where the way back is large enough.
    std::vector<Extremum> found;
    int hill = 0;
    int valley = 0;
    int left_hill = -1;  // of a valley that waits for the top of its right one
    int waiting = -1;
    bool falling = false;
    const auto emit = [&] {
        if (waiting >= 0 && waiting <= last_trusted_)
            found.push_back(refine(power, waiting, power[height[left_hill] < height[hill] ? left_hill : hill]));
        waiting = -1;
    };
    for (int b = 1; b < size_of(power); ++b) {
        if (!falling && height[b] > height[hill]) {
            hill = b;
        } else if (!falling && stands_out(b, hill)) {
            emit();
            falling = true;
            valley = b;
        } else if (falling && height[b] < height[valley]) {
            valley = b;
        } else if (falling && stands_out(valley, b)) {
            falling = false;
            waiting = valley;
            left_hill = hill;
            hill = b;
        }
    }
    emit();
    return found;
}

Extremum ExtremumFinder::refine(std::span<const float> power, int band, float shoulder) const {
    constexpr double bottom = 0.12;  // the part of the depth in which the valley is still a parabola
    const auto level = [&](double value) { return feature_ == Feature::notch ? value : 1 / (value + 1e-30); };
    const int found_at = band;
    for (const int near : {found_at - 1, found_at + 1}) {
        if (near > 0 && near + 1 < size_of(power) && level(power[near]) < level(power[band])) band = near;
    }
    const double lowest = level(power[band]);
    const double top = level(shoulder);
    const double rim = std::min(lowest + bottom * (top - lowest), feature_ == Feature::peak ? 2 * lowest : top);
    int first = band - 1;
    int last = band + 1;
    while (first > 0 && last + 1 < size_of(power) && level(power[first]) < rim && level(power[last]) < rim) {
        --first;
        ++last;
    }
    std::array<double, 5> x{};  // sums of the powers of the distance
    std::array<double, 3> y{};
    for (int b = first; b <= last; ++b) {
        const double distance = log_hz_[b] - log_hz_[band];
        double term = 1;
        for (int n = 0; n < 5; ++n, term *= distance) {
            x[n] += term;
            if (n < 3) y[n] += term * level(power[b]) / top;
        }
    }
    const double xx = x[2] - x[1] * x[1] / x[0];
    const double xq = x[3] - x[1] * x[2] / x[0];
    const double qq = x[4] - x[2] * x[2] / x[0];
    const double xy = y[1] - x[1] * y[0] / x[0];
    const double qy = y[2] - x[2] * y[0] / x[0];
    const double curvature = qy * xx - xy * xq;
    const double vertex = curvature > 0 ? (qy * xq - xy * qq) / (2 * curvature) : 0;
    const float log_hz = std::clamp(log_hz_[band] + as_float(vertex), log_hz_[first], log_hz_[last]);

    int below = first;
    while (below + 1 < last && log_hz_[below + 1] < log_hz) ++below;
    const float fraction = (log_hz - log_hz_[below]) / (log_hz_[below + 1] - log_hz_[below]);
    return {log_hz, as_float(power_to_db(top / (lowest + 1e-12 * top))),
            std::lerp(passing_s_[below], passing_s_[below + 1], fraction)};
}

}  // namespace tvm
