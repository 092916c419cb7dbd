#pragma once

#include <vector>

#include "model/fields.hpp"
#include "model/network/lstm.hpp"

namespace tvm {

inline constexpr double longest_latency_ms = 100;

/// The signals that an output mixes. `loop` is a voice's input plus its feedback, unless its part says otherwise.
enum class Source { dry, loop, wet };
template <>
inline constexpr auto names_of<Source> = std::to_array<std::string_view>({"dry", "loop", "wet"});

/// One signal's way to the output: a delay, and then a gain, a short FIR filter and low-passes, side by side.
struct OutputPath {
    Source source = Source::dry;
    double gain = 0;
    std::vector<double> taps;
    std::vector<double> low_pass_gains;  // one for each of `Output::low_pass_hz`
    int voice = 0;                       // whose signal it is
    double delay_ms = 0;                 // rounded to whole samples
};

/// The mix that makes one channel.
struct Output {
    std::vector<OutputPath> paths;
    std::vector<double> low_pass_hz;
    double tap_rate_hz = 48'000;  // taps are 1 / tap_rate_hz apart
    double first_tap_ms = 0;      // negative where the filters look ahead
    double latency_ms = 0;        // of the whole pedal, rounded to whole samples
    std::vector<Lstm> networks;   // none, or a hybrid's: see `Correction`

    bool hears(int voice) const;
    void fields(Fields& fields, int voices);
};

}  // namespace tvm
