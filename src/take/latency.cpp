#include "take/latency.hpp"

#include "dsp/resample.hpp"
#include "take/alignment.hpp"
#include "take/chirp_take.hpp"
#include "take/period.hpp"

namespace tvm {

std::optional<double> find_latency(const SignalPtr& played, const SignalPtr& returned) {
    const auto dry = survey(at_sample_rate(played, returned->sample_rate_hz()));
    const auto heard = survey(returned);
    if (dry.is_silent() || heard.is_silent()) return std::nullopt;
    if (const auto train = find_played_train(dry, heard.sample_rate_hz())) {
        const double period = train->train.period;
        const Role role = check_repetition(heard, period).mismatch < cable_mismatch ? Role::dry : Role::wet;
        const auto found = follow_train(heard, period, role, train->chirp);
        if (!found || !(found->period_is_measured || found->chirp_is_clear)) return std::nullopt;
        return latency_of(*found, returned->length(), *train);
    }
    const auto alignment = align(dry, heard);
    return alignment ? std::optional(alignment->lag_samples) : std::nullopt;
}

}  // namespace tvm
