#pragma once

#include <algorithm>
#include <vector>

#include "core/numbers.hpp"

namespace tvm {

/// A value over time, linear between points whose times do not fall. Without points it is 0.
struct Breakpoints {
    std::vector<double> time_s;
    std::vector<double> value;
    bool repeats = false;  // beyond the ends it runs back and forth, else it stays

    bool empty() const { return time_s.empty(); }

    /// The two points around a time are `first` and the next, whose share of the value is `fraction`.
    struct Place {
        int first = 0;
        double fraction = 0;
    };

    /// Needs two points.
    Place place_of(double at_s) const {
        const double length_s = time_s.back() - time_s.front();
        if (repeats && length_s > 0)
            at_s = time_s.front() + std::abs(wrap_centred(at_s - time_s.front(), 2 * length_s));
        const auto next = std::upper_bound(time_s.begin() + 1, time_s.end() - 1, at_s);
        const double gap_s = next[0] - next[-1];
        return {static_cast<int>(next - time_s.begin()) - 1,
                gap_s > 0 ? std::clamp((at_s - next[-1]) / gap_s, 0.0, 1.0) : as_double(at_s >= next[0])};
    }

    double at(double at_s) const {
        if (value.size() < 2) return empty() ? 0 : value[0];
        const auto [first, fraction] = place_of(at_s);
        return value[first] + fraction * (value[first + 1] - value[first]);
    }
};

}  // namespace tvm
