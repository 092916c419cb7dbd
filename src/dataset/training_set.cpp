#include "dataset/training_set.hpp"

#include <algorithm>
#include <numeric>

#include "dsp/vector.hpp"
#include "io/sound_writer.hpp"
#include "take/channel.hpp"

namespace tvm {

void check_split(const Split& split) {
    const auto& parts = split.percentages;
    const double total = std::accumulate(parts.begin(), parts.end(), 0.0);
    if (parts.size() != 3 || std::ranges::min(parts) <= 0 || std::abs(total - 100) > 0.11) {
        throw Error("--split needs three percentages above 0 that add up to 100, like 70,15,15.");
    }
    if (Path(split.name).has_parent_path()) throw Error("--name must be a name without a folder.");
}

void write_labelled(StagedFiles& files, const Path& folder, const LabelledAudio& audio) {
    write_sound(files, folder / "input.wav", {audio.input, audio.lfo});
    write_sound(files, folder / "target.wav", {audio.target});
}

Warnings write_split(StagedFiles& files, const Path& folder, const LabelledAudio& audio, const Split& split) {
    constexpr std::array sets{"train", "val", "test"};
    const SoundStyle style{.sixteen_bits = !split.as_float};
    Samples first = 0;
    double percent = 0;
    for (int i = 0; i < size_of(sets); ++i) {
        percent += split.percentages[i];
        const Samples end = i + 1 == size_of(sets) ? audio.input->length()
                                                   : std::llround(percent / 100 * as_double(audio.input->length()));
        const auto part = [&](const SignalPtr& signal) {
            return slice(signal, first, std::max<Samples>(end - first, 0));
        };
        const Path stem = folder / "Data" / sets[i] / split.name;
        write_sound(files, stem.string() + "-input.wav", {part(audio.input), part(audio.lfo)}, style);
        write_sound(files, stem.string() + "-target.wav", {part(audio.target)}, style);
        first = end;
    }
    if (split.as_float || peak_of(survey(audio.target).block_peak) <= 1) return {};
    return {
        {"clipping", "the target peaks above full scale, so the 16-bit sets clip. Give --float to keep the peaks."}};
}

Warnings check_for_old_split(const Path& folder) {
    std::error_code missing;
    if (!is_directory(folder / "Data" / "train", missing)) return {};
    return {{"old_split", fmt::format("{} still holds the sets of an earlier run. Give --split to write them anew.",
                                      shown(folder / "Data"))}};
}

}  // namespace tvm
