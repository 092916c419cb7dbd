#include "frames/cycle_response.hpp"

#include <algorithm>

#include "response/bands.hpp"

namespace tvm {
namespace {

constexpr int phase_steps = 36;

/// Weighted sums over the frames at each phase and frequency.
class CycleSums {
public:
    explicit CycleSums(std::vector<double> frequency_hz)
        : frequency_hz_(std::move(frequency_hz)), cells_(phase_steps, size_of(frequency_hz_)) {}

    void add(double cycles, int column, double power, std::complex<double> response, double weight) {
        const double place = wrap(cycles) * phase_steps;
        const int before = static_cast<int>(place);
        for (const int step : {before, before + 1}) {
            const double share = weight * (1 - std::abs(place - step));
            auto& cell = cells_[step % phase_steps][column];
            cell.power += share * power;
            cell.response += share * response;
            cell.weight += share;
        }
    }

    CycleResponse result(bool with_phase) const {
        CycleResponse out{.frequency_hz = frequency_hz_, .magnitude_db = Grid<float>(phase_steps, cells_.columns())};
        if (with_phase) out.phase_deg = out.magnitude_db;
        for (int step = 0; step < phase_steps; ++step) {
            out.lfo_phase_deg.push_back(360.0 * step / phase_steps);
            for (int column = 0; column < cells_.columns(); ++column) {
                // A phase that no frame had takes the nearest that one did.
                int from = step;
                for (int away = 1; away < phase_steps && cells_[from][column].weight <= 0; ++away) {
                    from = wrap_index(step + (away % 2 == 1 ? (away + 1) / 2 : -away / 2), phase_steps);
                }
                const auto& cell = cells_[from][column];
                out.magnitude_db[step][column] = as_float(power_to_db(cell.power / (cell.weight + 1e-30)));
                if (with_phase) out.phase_deg[step][column] = as_float(std::arg(cell.response) * 180 / pi);
            }
        }
        return out;
    }

private:
    struct Cell {
        double power = 0;
        std::complex<double> response;
        double weight = 0;
    };

    std::vector<double> frequency_hz_;
    Grid<Cell> cells_;
};

class ImpulseResponses final : public Signal {
public:
    ImpulseResponses(ChirpTake take, Deconvolver deconvolver)
        : Signal(take.wet.signal->sample_rate_hz(), std::ssize(take.starts) * take.wet.size()),
          take_(std::move(take)),
          deconvolver_(std::move(deconvolver)) {}

private:
    void read_inside(Samples first, std::span<float> out) const override {
        const int size = take_.wet.size();
        const int first_chirp = static_cast<int>(first / size);
        const int chirps = static_cast<int>((first + std::ssize(out) - 1) / size) + 1 - first_chirp;
        Fft fft(size);
        std::vector<float> samples;
        take_.wet.visit(std::span(take_.starts).subspan(first_chirp, chirps), [&](int i, std::span<Complex> spectrum) {
            const auto response = fft.inverse(deconvolver_.apply(spectrum, level_of(take_, first_chirp + i) * size));
            samples.insert(samples.end(), response.begin(), response.end());
        });
        std::copy_n(samples.begin() + first % size, out.size(), out.begin());
    }

    ChirpTake take_;
    Deconvolver deconvolver_;
};

}  // namespace

CycleResponse cycle_response(const ChirpTake& take, const Deconvolver& deconvolver, const Rhythm& rhythm,
                             double origin_cycles) {
    std::vector<int> bins;
    std::vector<double> frequency_hz;
    for (int bin = deconvolver.bands.front().first_bin; bin + 1 < deconvolver.bins(); ++bin) {
        if (is_null(deconvolver.dry_power, bin)) continue;
        bins.push_back(bin);
        frequency_hz.push_back(bin * take.wet.bin_hz());
    }
    CycleSums sums(frequency_hz);
    const auto times_s = take.times_s();
    take.wet.visit(take.starts, [&](int chirp, std::span<Complex> spectrum) {
        const auto response = deconvolver.apply(spectrum, level_of(take, chirp));
        const double cycles = rhythm.cycles_at(times_s[chirp]) - origin_cycles;
        for (int i = 0; i < size_of(bins); ++i) {
            sums.add(cycles + rhythm.rate_hz * deconvolver.passing_s[bins[i]], i, std::norm(response[bins[i]]),
                     response[bins[i]], 1);
        }
    });
    return sums.result(!take.chirp.empty());
}

CycleResponse cycle_response(const Spectrogram& spectrogram, const Rhythm& rhythm, double origin_cycles) {
    std::vector<double> frequency_hz;
    for (const auto& band : spectrogram.bands) frequency_hz.push_back(band.frequency_hz);
    CycleSums sums(frequency_hz);
    for (int frame = 0; frame < spectrogram.frames(); ++frame) {
        const double cycles = rhythm.cycles_at(spectrogram.time_s[frame]) - origin_cycles;
        for (int b = 0; b < size_of(frequency_hz); ++b)
            sums.add(cycles, b, spectrogram.power[frame][b], 0, spectrogram.weight_at(frame, b));
    }
    return sums.result(false);
}

SignalPtr impulse_responses(const ChirpTake& take, const Deconvolver& deconvolver) {
    return std::make_shared<ImpulseResponses>(take, deconvolver);
}

}  // namespace tvm
