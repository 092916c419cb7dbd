#include "model_io/json_fields.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/binary_from_base64.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "core/text.hpp"

namespace tvm {
namespace {

namespace iterators = boost::archive::iterators;
using ToBase64 = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
using FromBase64 = iterators::transform_width<iterators::binary_from_base64<const char*>, 8, 6>;
constexpr std::string_view base64_letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

constexpr double full_scale = 32'767;

/// Seven digits are all that single-precision audio can use, but the error of a rate or a time adds up.
double as_stored(std::string_view key, double value) {
    if (key.ends_with("rate_hz") || key.ends_with("_s")) return value;
    return Json::parse(fmt::format("{:.6e}", value)).get<double>();
}

class FieldWriter final : public Fields {
public:
    explicit FieldWriter(bool has_keys) : json(has_keys ? Json::object() : Json::array()) {}

    void number(Key key, double& value, Bounds /*bounds*/, Need /*need*/) override { put(key, as_stored(key, value)); }
    void numbers(Key key, std::vector<double>& values, int /*most*/, Bounds /*bounds*/) override {
        auto list = Json::array();
        for (const double value : values) list.push_back(as_stored(key, value));
        put(key, std::move(list));
    }
    void whole(Key key, int& value, Bounds /*bounds*/) override { put(key, value); }
    void word(Key key, int& index, std::span<const std::string_view> words) override { put(key, words[index]); }

    void packed(Key key, std::vector<float>& values, int /*most*/) override {
        double peak = 0;
        for (const double value : values) peak = std::max(peak, std::abs(value));
        if (peak == 0) return;
        std::string bytes;
        for (const double value : values) {
            const auto bits = static_cast<std::uint16_t>(std::lround(full_scale * value / peak));
            bytes.insert(bytes.end(), {static_cast<char>(bits & 0xFF), static_cast<char>(bits >> 8)});
        }
        std::string text(ToBase64(bytes.data()), ToBase64(bytes.data() + bytes.size()));
        text.append((3 - bytes.size() % 3) % 3, '=');
        put(key, {{"peak", as_stored(key, peak)}, {"int16", std::move(text)}});
    }

    void group(Key key, const std::function<void(Fields&)>& visit, Need /*need*/) override {
        put(key, written_fields(visit));
    }
    void items(Key key, const List& list) override {
        auto all = Json::array();
        for (int i = 0; i < list.size; ++i) {
            FieldWriter item(list.has_keys);
            list.visit(item, i);
            all.push_back(std::move(item.json));
        }
        put(key, std::move(all));
    }

