#include "probe/probe.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "probe/chirps.hpp"
#include "probe/steps.hpp"

namespace tvm {
namespace {

void require(std::string_view flag, double value, double low, double high) {
    if (!(value >= low && value <= high))
        throw Error("{} is {:g}, but must be from {:g} to {:g}.", flag, value, low, high);
}

void check(const ProbeOptions& options) {
    const double nyquist_hz = options.sample_rate_hz / 2.0;
    require("--sample-rate", options.sample_rate_hz, limits::min_sample_rate_hz, limits::max_sample_rate_hz);
    require("--period-ms", options.period_ms, limits::min_period_ms, limits::max_period_ms);
    require("--lead-in", options.lead_in_s, 0, 600);
    require("--tail", options.tail_s, 0, 600);
    require("--duration", options.duration_s, options.period_ms / 1000,
            limits::max_duration_s - options.lead_in_s - options.tail_s - 1);
    require("--level-db", options.level_db, -100, 0);
    require("--ramp-db", options.ramp_db, 0, 60);
    if (options.kind == ChirpKind::steps && options.ramp_db != 0) {
        throw Error("--ramp-db is for chirps. Leave it out: the steps have levels of their own.");
    }
    if (options.sections) require("--sections", *options.sections, 1, 10'000);
    if (options.coefficient) require("--coefficient", *options.coefficient, -0.999, 0.999);
    if (options.kind != ChirpKind::logsine) return;
    require("--to-hz", options.to_hz.value_or(nyquist_hz), 2, nyquist_hz);
    require("--from-hz", options.from_hz, 0.1, options.to_hz.value_or(nyquist_hz) - 1);
    require("--fade-ms", options.fade_ms, 0, options.period_ms / 2);
}

class Train final : public Signal {
public:
    Train(const ProbeOptions& options, Samples lead_in, Samples total)
        : Signal(options.sample_rate_hz, total),
          chirp_(make_chirp(options)),
          period_(options.period_samples()),
          chirps_(options.chirps()),
          lead_in_(lead_in),
          ramp_db_(options.ramp_db) {
        // The peak is the last chirp's, on top of what still rings of those before it.
        double peak = 0;
        const Samples overlap = std::ssize(chirp_) + period_;
        for (const Samples first : {lead_in_, lead_in_ + (chirps_ - 1) * period_}) {
            for (const double sample : mix(first, overlap)) peak = std::max(peak, std::abs(sample));
        }
        gain_ = db_to_amplitude(options.level_db) / peak;
    }

private:
    std::vector<double> mix(Samples first, Samples count) const {
        std::vector<double> out(count);
        const Samples from = first - lead_in_;
        for (Samples k = std::max<Samples>(0, (from - std::ssize(chirp_)) / period_); k < chirps_; ++k) {
            const Samples start = k * period_ - from;
            if (start >= count) break;
            const double to_come = as_double(chirps_ - 1 - k) / as_double(std::max<Samples>(chirps_ - 1, 1));
            const double level = db_to_amplitude(-ramp_db_ * to_come);
            const Samples end = std::min(count, start + std::ssize(chirp_));
            for (Samples i = std::max<Samples>(start, 0); i < end; ++i) out[i] += level * chirp_[i - start];
        }
        return out;
    }

    void read_inside(Samples first, std::span<float> out) const override {
        constexpr double inaudible = 1e-15;  // flushed to zero, so that no plugin meets denormal numbers
        std::ranges::transform(mix(first, std::ssize(out)), out.begin(), [&](double sample) {
            return std::abs(sample) < inaudible ? 0 : as_float(gain_ * sample);
        });
    }

    std::vector<double> chirp_;
    Samples period_;
    Samples chirps_;
    Samples lead_in_;
    double ramp_db_;
    double gain_ = 1;
};

}  // namespace

int ProbeOptions::chirps() const {
    return static_cast<int>(std::ceil(std::round(duration_s * sample_rate_hz) / period_samples()));
}

SignalPtr make_probe(const ProbeOptions& options) {
    check(options);
    const Samples lead_in = std::llround(options.lead_in_s * options.sample_rate_hz);
    const Samples rest = std::llround((options.duration_s + options.tail_s) * options.sample_rate_hz);
    if (options.kind == ChirpKind::steps) return make_steps(options, lead_in, lead_in + rest);
    return std::make_shared<Train>(options, lead_in, lead_in + rest);
}

}  // namespace tvm
