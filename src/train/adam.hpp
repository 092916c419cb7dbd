#pragma once

#include <string>
#include <string_view>

#include "model/network/vectors.hpp"

namespace tvm {

/// Weights under Adam's descent (Kingma and Ba 2015).
class Adam {
public:
    explicit Adam(simd::Floats weights = {});

    const simd::Floats& weights() const { return weights_; }

    /// False, with nothing changed, if the gradient is not finite.
    bool descend(const simd::Floats& gradient, double rate);

    /// Little-endian floats: the weights, the two moments, the number of updates and the usual norm of a gradient.
    std::string state() const;
    void restore(std::string_view bytes);

private:
    simd::Floats weights_;
    simd::Floats mean_;
    simd::Floats mean_square_;
    simd::Floats memory_ = simd::Floats(2);
};

}  // namespace tvm
