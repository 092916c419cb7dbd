#include "dataset/manifest.hpp"

#include "core/limits.hpp"
#include "io/json.hpp"

namespace tvm {
namespace {

constexpr int schema = 1;

ProbeOptions parse_train(const Field& root) {
    const auto train = root["train"];
    return {.sample_rate_hz = static_cast<int>(
                root["sample_rate_hz"].integer(limits::min_sample_rate_hz, limits::max_sample_rate_hz)),
            .duration_s = train["duration_s"].number(shortest_train_s, longest_train_s),
            .period_ms = train["period_ms"].number(limits::min_period_ms, limits::max_period_ms),
            .level_db = train["level_db"].number(-100, 0),
            .lead_in_s = train["lead_in_s"].number(0, 10),
            .tail_s = train["tail_s"].number(0, 10)};
}

}  // namespace

std::string manifest_text(const Manifest& manifest) {
    auto stretches = Json::array();
    for (const auto& stretch : manifest.stretches)
        stretches.push_back({{"start_sample", stretch.start}, {"length_samples", stretch.length}});
    const auto& train = manifest.train;
    return to_text({{"schema", schema},
                    {"session_file", manifest.session_file},
                    {"sample_rate_hz", manifest.sample_rate_hz()},
                    {"length_samples", manifest.length},
                    {"music_files", manifest.music_files},
                    {"music_gain_db", manifest.music_gain_db},
                    {"train",
                     {{"duration_s", train.duration_s},
                      {"period_ms", train.period_ms},
                      {"level_db", train.level_db},
                      {"lead_in_s", train.lead_in_s},
                      {"tail_s", train.tail_s}}},
                    {"train_start_samples", manifest.train_starts},
                    {"stretches", stretches}});
}

Manifest parse_manifest(std::string_view text, const std::string& name) {
    const auto json = parse_json(text, name);
    const Field root(json, name);
    root.schema(schema);
    Manifest manifest{.session_file = root["session_file"].text(),
                      .music_gain_db = root["music_gain_db"].number(-300, 0),
                      .train = parse_train(root)};
    if (Path(manifest.session_file).has_parent_path())
        root["session_file"].refuse("must be a file name without a folder");
    const int rate_hz = manifest.sample_rate_hz();
    manifest.length = root["length_samples"].integer(1, std::llround(limits::max_duration_s * rate_hz));
    for (const auto& file : root["music_files"].items(limits::max_list_items))
        manifest.music_files.push_back(file.text());

    const auto trains = root["train_start_samples"].items(limits::max_list_items);
    const auto stretches = root["stretches"].items(limits::max_list_items);
    if (stretches.empty() || trains.size() != stretches.size() + 1)
        root["stretches"].refuse("must list one stretch between each two trains");
    const Samples train_length =
        std::llround((manifest.train.lead_in_s + manifest.train.duration_s + manifest.train.tail_s) * rate_hz) - 1;
    Samples used = 0;
    for (int i = 0; i < size_of(trains); ++i) {
        used =
            manifest.train_starts.emplace_back(trains[i].integer(used, manifest.length - train_length)) + train_length;
        if (i == size_of(stretches)) break;
        const Samples start = stretches[i]["start_sample"].integer(used, manifest.length);
        used = start + stretches[i]["length_samples"].integer(1, std::llround(1.5 * longest_stretch_s * rate_hz));
        manifest.stretches.push_back({start, used - start});
    }
    return manifest;
}

}  // namespace tvm
