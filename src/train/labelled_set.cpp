#include "train/labelled_set.hpp"

#include "core/error.hpp"
#include "io/json.hpp"
#include "io/sound.hpp"

namespace tvm {
namespace {

void check_set(const Sound& input, const Sound& target) {
    constexpr std::string_view remedy = "Write the set again with `tvmeasure dataset label`.";
    if (input.channels.size() < 2) {
        throw Error("{}: it has no LFO channel. Channel 1 is the audio, and channel 2 the LFO. {}", input.name, remedy);
    }
    if (input.length() != target.length() || input.sample_rate_hz() != target.sample_rate_hz()) {
        throw Error("{} has {} samples at {} Hz, and {} has {} at {} Hz. Their lengths and rates must be equal. {}",
                    input.name, input.length(), input.sample_rate_hz(), target.name, target.length(),
                    target.sample_rate_hz(), remedy);
    }
}

/// Leaves the set as it is if its files were cut or resampled since.
void read_labels(const Path& path, LabelledSet& set) {
    const auto& target = *set.pair.wet;
    const Json json = parse_json(read_text(path), shown(path));
    const Field root(json, shown(path));
    set.effect = root["effect"].choice<Effect>();
    for (const bool with_doubtful : {true, false}) {
        std::vector<Passage> stretches;
        std::vector<double> rates_hz;
        for (const auto& item : root["stretches"].items(100'000)) {
            if (!with_doubtful && item.find("doubt")) continue;
            const Samples count = std::llround(item["duration_s"].number(0, 1e6) * target.sample_rate_hz());
            stretches.push_back({stretches.empty() ? 0 : end_of(stretches.back()), count});
            rates_hz.push_back(item["rate_hz"].number(1e-6, max_lfo_rate_hz));
        }
        if (length_of(stretches) != target.length()) continue;
        set.stretches = std::move(stretches);
        set.rates_hz = std::move(rates_hz);
        return;
    }
}

}  // namespace

LabelledSet open_set(const Path& folder) {
    std::error_code ignored;
    if (!exists(folder / "input.wav", ignored)) {
        throw Error("{}: there is no input.wav in it. Give a folder that `tvmeasure dataset label` wrote, or a take.",
                    shown(folder));
    }
    const auto input = open_sound(folder / "input.wav");
    const auto target = open_sound(folder / "target.wav");
    check_set(input, target);
    LabelledSet set{.pair = {input.channels[0], target.channels[0]},
                    .lfo = input.channels[1],
                    .input_name = input.name,
                    .warnings = input.warnings,
                    .stretches = {{0, target.length()}}};
    append(set.warnings, target.warnings);
    if (exists(folder / "labels.json", ignored)) read_labels(folder / "labels.json", set);
    return set;
}

}  // namespace tvm
