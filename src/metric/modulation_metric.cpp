#include "metric/modulation_metric.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <numeric>

#include "core/error.hpp"
#include "core/grid.hpp"
#include "core/parallel.hpp"
#include "dsp/fft.hpp"

namespace tvm {
namespace {

constexpr double wasserstein_weight = 1.5;  // the paper's
constexpr int chirps_in_a_task = 64;
constexpr int bins_in_a_task = 32;

/// A row for each bin, and a column for each of `count` chirps from `first_chirp` on.
Grid<float> magnitudes_of(const Signal& wet, const ChirpWindows& windows, int first_chirp, int count) {
    Grid<float> magnitudes(windows.size() / 2 + 1, count);
    parallel_chunks(count, chirps_in_a_task, [&](int begin, int end) {
        const Samples first = windows.start(first_chirp + begin);
        const auto samples = wet.excerpt(first, windows.start(first_chirp + end - 1) + windows.size() - first);
        Fft fft(windows.size());
        for (int i = begin; i < end; ++i) {
            const int chirp = first_chirp + i;
            const auto spectrum = fft.forward(std::span(samples).subspan(windows.start(chirp) - first, fft.size()));
            const double gain = windows.levels.empty() ? 1 : 1 / windows.levels[chirp];
            for (int bin = 0; bin < magnitudes.rows(); ++bin) {
                const std::complex<double> value = spectrum[bin];
                magnitudes[bin][i] = as_float(gain * std::sqrt(square(value.real()) + square(value.imag())));
            }
        }
    });
    return magnitudes;
}

/// All the magnitudes, which come chirp by chirp and are needed bin by bin.
class MagnitudeFile {
public:
    MagnitudeFile(const Signal& wet, const ChirpWindows& windows, int magnitudes_at_once) : chirps_(windows.count) {
        check(file_ != nullptr);
        const int chirps_at_once = std::max(1, magnitudes_at_once / (windows.size() / 2 + 1));
        for (int first = 0; first < chirps_; first += chirps_at_once) {
            const auto block = magnitudes_of(wet, windows, first, std::min(chirps_at_once, chirps_ - first));
            for (int bin = 0; bin < block.rows(); ++bin) {
                seek(bin, first);
                check(std::fwrite(block[bin].data(), block[bin].size_bytes(), 1, file_.get()) == 1);
            }
        }
    }

    Grid<float> read(int first_bin, int bins) {
        Grid<float> magnitudes(bins, chirps_);
        seek(first_bin, 0);
        check(std::fread(magnitudes.all().data(), magnitudes.all().size_bytes(), 1, file_.get()) == 1);
        return magnitudes;
    }

private:
    struct Close {
        void operator()(std::FILE* file) const { std::fclose(file); }
    };

    static void check(bool went_well) {
        if (!went_well)
            throw Error("cannot use a temporary file: {}. Free some space, or compare shorter files.",
                        std::strerror(errno));
    }

    void seek(int bin, int chirp) {
        check(std::fseek(file_.get(), (long{bin} * chirps_ + chirp) * long{sizeof(float)}, SEEK_SET) == 0);
    }

    int chirps_;
    std::unique_ptr<std::FILE, Close> file_{std::tmpfile()};
};

void add_power(std::vector<double>& power, std::span<float> magnitudes, Fft& fft) {
    const auto mean = as_float(std::accumulate(magnitudes.begin(), magnitudes.end(), 0.0) / size_of(magnitudes));
    for (float& magnitude : magnitudes) magnitude -= mean;
    const auto spectrum = fft.forward(magnitudes);
    for (int i = 0; i < size_of(power); ++i) {
        power[i] += square(double{spectrum[i + 1].real()}) + square(double{spectrum[i + 1].imag()});
    }
}

}  // namespace

std::vector<double> modulation_spectrum(const Signal& wet, const ChirpWindows& windows, int magnitudes_at_once) {
    const int bins = windows.size() / 2 + 1;
    const int bins_at_once = std::max(1, magnitudes_at_once / windows.count);
    std::vector<double> power(windows.count / 2);
    std::optional<MagnitudeFile> file;
    if (bins_at_once < bins) file.emplace(wet, windows, magnitudes_at_once);
    for (int first = 0; first < bins; first += bins_at_once) {
        auto magnitudes = file ? file->read(first, std::min(bins_at_once, bins - first))
                               : magnitudes_of(wet, windows, 0, windows.count);
        std::vector parts((magnitudes.rows() - 1) / bins_in_a_task + 1, std::vector<double>(power.size()));
        parallel_chunks(magnitudes.rows(), bins_in_a_task, [&](int begin, int end) {
            Fft fft(windows.count);
            for (int bin = begin; bin < end; ++bin) add_power(parts[begin / bins_in_a_task], magnitudes[bin], fft);
        });
        for (const auto& part : parts) std::ranges::transform(power, part, power.begin(), std::plus{});
    }
    return power;
}

std::optional<ModulationMetric> modulation_metric(std::span<const double> reference, std::span<const double> candidate,
                                                  int chirps) {
    const double wanted = std::accumulate(reference.begin(), reference.end(), 0.0);
    const double given = std::accumulate(candidate.begin(), candidate.end(), 0.0);
    if (wanted == 0) return given == 0 ? std::optional(ModulationMetric{}) : std::nullopt;

    // In one dimension, the Wasserstein distance is the area between the two cumulative distributions.
    ModulationMetric metric{.power = std::abs(wanted - given) / wanted};
    double surplus = 0;
    for (int i = 0; i + 1 < size_of(reference); ++i) {
        const double share = given > 0 ? candidate[i] / given : 1.0 / size_of(candidate);  // as the faintest noise has
        surplus += reference[i] / wanted - share;
        metric.wasserstein += std::abs(surplus) * 2 / chirps;
    }
    metric.total = metric.power + wasserstein_weight * metric.wasserstein;
    return metric;
}

}  // namespace tvm
