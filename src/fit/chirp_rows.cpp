#include "fit/chirp_rows.hpp"

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

constexpr double same_chirp = 0.01;  // of its energy may differ from the train's middle one

ChirpRows rows_of(const Material& material, Passage passage, double ratio) {
    const int period = material.period;
    const auto read = [&](const SignalPtr& signal) {
        auto samples = signal->excerpt(passage.first, passage.count);
        return ratio == 1 ? samples : resample(samples, ratio);
    };
    const auto dry = read(material.pair.dry);
    const auto wet = read(material.pair.wet);
    auto weighted = wet;
    material.weighting.apply(weighted, material.pair.sample_rate_hz());
    const int count = size_of(dry) / period;
    const auto row = [&](const std::vector<float>& samples, int i) {
        return std::span(samples).subspan(i * period, period);
    };
    ChirpRows rows{.sample_rate_hz = ratio * material.pair.sample_rate_hz(), .chirp = std::vector<float>(period)};
    if (count < least_chirps) return rows;

    const auto model = row(dry, count / 4);  // a session's music comes later
    std::vector<int> kept;
    double weight = 0;
    for (int i = 0, steady = 0; i < count; ++i) {
        const double level = dot(row(dry, i), model) / energy(model);
        const bool repeats = square(level) * energy(model) > (1 - same_chirp) * energy(row(dry, i));
        steady = repeats ? steady + 1 : 0;
        if (steady <= 2) continue;  // the pedal still answers what came before
        kept.push_back(i);
        rows.start_s.push_back(material.seconds(passage.first) + i * period / rows.sample_rate_hz);
        rows.level.push_back(level);
        add_scaled(rows.chirp, row(dry, i).data(), as_float(level));
        weight += square(level);
    }
    for (float& sample : rows.chirp) sample /= as_float(weight);
    rows.wet.resize(size_of(kept), period);
    rows.weighted.resize(size_of(kept), period);
    for (int i = 0; i < size_of(kept); ++i) {
        std::ranges::copy(row(wet, kept[i]), rows.wet.row(i).data());
        std::ranges::copy(row(weighted, kept[i]), rows.weighted.row(i).data());
    }
    return rows;
}

}  // namespace

ChirpRows steady_rows(const Material& material, Passage passage, double period_samples) {
    auto rows = rows_of(material, passage, 1);
    if (period_samples == material.period) return rows;
    auto resampled = rows_of(material, passage, material.period / period_samples);
    return resampled.level.size() > rows.level.size() ? resampled : rows;
}

}  // namespace tvm
