#pragma once

#include <algorithm>
#include <cmath>

namespace tvm {

/// The values that a fit may give a parameter.
struct Adjustable {
    double low = 0;
    double high = 1;
    double step = 1;              // a change that is plain to hear
    bool is_logarithmic = false;  // then `step` is a share of the value
};

/// A parameter as an optimiser sees it: 0 is the start, 1 is about a step from there, and no value is out of range.
class Bounded {
public:
    Bounded(const Adjustable& range, double start)
        : is_logarithmic_(range.is_logarithmic), low_(warped(range.low)), span_(warped(range.high) - low_) {
        constexpr double inside = 0.005;  // on an end it could never move
        const double share = std::clamp((warped(std::max(start, range.low)) - low_) / span_, inside, 1 - inside);
        origin_ = std::log(share / (1 - share));
        scale_ = 4 * range.step / span_;
    }

    double value(double unknown) const {
        const double even = low_ + span_ * share(unknown);
        return is_logarithmic_ ? std::exp(even) : even;
    }
    double slope(double unknown) const {
        return scale_ * span_ * share(unknown) * (1 - share(unknown)) * (is_logarithmic_ ? value(unknown) : 1);
    }

private:
    double warped(double value) const { return is_logarithmic_ ? std::log(value) : value; }
    double share(double unknown) const { return 1 / (1 + std::exp(-origin_ - scale_ * unknown)); }

    bool is_logarithmic_;
    double low_;
    double span_;
    double origin_ = 0;
    double scale_ = 0;
};

}  // namespace tvm
