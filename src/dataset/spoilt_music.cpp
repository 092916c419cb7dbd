#include "dataset/spoilt_music.hpp"

#include <fmt/format.h>

#include "core/statistics.hpp"
#include "take/faults.hpp"

namespace tvm {
namespace {

std::optional<double> find_gap_s(const Channel& heard, const Channel& played, bool may_fall_silent) {
    constexpr double audible = 1e-3;  // of the music's mean power
    constexpr double gap_db = 45;     // no notch is that deep over a whole block
    constexpr double longest_rest_s = 1;
    const double usual_gain = heard.mean_power() / (played.mean_power() + 1e-30);
    const double least_power = audible * played.mean_power();
    const int least_blocks = may_fall_silent ? round_to_int(longest_rest_s / heard.seconds(Channel::block)) : 1;
    // The pedal's latency may shift the music by a block.
    for (int block = 1, run = 0; block < size_of(heard.block_power); ++block) {
        const double power = std::min(played.block_power[block - 1], played.block_power[block]);
        if (power <= least_power) continue;
        run = power_to_db(heard.block_power[block] / (usual_gain * power + 1e-30)) < -gap_db ? run + 1 : 0;
        if (run == least_blocks) return heard.seconds((block + 1.0 - run) * Channel::block);
    }
    return std::nullopt;
}

/// Second by second, since a converter's rail need not be the highest level of the stretch.
std::optional<double> find_clipping_s(const SignalPtr& heard) {
    for (Samples first = 0; first < heard->length(); first += heard->sample_rate_hz()) {
        if (const auto clipping = find_clipping(survey(slice(heard, first, heard->sample_rate_hz()))))
            return as_double(first) / heard->sample_rate_hz() + clipping->time_s.value_or(0);
    }
    return std::nullopt;
}

}  // namespace

std::optional<Warning> find_spoilt_music(const SignalPtr& heard, const SignalPtr& played, double start_s,
                                         bool may_fall_silent) {
    if (const auto gap_s = find_gap_s(survey(heard), survey(played), may_fall_silent)) {
        return Warning{"silence",
                       fmt::format("the music cuts out at {:.2f} s. Check the cables and record again, or leave that "
                                   "stretch out with --drop-doubtful.",
                                   start_s + *gap_s),
                       start_s + *gap_s};
    }
    if (const auto clip_s = find_clipping_s(heard); clip_s && !find_clipping_s(played)) {
        return Warning{
            "clipping",
            fmt::format("the music clips at {:.2f} s. Turn the input gain down and record again, or leave that "
                        "stretch out with --drop-doubtful.",
                        start_s + *clip_s),
            start_s + *clip_s};
    }
    return std::nullopt;
}

}  // namespace tvm
