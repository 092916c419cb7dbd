#include "windows.hpp"

#include "model/control.hpp"

namespace tvm::sptvmod {

void require_windows(const TrainingAudio& audio, int window) {
    constexpr int least_windows = 4;
    const auto whole_windows = [&](const std::vector<Passage>& passages) {
        Samples count = 0;
        for (const auto& passage : passages) count += passage.count / window;
        return count;
    };
    if (whole_windows(audio.trained) >= least_windows && whole_windows(audio.held_out) >= 1) return;
    throw Error(
        "{}: it is too short. SPTVMod needs {} windows of {:.2f} s to train on and one to hold out, and there are {} "
        "and {}. Give more audio, or a --size with a shorter window.",
        audio.name, least_windows, as_double(window) / audio.pair.sample_rate_hz(), whole_windows(audio.trained),
        whole_windows(audio.held_out));
}

Samples window_at(std::span<const Passage> passages, Samples window, double share) {
    const auto places_in = [&](Passage passage) { return std::max<Samples>(passage.count - window + 1, 0); };
    Samples places = 0;
    for (const auto& passage : passages) places += places_in(passage);
    Samples place = std::llround(share * as_double(places - 1));
    for (; place >= places_in(passages.front()); passages = passages.subspan(1)) place -= places_in(passages.front());
    return passages.front().first + place;
}

double measured_cycles(const TrainingAudio& audio, Passage window, double when) {
    constexpr int points = 12;
    constexpr int offsets = 48;
    const double sample_rate_hz = audio.pair.sample_rate_hz();
    const auto label = audio.position->excerpt(window.first, window.count);
    Model model = audio.frame;
    const auto misfit = [&](double offset) {
        model.lfos[0].phase_deg = audio.frame.lfos[0].phase_deg + 360 * offset;
        double sum = 1e-6 * square(offset);  // decides where the label is flat
        for (int i = 0; i < points; ++i) {
            const Samples n = (window.count - 1) * i / (points - 1);
            const double time_s = as_double(window.first + n) / sample_rate_hz;
            sum += square(label[n] - position_at(model, model.voices[0].sweep, time_s));
        }
        return sum;
    };
    std::pair best(misfit(0), 0.0);
    const auto consider = [&](double offset) { best = std::min(best, std::pair(misfit(offset), offset)); };
    for (int i = -offsets / 2; i < offsets / 2; ++i) consider(as_double(i) / offsets);
    for (int halvings = 1; halvings <= 8; ++halvings) {
        const double middle = best.second;
        for (const double side : {-1.0, 1.0}) consider(middle + std::ldexp(side / offsets, -halvings));
    }
    return audio.frame.lfos[0].cycles_at(when / sample_rate_hz) + best.second;
}

}  // namespace tvm::sptvmod
