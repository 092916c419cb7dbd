#include "track/extremum_tracks.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/parallel.hpp"
#include "track/linking.hpp"

namespace tvm {
namespace {

constexpr float above_noise = 4.5F;

std::vector<float> least_rise(std::span<const float> noise) {
    std::vector<float> rise(noise.begin(), noise.end());
    for (float& value : rise) value *= above_noise;
    return rise;
}

/// Where a line lies in the groups on either side of a frame's phase.
class Guide {
public:
    Guide(const std::vector<LinkedPoint>& line, int groups) : log_hz_(groups, absent) {
        for (const auto& point : line) log_hz_[point.group] = point.extremum.log_hz;
    }

    float distance(int next_group, float log_hz) const {
        const float after = log_hz_[next_group % size_of(log_hz_)];
        const float before = log_hz_[wrap_index(next_group - 1, size_of(log_hz_))];
        const float nearest = std::min(std::abs(log_hz - before), std::abs(log_hz - after));
        const bool is_between = before != absent && after != absent && (log_hz - before) * (log_hz - after) < 0;
        return is_between ? nearest / 2 : nearest;
    }

private:
    static constexpr float absent = -100;
    std::vector<float> log_hz_;
};

void track_in_frames(std::vector<ExtremumTrack>& tracks, const std::vector<Guide>& guides,
                     const Spectrogram& spectrogram, const PhaseGroups& groups, std::span<const double> cycles,
                     const ExtremumFinder& finder) {
    constexpr float gate = 0.3F;
    const auto rise = least_rise(groups.frame_noise);
    for (auto& track : tracks) track.in_frames.resize(spectrogram.frames());
    parallel_chunks(spectrogram.frames(), 256, [&](int first, int end) {
        std::vector<float> nearest(tracks.size());
        for (int frame = first; frame < end; ++frame) {
            const int next_group =
                static_cast<int>(std::ranges::upper_bound(groups.cycles, wrap(cycles[frame])) - groups.cycles.begin());
            std::ranges::fill(nearest, gate);
            for (const auto& found : finder.find(spectrogram.power[frame], rise)) {
                const auto distance = [&](const Guide& guide) { return guide.distance(next_group, found.log_hz); };
                const auto line = std::ranges::min_element(guides, {}, distance) - guides.begin();
                if (distance(guides[line]) >= nearest[line]) continue;
                nearest[line] = distance(guides[line]);
                tracks[line].in_frames[frame] = {spectrogram.time_s[frame] + found.passing_s, std::exp(found.log_hz),
                                                 found.depth_db};
            }
        }
    });
    constexpr double least_found = 0.6;
    for (auto& track : tracks) {
        std::erase_if(track.in_frames, [](const TrackPoint& point) { return point.value == 0; });
        if (size_of(track.in_frames) < least_found * track.coverage * spectrogram.frames()) track.in_frames = {};
    }
}

}  // namespace

FoldedExtrema find_folded_extrema(const Spectrogram& spectrogram, const PhaseGroups& groups,
                                  std::span<const double> cycles, double rate_hz, Feature feature) {
    const ExtremumFinder finder(spectrogram.bands, feature);
    const int middle = spectrogram.frames() / 2;
    FoldedExtrema folded{feature};
    for (int group = 0; group < size_of(groups.cycles); ++group) {
        folded.time_s.push_back(spectrogram.time_s[middle] + (groups.cycles[group] - wrap(cycles[middle])) / rate_hz);
        folded.in_groups.push_back(finder.find(groups.power[group], least_rise(groups.noise[group])));
    }
    return folded;
}

std::vector<ExtremumTrack> track_extrema(const Spectrogram& spectrogram, const PhaseGroups& groups,
                                         std::span<const double> cycles, const FoldedExtrema& folded) {
    // Noise makes short lines too, but no deep ones.
    constexpr double least_coverage = 0.3;
    constexpr double least_deep_coverage = 0.12;
    const auto is_deep = [](const LinkedPoint& point) { return point.extremum.depth_db > 12; };
    const int count = size_of(groups.cycles);
    std::vector<ExtremumTrack> tracks;
    std::vector<Guide> guides;
    for (const auto& line : link_extrema(folded.in_groups, group_after_jump(groups))) {
        ExtremumTrack track{.coverage = as_double(line.size()) / count};
        if (track.coverage < least_coverage &&
            as_double(std::ranges::count_if(line, is_deep)) < least_deep_coverage * count)
            continue;
        for (const auto& [group, extremum] : line) {
            track.folded.push_back(
                {folded.time_s[group] + extremum.passing_s, std::exp(extremum.log_hz), extremum.depth_db});
        }
        std::ranges::sort(track.folded, {}, &TrackPoint::time_s);
        tracks.push_back(std::move(track));
        guides.emplace_back(line, count);
    }
    if (!tracks.empty() && spectrogram.weight.empty()) {
        track_in_frames(tracks, guides, spectrogram, groups, cycles, {spectrogram.bands, folded.feature});
    }
    return tracks;
}

}  // namespace tvm
