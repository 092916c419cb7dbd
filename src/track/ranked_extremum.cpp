#include "track/ranked_extremum.hpp"

#include <algorithm>
#include <map>

#include "core/parallel.hpp"
#include "dsp/vector.hpp"

namespace tvm {

std::vector<Track> track_by_rank(const Spectrogram& spectrogram, Feature feature) {
    constexpr double least_share = 0.5;
    constexpr double least_rise = 0.15;  // of the highest amplitude
    const ExtremumFinder finder(spectrogram.bands, feature);
    std::vector<std::vector<Extremum>> in_frames(spectrogram.frames());
    parallel_chunks(spectrogram.frames(), 256, [&](int first, int end) {
        for (int frame = first; frame < end; ++frame) {
            const auto power = spectrogram.power[frame];
            in_frames[frame] =
                finder.find(power, std::vector(power.size(), as_float(least_rise * std::sqrt(peak_of(power)))));
        }
    });
    std::map<int, int> votes;
    for (const auto& found : in_frames) ++votes[size_of(found)];
    const auto [usual, frames] = *std::ranges::max_element(votes, {}, [](const auto& vote) { return vote.second; });
    std::vector<Track> tracks(frames > least_share * spectrogram.frames() ? usual : 0);
    for (int frame = 0; frame < spectrogram.frames(); ++frame) {
        if (in_frames[frame].size() != tracks.size()) continue;
        for (int rank = 0; const auto& found : in_frames[frame])
            tracks[rank++].push_back(
                {spectrogram.time_s[frame] + found.passing_s, std::exp(found.log_hz), found.depth_db});
    }
    return tracks;
}

}  // namespace tvm
