#include "host/near_matches.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/numbers.hpp"
#include "core/text.hpp"

namespace tvm::host {
namespace {

/// The fewest letters to insert, delete or change in `pattern`, so that `text` holds it.
int edits_to_find(const std::string& pattern, const std::string& text) {
    std::vector<int> edits(text.size() + 1);  // for a match that ends at each place
    for (const char letter : pattern) {
        int diagonal = edits[0]++;
        for (int i = 1; i < size_of(edits); ++i) {
            const int best = std::min({diagonal + (letter == text[i - 1] ? 0 : 1), edits[i] + 1, edits[i - 1] + 1});
            diagonal = std::exchange(edits[i], best);
        }
    }
    return std::ranges::min(edits);
}

}  // namespace

std::vector<int> near_matches(const std::string& typed, const std::vector<std::string>& names) {
    constexpr int most_matches = 8;
    std::vector<std::tuple<int, std::size_t, int>> ranked;
    ranked.reserve(names.size());
    for (int i = 0; i < size_of(names); ++i)
        ranked.emplace_back(edits_to_find(lower_case(typed), lower_case(names[i])), names[i].size(), i);
    std::ranges::sort(ranked);
    std::vector<int> matches;
    for (const auto& [edits, length, index] : ranked) {
        if (edits > size_of(typed) / 3 || edits > std::get<0>(ranked[0]) || size_of(matches) == most_matches) break;
        matches.push_back(index);
    }
    return matches;
}

}  // namespace tvm::host
