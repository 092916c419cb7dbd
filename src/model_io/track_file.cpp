#include "model_io/track_file.hpp"

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <boost/tokenizer.hpp>
#include <sstream>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/text.hpp"
#include "model/model.hpp"

namespace tvm {
namespace {

constexpr std::uintmax_t max_track_bytes = 256 << 20;  // what --save-track writes for the longest sound

using Cells = std::vector<std::string>;

/// A line is split at the first of these that it holds. Empty cells at its end are dropped.
Cells cells_of(const std::string& line) {
    constexpr std::string_view separators = "\t;|, ";
    const auto found =
        std::ranges::find_if(separators, [&](char letter) { return line.find(letter) != std::string::npos; });
    const std::string separator(1, found == separators.end() ? ',' : *found);
    Cells cells;
    for (auto cell : boost::tokenizer(line, boost::escaped_list_separator<char>("", separator, "\""))) {
        boost::algorithm::trim(cell);
        if (separator != " " || !cell.empty()) cells.push_back(std::move(cell));
    }
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    return cells;
}

/// A comma that is still in a cell is a decimal mark.
std::optional<double> number_in(std::string cell) {
    std::ranges::replace(cell, ',', '.');
    try {
        return parse_number(cell, "");
    } catch (const Error&) {
        return std::nullopt;
    }
}

struct TrackColumns {
    std::size_t time = 0;
    std::size_t position = 1;
    std::size_t count = 2;
};

/// The first cell that starts so, or the number of cells.
std::size_t column_of(const Cells& cells, std::string_view start) {
    return std::ranges::find_if(cells, [&](const auto& cell) { return cell.starts_with(start); }) - cells.begin();
}

/// The columns that a line names, if it is a header.
std::optional<TrackColumns> columns_named(Cells cells, const std::string& place) {
    for (auto& cell : cells) boost::algorithm::to_lower(cell);
    const TrackColumns columns{column_of(cells, "time"), column_of(cells, "position"), cells.size()};
    if (cells.size() < 2 || columns.time == cells.size()) return std::nullopt;
    const auto has_unit = [&](std::string_view unit) { return cells[columns.time].find(unit) != std::string::npos; };
    if (columns.position == cells.size() ||
        std::ranges::any_of(std::array{"ms", "milli", "sample", "min", "beat"}, has_unit)) {
        throw Error("{}: the columns must be time_s, in seconds, and position, from 0 to 1.", place);
    }
    return columns;
}

/// What stands above a header is a title, whatever it looks like.
int lines_above_header(const std::string& text) {
    constexpr int most_titles = 20;
    std::istringstream lines(text);
    std::string line;
    for (int count = 0; count <= most_titles && std::getline(lines, line); ++count) {
        const auto cells = cells_of(boost::algorithm::to_lower_copy(line));
        if (cells.size() > 1 && number_in(cells[0]) && number_in(cells[1])) break;
        if (column_of(cells, "time") < cells.size() && column_of(cells, "position") < cells.size()) return count;
    }
    return 0;
}

}  // namespace

std::string track_text(const Breakpoints& track) {
    std::string text = "time_s,position\n";
    for (int i = 0; i < size_of(track.value); ++i) text += fmt::format("{},{:.6f}\n", track.time_s[i], track.value[i]);
    return text;
}

Breakpoints parse_track(const std::string& text, const std::string& name) {
    std::vector<std::pair<double, double>> rows;
    TrackColumns columns;
    std::istringstream lines(text);
    std::string line;
    const int titles = lines_above_header(text);
    for (int number = 1; std::getline(lines, line); ++number) {
        if (number <= titles) continue;
        const auto cells = cells_of(boost::algorithm::trim_right_copy(line));
        if (cells.empty()) continue;
        const auto place = [&] { return fmt::format("{}, line {}", name, number); };
        const auto cell = [&](std::size_t index) {
            return index < cells.size() ? number_in(cells[index]) : std::nullopt;
        };
        const auto time_s = cell(columns.time);
        const auto position = cell(columns.position);
        if (!time_s && (!position || cells.size() > columns.count) && rows.empty()) {
            columns = columns_named(cells, place()).value_or(columns);
            continue;
        }
        if (!time_s || !position || cells.size() > columns.count) {
            throw Error("{}: \"{}\" is not a time and a position, as in 1.25,0.5.", place(),
                        printable(line.substr(0, 60)));
        }
        if (std::abs(*time_s) > limits::max_duration_s || *position < any_position.low ||
            *position > any_position.high) {
            throw Error("{}: \"{}\" is out of range. Times are in seconds, and a sweep runs from position 0 to 1.",
                        place(), printable(line.substr(0, 60)));
        }
        rows.emplace_back(*time_s, *position);
    }
    if (rows.empty()) throw Error("{}: it has no row of a time and a position, as in 1.25,0.5.", name);
    std::ranges::stable_sort(rows, {}, &std::pair<double, double>::first);
    Breakpoints track;
    for (const auto& [time_s, position] : rows) {
        track.time_s.push_back(time_s);
        track.value.push_back(position);
    }
    return track;
}

Breakpoints load_track(const Path& path) {
    auto file = open_for_reading(path);
    if (std::filesystem::file_size(path) > max_track_bytes) {
        throw Error("{}: it is larger than the limit of {} MiB for a track.", shown(path), max_track_bytes >> 20);
    }
    std::ostringstream bytes;
    bytes << file.rdbuf();
    return parse_track(decode_text(bytes.str()), shown(path));
}

}  // namespace tvm
