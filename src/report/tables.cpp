#include "report/tables.hpp"

#include <fmt/format.h>

#include <queue>

#include "report/csv.hpp"

namespace tvm {

std::string lfo_csv(const Measurement& measurement) {
    const auto quantity = measurement.sweep ? name_of(measurement.sweep->quantity) : "value";
    Csv csv(fmt::format("time_s,measured_{0},fitted_{0}", quantity));
    for (const auto& point : measurement.evidence.sweep) csv.row(point.time_s, {point.measured, point.fitted});
    return std::move(csv).finish();
}

std::string notches_csv(const Evidence& evidence) {
    // Merges the tracks by time. An entry is a notch's next time, and its index.
    using Entry = std::pair<double, int>;
    const auto& tracks = evidence.notch_tracks;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> next;
    std::vector<int> written(tracks.size());
    const auto offer = [&](int notch) {
        if (written[notch] < size_of(tracks[notch])) next.emplace(tracks[notch][written[notch]].time_s, notch);
    };
    for (int notch = 0; notch < size_of(tracks); ++notch) offer(notch);

    Csv csv("time_s,notch,frequency_hz,depth_db");
    while (!next.empty()) {
        const int notch = next.top().second;
        next.pop();
        const auto& point = tracks[notch][written[notch]++];
        csv.number(point.time_s, 10).number(notch + 1).number(point.value, 6).number(point.depth_db, 4).end_row();
        offer(notch);
    }
    return std::move(csv).finish();
}

std::string modulation_csv(const Evidence& evidence) {
    Csv csv("frequency_hz,power");
    for (int i = 0; i < size_of(evidence.modulation_hz); ++i) {
        csv.row(evidence.modulation_hz[i], {evidence.modulation_power[i]});
    }
    return std::move(csv).finish();
}

std::string response_csv(const CycleResponse& response) {
    Csv csv("lfo_phase_deg,frequency_hz,magnitude_db,phase_deg");
    for (int row = 0; row < response.magnitude_db.rows(); ++row) {
        for (int column = 0; column < response.magnitude_db.columns(); ++column) {
            csv.number(response.lfo_phase_deg[row]).number(response.frequency_hz[column]);
            csv.number(response.magnitude_db[row][column], 5);
            csv.number(response.phase_deg.empty() ? std::nan("") : response.phase_deg[row][column], 5).end_row();
        }
    }
    return std::move(csv).finish();
}

}  // namespace tvm
