#include "pedal/bundle.hpp"

#include <boost/crc.hpp>
#include <cctype>

#include "core/interrupt.hpp"
#include "core/text.hpp"
#include "io/json.hpp"
#include "model_io/model_file.hpp"
#include "pedal/ports.hpp"

namespace tvm {
namespace {

namespace fs = std::filesystem;

constexpr int bundle_schema = 1;
constexpr std::string_view uri_prefix = "urn:tvmeasure:";

constexpr std::string_view record_file = "tvmeasure.json";
constexpr std::string_view model_file = "model.json";
constexpr std::string_view binary_file = "pedal.so";
constexpr std::string_view details_file = "pedal.ttl";
constexpr std::string_view manifest_file = "manifest.ttl";
constexpr std::array bundle_files{record_file, model_file, binary_file, details_file, manifest_file};

/// What the Turtle files tell a host, for the plugin and the next export, which read no Turtle.
struct Record {
    std::string uri;
    std::vector<std::string> ports;
};

Record read_record(const Path& folder) {
    constexpr int most_ports = 64;
    const auto name = shown(folder / record_file);
    const Json json = parse_json(read_text(folder / record_file), name);
    const Field root(json, name);
    root.schema(bundle_schema);
    Record record{root["uri"].text()};
    const auto is_plain = [](char letter) {
        return std::isalnum(letter & 0xFF) != 0 || letter == ':' || letter == '-';
    };
    if (!record.uri.starts_with(uri_prefix) || !std::ranges::all_of(record.uri, is_plain)) {
        root["uri"].refuse("is not one that export wrote. Delete the bundle, and export it again");
    }
    for (const auto& port : root["ports"].items(most_ports)) record.ports.push_back(port.text());
    return record;
}

/// The name's plain letters, and a checksum that tells two pedals of one name apart.
std::string new_uri(const std::string& name, const std::string& model) {
    std::string words;
    for (const char letter : lower_case(name)) {
        if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9')) {
            words += letter;
        } else if (!words.empty() && words.back() != '-') {
            words += '-';
        }
    }
    if (words.ends_with('-')) words.pop_back();
    boost::crc_32_type checksum;
    for (const auto* text : {&name, &model}) checksum.process_bytes(text->data(), text->size());
    return fmt::format("{}{}:{:08x}", uri_prefix, words.empty() ? "pedal" : words, checksum.checksum());
}

/// The record of the bundle that is in the way, if one is. Throws if anything else is.
std::optional<Record> replaceable(const Path& folder, const Path& typed) {
    const auto example = shown(typed / "MyPedal.lv2");
    if (folder.filename() == ".lv2") {
        throw Error("{}: hosts look for bundles in this folder. Name one inside it, as in --lv2 {}", shown(typed),
                    example);
    }
    if (std::ranges::any_of(folder.filename().string(), [](unsigned char letter) { return letter < ' '; })) {
        throw Error("{}: hosts cannot load a bundle with a control character in its name. Choose another with --lv2.",
                    shown(typed));
    }
    if (!fs::exists(folder)) return std::nullopt;
    if (!fs::is_directory(folder)) {
        throw Error("{}: this is a file, and a bundle is a folder. Choose another with --lv2.", shown(typed));
    }
    if (fs::equivalent(folder, ".")) {
        throw Error("{}: this is the current folder. Give the bundle one of its own, as in --lv2 MyPedal.lv2",
                    shown(typed));
    }
    if (fs::is_empty(folder)) return std::nullopt;
    if (!fs::exists(folder / record_file)) {
        throw Error("{}: this folder is no bundle that export wrote, so it stays. Name a new one, as in --lv2 {}",
                    shown(typed), typed.extension() == ".lv2" ? shown(typed.parent_path() / "MyPedal.lv2") : example);
    }
    for (const auto& entry : fs::directory_iterator(folder)) {
        const auto name = entry.path().filename().string();
        if (entry.is_regular_file() && std::ranges::count(bundle_files, name) > 0) continue;
        throw Error("{}: export did not write \"{}\" in this bundle. Move that out, or choose another with --lv2.",
                    shown(typed), printable(name));
    }
    return read_record(folder);
}

/// Whether a bundle beside this one has its URI. A host would list only one of them.
bool has_copy(const Path& folder, const std::string& uri) {
    std::error_code unreadable;
    for (const auto& other : fs::directory_iterator(folder.parent_path(), unreadable)) {
        try {
            if (!fs::equivalent(other, folder, unreadable) && read_record(other).uri == uri) return true;
        } catch (const Error&) {
            continue;  // it is none of ours
        }
    }
    return false;
}

/// A hidden folder that goes with all that is in it. Hosts do not look into its subfolders.
class Workshop {
public:
    explicit Workshop(const Path& parent) : folder_(parent / temporary_name()) { fs::create_directories(fresh()); }
    Workshop(const Workshop&) = delete;
    Workshop& operator=(const Workshop&) = delete;
    ~Workshop() {
        std::error_code ignored;
        fs::remove_all(folder_, ignored);
    }

    Path fresh() const { return folder_ / "new"; }

    void write(std::string_view name, std::string_view text) const {
        std::ofstream file(fresh() / name, std::ios::binary);
        file << text;
        file.close();
        if (!file) throw fs::filesystem_error("write", std::error_code(errno, std::generic_category()));
    }

    /// No file is overwritten, so a host that has the old binary loaded plays on.
    void replace(const Path& target) const {
        const Path old = folder_ / "old";
        if (fs::exists(target)) fs::rename(target, old);
        try {
            fs::rename(fresh(), target);
        } catch (const fs::filesystem_error&) {
            if (fs::exists(old)) fs::rename(old, target);
            throw;
        }
    }

private:
    Path folder_;
};

}  // namespace

Bundle read_bundle(const Path& folder) {
    auto [uri, ports] = read_record(folder);
    const auto name = shown(folder / model_file);
    auto model = parse_model(read_text(folder / model_file), name);
    if (port_symbols(model) != ports) {
        throw Error("{}: this model needs other controls or channels than its bundle has. Export it again.", name);
    }
    return {std::move(uri), std::move(model)};
}

WrittenBundle write_bundle(const Model& model, const Path& binary, const Path& folder) try {
    Path target = fs::weakly_canonical(fs::absolute(folder));
    if (!target.has_filename()) target = target.parent_path();
    const auto earlier = replaceable(target, folder);
    const auto name = (target.extension() == ".lv2" ? target.stem() : target.filename()).string();
    const auto text = model_text(model);
    const Model stored = parse_model(text, "the model");
    const auto ports = port_symbols(stored);
    const auto uri =
        earlier && earlier->ports == ports && !has_copy(target, earlier->uri) ? earlier->uri : new_uri(name, text);

    const Workshop workshop(target.parent_path());
    fs::copy_file(binary, workshop.fresh() / binary_file);
    workshop.write(model_file, text);
    workshop.write(record_file, to_text({{"schema", bundle_schema}, {"uri", uri}, {"ports", ports}}));
    workshop.write(details_file, plugin_turtle(stored, uri, name));
    workshop.write(manifest_file, manifest_turtle(uri, binary_file, details_file));
    std::ignore = read_bundle(workshop.fresh());
    throw_if_interrupted();
    workshop.replace(target);
    return {target, printable(name), uri};
} catch (const fs::filesystem_error& failure) {
    throw Error("{}: the bundle cannot be written ({}). Choose another place with --lv2.", shown(folder),
                failure.code().message());
}

}  // namespace tvm
