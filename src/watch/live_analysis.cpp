#include "watch/live_analysis.hpp"

#include "core/error.hpp"

namespace tvm {
namespace {

constexpr double kept_s = 60;
constexpr double analysed_cycles = 3;
constexpr double least_analysed_s = 3;
constexpr double between_looks_s = 2;
constexpr std::array glances_s{0.9, 1.5, 3.0};  // a square shows its time only in its jumps, and needs the longest
constexpr double between_glances_s = 0.2;

}  // namespace

bool has_firm_rate(const Measurement& measurement) {
    constexpr double least_explained = 0.8;
    constexpr double least_explained_of_track = 0.95;
    constexpr double least_cycles = 1.8;
    constexpr double most_std_error = 0.004;
    if (measurement.lfos.empty() || measurement.segments.size() > 1) return false;
    const auto& lfo = measurement.lfos[0];
    return (measurement.explained > least_explained || lfo.explained_variance > least_explained_of_track) &&
           lfo.cycles_seen > least_cycles && lfo.rate_std_error_hz < most_std_error * lfo.rate_hz;
}

LiveAnalysis::LiveAnalysis(const StreamFormat& format, SignalPtr probe)
    : format_(format), probe_(std::move(probe)), frames_(samples(kept_s) * format.channels) {}

void LiveAnalysis::hear(std::span<const float> frames) {
    for (const float sample : frames) frames_.push_back(sample);
    heard_ += std::ssize(frames) / format_.channels;
}

const std::optional<Measurement>& LiveAnalysis::follow(double rate_hz, double steady_s) {
    if (!steady_since_) steady_since_ = heard_ - samples(steady_s);
    const double wanted_s = std::max(least_analysed_s, analysed_cycles / rate_hz);
    return look(followed_, {std::min(samples(wanted_s), heard_ - *steady_since_)},
                followed_.latest ? between_looks_s : between_looks_s / 2);
}

void LiveAnalysis::lose_rate() {
    steady_since_.reset();
    followed_.forget();
}

const std::optional<Measurement>& LiveAnalysis::glance() {
    if (heard_ < samples(glances_s[0])) return glances_.latest;
    std::vector<Samples> counts;
    for (const double length_s : glances_s) counts.push_back(samples(length_s));
    return look(glances_, counts, between_glances_s);
}

void LiveAnalysis::Looks::forget() {
    latest.reset();
    misses = 0;
    is_outdated = true;
    next = 0;
}

Samples LiveAnalysis::samples(double seconds) const { return std::llround(seconds * format_.sample_rate_hz); }

const std::optional<Measurement>& LiveAnalysis::look(Looks& looks, const std::vector<Samples>& counts, double pause_s) {
    const auto collect = [&] {  // only a live stream cannot wait
        if (!looks.running.valid()) return;
        if (format_.is_live && looks.running.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
        auto measurement = looks.running.get();
        if (looks.is_outdated) return;
        looks.misses =
            looks.latest && has_firm_rate(*looks.latest) && !has_firm_rate(measurement) ? looks.misses + 1 : 0;
        if (looks.misses == 0 || looks.misses > looks.patience) looks.latest = std::move(measurement);
    };
    collect();
    if (!looks.running.valid() && heard_ >= looks.next) {
        looks.running = analyse_last(counts);
        looks.is_outdated = false;
        looks.next = heard_ + samples(pause_s);
        collect();
    }
    return looks.latest;
}

std::future<Measurement> LiveAnalysis::analyse_last(const std::vector<Samples>& counts) const {
    std::vector<std::pair<Sound, Sound>> takes;
    for (const Samples wanted : counts) {
        const Samples count = std::min<Samples>(wanted, size_of(frames_) / format_.channels);
        Sound take{"the pedal"};
        for (int channel = 0; channel < format_.channels; ++channel) {
            std::vector<float> heard(count);
            const Samples first = size_of(frames_) - count * format_.channels + channel;
            for (Samples i = 0; i < count; ++i) heard[i] = frames_[first + i * format_.channels];
            take.channels.push_back(make_signal(std::move(heard), format_.sample_rate_hz));
        }
        takes.emplace_back(take, Sound{"the probe", {slice(probe_, heard_ - count, count)}});
    }
    return std::async(std::launch::async, [takes] {
        try {
            Measurement measurement;
            for (const auto& [take, played] : takes) {
                if (!has_firm_rate(measurement)) measurement = analyze(take, played, {.take = {.wet_channel = 1}});
            }
            measurement.evidence = {};
            return measurement;
        } catch (const Error&) {  // the readings say by themselves what is wrong
            return Measurement{.status = Status::error};
        }
    });
}

}  // namespace tvm