    Json json;

private:
    void put(Key key, Json value) {
        if (value.empty()) return;
        (json.is_array() ? json.emplace_back() : json[std::string(key)]) = std::move(value);
    }
};

std::string indented(const Json& json, const std::string& indent, bool is_in_list) {
    const bool is_plain = std::ranges::all_of(json, [](const Json& item) { return item.is_primitive(); });
    if (is_plain && (!json.is_object() || is_in_list)) return json.dump();
    const std::string inner = indent + "  ";
    std::string text = json.is_array() ? "[" : "{";
    for (const auto& item : json.items()) {
        text += fmt::format("\n{}{}{},", inner, json.is_array() ? "" : '"' + item.key() + "\": ",
                            indented(item.value(), inner, json.is_array()));
    }
    text.back() = '\n';
    return text + indent + (json.is_array() ? ']' : '}');
}

}  // namespace

FieldReader::FieldReader(const Json& json, Field field, std::string path, std::vector<std::string>& unknown_keys)
    : json_(json), field_(std::move(field)), path_(std::move(path)), unknown_keys_(unknown_keys) {}

std::string FieldReader::path_of(Key key) const { return fmt::format("{}{}{}", path_, path_.empty() ? "" : ".", key); }

std::optional<Field> FieldReader::take(Key key, Need need) {
    if (row_) {
        if (next_cell_ == size_of(*row_)) field_.refuse("holds too few numbers");
        return (*row_)[next_cell_++];
    }
    const std::string name(key);
    taken_.insert(name);
    return need == Need::required ? field_[name] : field_.find(name);
}

void FieldReader::finish() {
    if (row_ && next_cell_ < size_of(*row_)) field_.refuse("holds too many numbers");
    if (!json_.is_object()) return;
    for (const auto& item : json_.items()) {
        if (!taken_.contains(item.key())) unknown_keys_.push_back(path_of(printable(item.key().substr(0, 80))));
    }
}

void FieldReader::number(Key key, double& value, Bounds bounds, Need need) {
    if (const auto field = take(key, need)) value = field->number(bounds.low, bounds.high);
}

void FieldReader::numbers(Key key, std::vector<double>& values, int most, Bounds bounds) {
    if (const auto field = take(key, Need::optional)) {
        for (const auto& item : field->items(most)) values.push_back(item.number(bounds.low, bounds.high));
    }
}

void FieldReader::whole(Key key, int& value, Bounds bounds) {
    if (const auto field = take(key, Need::optional)) {
        value = static_cast<int>(field->integer(std::llround(bounds.low), std::llround(bounds.high)));
    }
}

void FieldReader::word(Key key, int& index, std::span<const std::string_view> words) {
    const Field field = take(key, Need::required).value();
    index = static_cast<int>(std::ranges::find(words, field.text()) - words.begin());
    if (index == size_of(words)) field.refuse(fmt::format("must be one of {}", fmt::join(words, ", ")));
}

void FieldReader::packed(Key key, std::vector<float>& values, int most) {
    const auto field = take(key, Need::optional);
    if (!field) return;
    const double step = (*field)["peak"].number(0, any_gain.high) / full_scale;
    const auto text = (*field)["int16"].text();
    const std::size_t letters = text.find_last_not_of('=') + 1;
    const std::size_t count = letters * 6 / 16;
    if (text.find_first_not_of(base64_letters) < letters || std::cmp_greater(count, most)) {
        (*field)["int16"].refuse(fmt::format("must be at most {} numbers of 16 bits, in Base64", most));
    }
    FromBase64 bytes(text.data());
    const auto next_byte = [&] {
        const auto byte = static_cast<unsigned char>(*bytes);
        ++bytes;
        return byte;
    };
    while (values.size() < count) {
        const int low = next_byte();
        values.push_back(as_float(step * static_cast<std::int16_t>(low | next_byte() << 8)));
    }
}

void FieldReader::group(Key key, const std::function<void(Fields&)>& visit, Need need) {
    const auto field = take(key, need);
    if (!field) return;
    FieldReader inner(json_[std::string(key)], *field, path_of(key), unknown_keys_);
    visit(inner);
    inner.finish();
}

void FieldReader::items(Key key, const List& list) {
    constexpr int most_cells = 16;
    const auto field = take(key, list.least > 0 ? Need::required : Need::optional);
    if (!field) return;
    const auto all = field->items(list.most);
    if (size_of(all) < list.least) field->refuse(fmt::format("must hold {} or more items", list.least));
    list.resize(size_of(all));
    for (int i = 0; i < size_of(all); ++i) {
        FieldReader inner(json_[std::string(key)][i], all[i], fmt::format("{}[{}]", path_of(key), i), unknown_keys_);
        if (!list.has_keys) inner.row_ = all[i].items(most_cells);
        list.visit(inner, i);
        inner.finish();
    }
}

void FieldReader::check(bool holds, Key key, std::string_view problem) {
    if (!holds) field_[std::string(key)].refuse(std::string(problem));
}

Json written_fields(const std::function<void(Fields&)>& visit) {
    FieldWriter writer(true);
    visit(writer);
    return std::move(writer.json);
}

std::string laid_out(const Json& json) { return indented(json, "", false) + '\n'; }

}  // namespace tvm
