#include "train/passages.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/vector.hpp"

namespace tvm {
namespace {

constexpr double cell_s = 0.125;
constexpr double least_sound_s = 2;
constexpr double quiet_share = 1e-4;  // 40 dB below the loud cells
constexpr int longest_pause = 8;      // cells; a network must also learn to be silent

/// More than this would cost more in training than it adds to the figure.
constexpr double held_out_part = 0.12;
constexpr double most_held_out_s = 20;

/// Whether each cell holds sound.
std::vector<bool> sounding(const Signal& signal, Samples first, int cells, int cell) {
    std::vector<double> powers(cells);
    parallel_chunks(cells, 64, [&](int begin, int end) {
        for (int i = begin; i < end; ++i) {
            const auto samples = signal.excerpt(first + Samples{i} * cell, cell);
            const double all = energy(samples);
            powers[i] = std::max(all - square(sum(samples)) / cell - 1e-5 * all, 0.0);  // DC is no sound
        }
    });
    const double floor = quiet_share * quantile(powers, 0.98);
    std::vector<bool> sounds(cells);
    for (int i = 0; i < cells; ++i) sounds[i] = powers[i] > floor;
    return sounds;
}

}  // namespace

Samples length_of(std::span<const Passage> passages) {
    Samples length = 0;
    for (const auto& passage : passages) length += passage.count;
    return length;
}

Passage chosen_passage(const Signal& signal, const TakeOptions& options) {
    const auto sample_at = [&](double time_s) {
        return std::llround(std::clamp(time_s, 0.0, signal.duration_s()) * signal.sample_rate_hz());
    };
    const Samples first = sample_at(options.from_s.value_or(0));
    const Samples end = sample_at(options.to_s.value_or(signal.duration_s()));
    if (end <= first && (options.from_s || options.to_s))
        throw Error("--from-s and --to-s leave nothing of the audio's {:.2f} s.", signal.duration_s());
    return {first, end - first};
}

Division divide(const Pair& pair, Passage whole, std::span<const Passage> spoilt, const std::string& name) {
    const int cell = pair.samples(cell_s);
    const int cells = static_cast<int>(whole.count / cell);
    const auto dry = sounding(*pair.dry, whole.first, cells, cell);
    const auto wet = sounding(*pair.wet, whole.first, cells, cell);
    const auto start_of = [&](int i) { return whole.first + Samples{i} * cell; };
    const auto is_spoilt = [&](int i) {
        return std::ranges::any_of(
            spoilt, [&](Passage bad) { return start_of(i + 1) > bad.first && start_of(i) < end_of(bad); });
    };
    Division division;
    int sounds = 0;
    for (int i = 0; i < cells; ++i) {
        if (dry[i] && is_spoilt(i)) division.sound_left_out += cell;
        sounds += dry[i] && wet[i] && !is_spoilt(i) ? 1 : 0;
    }
    if (sounds * cell_s < least_sound_s) {
        throw Error(
            "{}: only {:.1f} s of it hold sound in both the input and the target, and the rest is silence or "
            "of no use. Training needs {:g} s, and does best with a minute or more.",
            name, sounds * cell_s, least_sound_s);
    }
    int to_train = sounds - round_to_int(std::min(held_out_part * sounds, most_held_out_s / cell_s));
    for (int i = 0, pause = longest_pause; i < cells; ++i) {
        const bool has_sound = dry[i] && wet[i];
        pause = has_sound ? 0 : pause + 1;
        if (pause > longest_pause || is_spoilt(i)) continue;
        to_train -= has_sound ? 1 : 0;
        auto& passages = to_train >= 0 ? division.trained : division.held_out;
        if (passages.empty() || end_of(passages.back()) != start_of(i)) passages.push_back({start_of(i), 0});
        passages.back().count += cell;
    }
    return division;
}

}  // namespace tvm
