#include "report/take_folders.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "report/report_folder.hpp"

namespace tvm {
namespace {

namespace fs = std::filesystem;

/// The take's name, made fit for a folder on any system and for a cell of a spreadsheet.
std::string plain_name(const Path& take) {
    constexpr std::size_t most_bytes = 60;
    const bool named_by_folder = take.filename() == "result.json" && take.has_parent_path();
    auto name =
        printable((named_by_folder ? take.parent_path().filename() : take.stem()).string().substr(0, most_bytes));
    std::ranges::replace_if(
        name, [](char letter) { return std::string_view(R"(/\:*?"<>|)").find(letter) != std::string_view::npos; }, '_');
    if (name.empty()) return "take";
    if (name.find_first_of(". =+-@") == 0) name.front() = '_';
    if (name.ends_with('.') || name.ends_with(' ')) name.back() = '_';
    return name;
}

}  // namespace

bool is_in_place(const Path& take, const Path& folder) {
    std::error_code missing;
    return take.filename() == "result.json" && fs::is_regular_file(take, missing) &&
           fs::equivalent(fs::canonical(take, missing).parent_path().parent_path(), folder, missing);
}

std::vector<std::string> folder_names(const std::vector<Path>& takes, const Path& folder) {
    std::vector<std::string> names(takes.size());
    std::set<std::string> used;
    for (int i = 0; i < size_of(takes); ++i) {
        if (!is_in_place(takes[i], folder)) continue;
        names[i] = fs::canonical(takes[i]).parent_path().filename().string();
        used.insert(lower_case(names[i]));
    }
    const auto is_free = [&](const std::string& name) {
        if (is_report_file(lower_case(name)) || used.contains(lower_case(name))) return false;
        std::error_code missing;
        const auto status = fs::symlink_status(folder / name, missing);
        return !fs::exists(status) || fs::is_directory(status);
    };
    std::map<std::string, int> last_number;
    for (int i = 0; i < size_of(takes); ++i) {
        if (!names[i].empty()) continue;
        const auto plain = plain_name(takes[i]);
        int& number = last_number.try_emplace(plain, 1).first->second;
        for (names[i] = plain; !is_free(names[i]);) names[i] = fmt::format("{}-{}", plain, ++number);
        used.insert(lower_case(names[i]));
    }
    return names;
}

}  // namespace tvm
