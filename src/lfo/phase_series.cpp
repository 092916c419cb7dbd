#include "lfo/phase_series.hpp"

#include "dsp/correlation.hpp"
#include "take/chirp.hpp"

namespace tvm {

Series phase_series(const ChirpTake& take, const Deconvolver& deconvolver) {
    constexpr double highest_hz = 1200;
    auto pattern = mean_spectrum(deconvolver.examples);
    std::vector<int> edges{deconvolver.bands.front().first_bin};
    while (2 * edges.back() <= deconvolver.bins() &&
           (edges.size() < 3 || 2 * edges.back() * take.wet.bin_hz() < highest_hz)) {
        edges.push_back(2 * edges.back());
    }
    if (edges.size() < 2) return {};
    const int frames = size_of(take.starts);
    const int features = size_of(edges) - 1;
    Series series{
        take.times_s(), take.wet.period / take.wet.signal->sample_rate_hz(), {frames, features}, {frames, features}};
    const auto octave = [&](auto values, int f) { return values.subspan(edges[f], edges[f + 1] - edges[f]); };

    // An octave counts by how steady its phase is: noise, or a wide swing, leaves little of the mean. It counts
    // steeply, since a phase that wraps would outweigh all the others.
    const auto power = mean_power(deconvolver.examples);
    std::vector<float> trust;
    for (int f = 0; f < features; ++f) {
        double steady = 0;
        double total = 1e-30;
        for (int bin = edges[f]; bin < edges[f + 1]; ++bin) {
            steady += deconvolver.dry_power[bin] * std::norm(pattern[bin]);
            total += deconvolver.dry_power[bin] * power[bin];
            pattern[bin] *= as_float(deconvolver.dry_power[bin]);
        }
        trust.push_back(as_float(std::pow(steady / total, 8)) + 1e-12F);
        series.passing_s.push_back(deconvolver.passing_s[edges[f]]);
    }
    take.wet.visit_in_parallel(take.starts, [&](int chirp, std::span<Complex> spectrum) {
        const auto response = deconvolver.apply(spectrum, 1);
        multiply_conjugate(response, pattern);
        for (int f = 0; f < features; ++f) {
            Complex total = 0;
            for (const Complex bin : octave(response, f)) total += bin;
            series.value[chirp][f] = std::arg(total);
            series.weight[chirp][f] = trust[f];
        }
    });
    centre(series);
    return series;
}

}  // namespace tvm
