#include "watch/live_line.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/json.hpp"
#include "report/answer.hpp"
#include "report/digits.hpp"
#include "report/result_json.hpp"

namespace tvm {
namespace {

/// A part of the line. The lower its rank, the longer it stays.
struct LinePart {
    int rank;
    std::string text;
};

std::string rate_or_why_not(const LiveReading& reading) {
    if (reading.rate_hz) return significant(*reading.rate_hz, 4) + " Hz";
    if (reading.status == LiveStatus::no_modulation) return "nothing moves";
    if (reading.status == LiveStatus::silent) return "SILENT";
    return reading.status == LiveStatus::too_fast ? "too fast" : "finding the rate";
}

std::vector<LinePart> parts_of(const LiveReading& reading) {
    const int seconds = static_cast<int>(reading.time_s);
    std::vector<LinePart> parts{{6, fmt::format("{}:{:02}", seconds / 60, seconds % 60)},
                                {0, rate_or_why_not(reading)}};
    if (has_warning(reading.warnings, "clipping")) parts.push_back({1, "CLIPPING"});
    if (reading.effect.value_or(Effect::unknown) != Effect::unknown)
        parts.push_back({5, std::string(name_of(reading.effect.value_or(Effect::unknown)))});
    if (reading.sweep) parts.push_back({2, sweep_text(*reading.sweep)});
    if (reading.level_db) parts.push_back({3, fmt::format("peak {} dBFS", fixed(*reading.level_db, 1))});
    if (reading.gain_db) parts.push_back({4, fmt::format("gain {} dB", fixed(*reading.gain_db, 1))});
    return parts;
}

}  // namespace

std::string live_line(const LiveReading& reading, int columns) {
    for (auto parts = parts_of(reading);; parts.erase(std::ranges::max_element(parts, {}, &LinePart::rank))) {
        std::string line;
        for (const auto& part : parts) line += (line.empty() ? "" : "  ") + part.text;
        if (size_of(line) <= columns || parts.size() == 1) return line.substr(0, std::max(columns, 0));
    }
}

std::string live_json_line(const LiveReading& reading) {
    const auto& sweep = reading.sweep;
    const Json json{{"schema", 1},
                    {"time_s", std::round(1000 * reading.time_s) / 1000},
                    {"status", name_of(reading.status)},
                    {"rate_hz", or_null(reading.rate_hz)},
                    {"effect", reading.effect ? Json(name_of(*reading.effect)) : Json()},
                    {"sweep", sweep ? sweep_json(*sweep) : Json()},
                    {"level_db", or_null(reading.level_db)},
                    {"gain_db", or_null(reading.gain_db)},
                    {"warnings", warnings_json(reading.warnings)}};
    return json.dump();
}

}  // namespace tvm
