#include "synth/onsets.hpp"

#include <algorithm>
#include <cctype>
#include <sstream>

#include "core/error.hpp"
#include "core/text.hpp"
#include "synth/patch.hpp"

namespace tvm::synth {
namespace {

/// A comma ends the first field only where it cannot be a decimal one.
std::string first_field(const std::string& line, bool heading_has_commas) {
    constexpr std::string_view padding = " \t\"";
    const auto begin = std::min(line.find_first_not_of(padding), line.size());
    const std::string field = line.substr(begin, line.find_first_of(" \t\";", begin) - begin);
    const auto comma = field.find(',');
    const bool is_decimal = !heading_has_commas && comma != std::string::npos && comma + 1 < field.size() &&
                            field.find_first_not_of("0123456789", comma + 1) == std::string::npos &&
                            field.find('.') == std::string::npos;
    return is_decimal ? field.substr(0, comma) + '.' + field.substr(comma + 1) : field.substr(0, comma);
}

/// Then the line is a row, whatever its first field holds, and no heading.
bool has_number_in_second_field(std::string_view line) {
    const auto separator = line.find_first_of(",;\t");
    return separator != std::string_view::npos && line.substr(separator + 1).find_first_of("0123456789") == 0;
}

/// A column's heading ends in its unit. A title may speak of a sample too.
bool names_samples(const std::string& heading) {
    const auto words = heading.substr(0, heading.find_last_not_of(" \")]:") + 1);
    return words.ends_with("samples") || words.ends_with("sample") || words.ends_with("sample_index") ||
           words.ends_with("sample index");
}

}  // namespace

std::vector<Place> even_places(const Signal& recording, Samples note_samples) {
    if (recording.length() > most_notes * note_samples) {
        throw Error("--note-samples {} makes more than the limit of {} notes. Fit a shorter file.", note_samples,
                    most_notes);
    }
    std::vector<Place> places;
    for (Samples first = 0; first < recording.length(); first += note_samples) {
        places.push_back({first, std::min(note_samples, recording.length() - first)});
    }
    return places;
}

std::vector<Place> read_places(const Signal& recording, const Path& onsets) {
    std::vector<Place> places;
    bool is_in_samples = false;
    bool heading_has_commas = false;
    bool has_row_numbers = false;
    std::istringstream lines(read_text(onsets));
    std::string line;
    for (int number = 1; std::getline(lines, line); ++number) {
        std::ranges::transform(line, line.begin(), [](unsigned char letter) { return std::tolower(letter); });
        // A heading that starts with an empty cell stands over row numbers, as pandas and R write them.
        if (number == 1)
            has_row_numbers =
                line.size() > 1 &&
                (line.starts_with("\"\",") || (line[0] == ',' && line.find_first_not_of(", ") != std::string::npos));
        if (has_row_numbers) line.erase(0, line.find(',') + 1);
        if (line.starts_with('\\')) continue;  // an Audacity label's frequencies
        const auto field = first_field(line, heading_has_commas);
        const bool is_row = field.find_first_of("+-.0123456789") == 0 || has_number_in_second_field(line);
        if (!is_row && (field.empty() || field.front() == '#')) continue;
        if (!is_row && places.empty()) {
            is_in_samples = names_samples(line.substr(0, line.find_first_of(",;\t")));
            heading_has_commas = has_row_numbers || line.find(',') != std::string::npos;
            continue;
        }
        const auto where = fmt::format("{}, line {}", shown(onsets), number);
        const double first = std::round(parse_number(field, where) * (is_in_samples ? 1 : recording.sample_rate_hz()));
        if (first < 0 || first >= as_double(recording.length())) {
            throw Error(
                "{}: the onset {} lies outside the recording's {:g} s. Give seconds, or head the list \"samples\".",
                where, field, recording.duration_s());
        }
        const Samples at = std::llround(first);
        if (!places.empty() && at <= places.back().first) {
            throw Error("{}: the onset {} is not after the one before it. List them in order.", where, field);
        }
        if (size_of(places) == most_notes) throw Error("{}: it is past the limit of {} notes.", where, most_notes);
        if (!places.empty()) places.back().count = at - places.back().first;
        places.push_back({at, recording.length() - at});
    }
    if (places.empty()) throw Error("{}: it holds no onsets. Give a time in seconds on each line.", shown(onsets));
    return places;
}

}  // namespace tvm::synth
