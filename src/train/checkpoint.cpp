#include "train/checkpoint.hpp"

#include <boost/crc.hpp>

#include "io/json.hpp"

namespace tvm {
namespace {

std::uint32_t checksum_of(std::string_view bytes) {
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
}

}  // namespace

Path checkpoint_path(const Path& model) {
    return (model.extension() == ".json" ? Path(model).replace_extension() : Path(model)) += ".checkpoint";
}

/// One line of JSON, and then the two states.
std::string checkpoint_bytes(const Checkpoint& checkpoint) {
    auto curve = Json::array();
    for (const auto& [step, time_s, loss, validation] : checkpoint.curve) {
        curve.push_back({step, time_s, loss, validation.error, validation.esr});
    }
    const auto states = checkpoint.state + checkpoint.best_state;
    const Json head{{"schema", checkpoint_schema},
                    {"model", name_of(checkpoint.kind)},
                    {"units", checkpoint.units},
                    {"trained_samples", checkpoint.trained_samples},
                    {"held_out_energy", checkpoint.held_out_energy},
                    {"steps", checkpoint.steps},
                    {"curve", std::move(curve)},
                    {"best", checkpoint.best},
                    {"state_bytes", checkpoint.state.size()},
                    {"crc32", checksum_of(states)}};
    return head.dump() + '\n' + states;
}

Checkpoint load_checkpoint(const Path& path) {
    constexpr std::int64_t huge = std::int64_t{1} << 52;
    if (std::error_code ignored; !exists(path, ignored)) {
        throw Error("--resume: there is no {}. Give the -o of the earlier run, or leave out --resume.", shown(path));
    }
    auto file = open_for_reading(path);
    const auto bytes = bytes_at(file, 0, static_cast<std::int64_t>(file_size(path)));
    const auto head_size = std::min(bytes.find('\n'), bytes.size());
    const Json json = parse_json(std::string_view(bytes).substr(0, head_size), shown(path));
    const Field head(json, shown(path));
    head.schema(checkpoint_schema);
    const auto states = std::string_view(bytes).substr(std::min(head_size + 1, bytes.size()));
    if (head["crc32"].integer(0, huge) != checksum_of(states)) {
        throw Error("{}: the file is damaged. Copy it again, or leave out --resume.", shown(path));
    }
    const auto split = head["state_bytes"].integer(0, std::ssize(states));
    Checkpoint checkpoint{.kind = head["model"].choice<NetworkKind>(),
                          .units = static_cast<int>(head["units"].integer(0, Lstm::max_units)),
                          .trained_samples = head["trained_samples"].integer(0, huge),
                          .held_out_energy = head["held_out_energy"].number(0, 1e300),
                          .steps = head["steps"].integer(0, huge),
                          .state = std::string(states.substr(0, split)),
                          .best_state = std::string(states.substr(split))};
    for (const auto& row : head["curve"].items(10'000'000)) {
        const auto cells = row.items(5);
        if (cells.size() != 5) row.refuse("must hold five numbers");
        const auto number = [&](int i) { return cells[i].number(-1e300, 1e300); };
        checkpoint.curve.push_back({cells[0].integer(0, huge), number(1), number(2), {number(3), number(4)}});
    }
    checkpoint.best = static_cast<int>(head["best"].integer(0, size_of(checkpoint.curve) - 1));
    return checkpoint;
}

}  // namespace tvm
