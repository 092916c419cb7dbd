#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "model/sweep.hpp"

namespace tvm {

/// A part at work at one sample rate. It refers to the part that made it, which must outlive it. Only its constructor
/// allocates, nothing locks, and no sample depends on where a block starts.
class Processor {
public:
    virtual ~Processor() = default;

    /// Plays the next block, with a value from `fill_control` for each sample.
    virtual void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                         std::span<float> wet) = 0;

    /// Reads the part's numbers again, and keeps the sound that is under way.
    virtual void retune() {}
};

/// A line of a model's description for people.
struct Trait {
    std::string label;
    std::string text;
};

using Traits = std::vector<Trait>;

}  // namespace tvm
