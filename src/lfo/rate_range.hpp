#pragma once

namespace tvm {

/// Where to look for an LFO.
struct RateRange {
    double low_hz = 0;
    double high_hz = 1000;

    bool contains(double rate_hz) const { return rate_hz >= low_hz && rate_hz <= high_hz; }
};

}  // namespace tvm
