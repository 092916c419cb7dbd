#include "fit/need_for_training.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/statistics.hpp"
#include "dsp/fft.hpp"
#include "model/render.hpp"

namespace tvm {
namespace {

/// The pedal against the model in each bin, summed over frames of about one level.
class Agreement {
public:
    explicit Agreement(int bins) : pedal_(bins), model_(bins), cross_(bins) {}

    void add(std::span<const Complex> pedal, std::span<const Complex> model) {
        for (int bin = 0; bin < size_of(cross_); ++bin) {
            pedal_[bin] += std::norm(pedal[bin]);
            model_[bin] += std::norm(model[bin]);
            cross_[bin] += conjugate_times(model[bin], pedal[bin]);
        }
        ++frames_;
    }

    int frames() const { return frames_; }
    double energy(int first, int end) const { return std::accumulate(&pedal_[first], &pedal_[end], 1e-30); }

    /// The share of these bins that the model misses, at the gain that suits it best at this level.
    double error(int first, int end) const {
        const double model = std::accumulate(&model_[first], &model_[end], 1e-30);
        const auto cross = std::accumulate(&cross_[first], &cross_[end], std::complex<double>());
        return 1 - std::norm(cross) / model / energy(first, end);
    }

private:
    std::vector<double> pedal_;
    std::vector<double> model_;
    std::vector<std::complex<double>> cross_;
    int frames_ = 0;
};

struct ErrorByLevel {
    double quiet = 0;
    double loud = 0;
};

/// Empty if the playing keeps to one level.
std::optional<ErrorByLevel> error_by_level(const Fit& fit, const MeasuredPair& recording) {
    constexpr double most_heard_s = 30;
    constexpr double frame_s = 0.04;
    constexpr int least_frames = 20;
    const Pair pair = recording.pair.delayed(fit.left_out_latency);
    const int count = static_cast<int>(std::min<Samples>(fit.shown.count, pair.samples(most_heard_s)));
    const int warm_up = pair.samples(1);
    Renderer renderer(fit.model, pair.sample_rate_hz(), fit.shown.first - warm_up);
    auto played = pair.dry->excerpt(fit.shown.first - warm_up, warm_up + count + renderer.lookahead());
    renderer.process(played);
    const auto dry = pair.dry->excerpt(fit.shown.first, count);
    const auto wet = pair.wet->excerpt(fit.shown.first, count);

    Fft fft(fast_fft_size(pair.samples(frame_s)));
    const int hop = fft.size() / 2;
    std::vector<double> levels_db;
    for (int first = 0; first + fft.size() <= count; first += hop)
        levels_db.push_back(power_to_db(energy(std::span(dry).subspan(first, fft.size()))));
    const double loud_db = quantile(levels_db, 0.8);
    const auto window = hann(fft.size());
    const auto spectrum_at = [&](std::span<const float> samples, int frame) {
        std::vector<float> windowed(window.size());
        std::ranges::transform(samples.subspan(frame * hop), window, windowed.begin(), std::multiplies());
        const auto spectrum = fft.forward(windowed);
        return Spectrum(spectrum.begin(), spectrum.end());
    };
    Agreement quiet(fft.bins());
    Agreement loud(fft.bins());
    const double quiet_db = std::min(loud_db - 4, quantile(levels_db, 0.3));
    for (int frame = 0; frame < size_of(levels_db); ++frame) {
        const bool is_loud = levels_db[frame] >= loud_db;
        const bool is_quiet = levels_db[frame] < std::max(quiet_db, loud_db - 10) && levels_db[frame] > loud_db - 25;
        if (is_loud || is_quiet)
            (is_loud ? loud : quiet).add(spectrum_at(wet, frame), spectrum_at(std::span(played).last(count), frame));
    }
    if (std::min(quiet.frames(), loud.frames()) < least_frames) return std::nullopt;

    // Loud playing is brighter too, so the two are compared band by band, with the same weights.
    const double bin_hz = as_double(pair.sample_rate_hz()) / fft.size();
    const int lowest = round_to_int(100 / bin_hz);
    const int highest = std::min(round_to_int(5000 / bin_hz), fft.bins() - 1);
    ErrorByLevel error;
    for (int first = lowest, end = 0; first < highest; first = end) {
        end = std::min(highest, first + std::max(2, first / 4));
        const double weight = loud.energy(first, end) / loud.energy(lowest, highest);
        error.quiet += weight * quiet.error(first, end);
        error.loud += weight * loud.error(first, end);
    }
    return error;
}

/// How distortion shows, if it does.
std::optional<std::string> sign_of_distortion(const Fit& fit, const MeasuredPair& recording) {
    constexpr double least_growth = 2.5;
    const auto& measurement = recording.measurement;
    if (measurement.distortion && measurement.distortion->verdict == Distortion::Verdict::strong)
        return "The ramp shows that the pedal distorts";
    if (measurement.probe) return std::nullopt;  // chirps keep to one level, or were judged as a ramp
    const auto error = error_by_level(fit, recording);
    if (!error || error->loud < least_growth * error->quiet ||
        power_to_db(error->loud - error->quiet) < strong_distortion_db)
        return std::nullopt;
    return fmt::format("The error grows from {:.0f} dB in quiet playing to {:.0f} dB in loud, so the pedal distorts",
                       power_to_db(error->quiet), power_to_db(error->loud));
}

}  // namespace

Warnings need_for_training(const Fit& fit, const MeasuredPair& recording) {
    const auto sign = sign_of_distortion(fit, recording);
    if (!sign) return {};
    return {{"distortion", *sign + ", which this linear model cannot. A network can learn it from a take of playing: "
                                   "`tvmeasure train TAKE --dry DRY -o model.json`."}};
}

}  // namespace tvm
