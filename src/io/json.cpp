#include "io/json.hpp"

#include <limits>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace tvm {

std::string to_text(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n'; }

Json warnings_json(const Warnings& warnings) {
    auto list = Json::array();
    for (const auto& warning : warnings) {
        list.push_back({{"code", warning.code}, {"message", warning.message}, {"time_s", or_null(warning.time_s)}});
    }
    return list;
}

Json parse_json(std::string_view text, const std::string& name) {
    if (text.empty()) throw Error("{}: the file is empty. Save or copy it again.", name);
    // An ordered object finds a key by walking through all of them, so their number is bounded too.
    std::vector<int> keys(limits::max_nesting + 2);
    std::string last_key;
    const auto check_size = [&](int depth, Json::parse_event_t event, const Json& value) {
        if (depth > limits::max_nesting) {
            throw Error("{}: it is nested deeper than the limit of {} levels.", name, limits::max_nesting);
        }
        if (event == Json::parse_event_t::object_start) keys[depth + 1] = 0;
        if (event == Json::parse_event_t::key) last_key = value.get_ref<const std::string&>().substr(0, 80);
        if (event == Json::parse_event_t::key && ++keys[depth] > limits::max_list_items) {
            throw Error("{}: an object has more than the limit of {} keys.", name, limits::max_list_items);
        }
        return true;
    };
    try {
        return Json::parse(text, check_size);
    } catch (const Json::exception& failure) {
        const std::string_view reason = failure.what();
        throw Error("{}: not valid JSON{}: {}. Is it the right file, and in the right place?", name,
                    last_key.empty() ? "" : fmt::format(", in or after the field \"{}\"", printable(last_key)),
                    printable(reason.substr(reason.find("] ") + 2, 200)));
    }
}

Field Field::child(const Json& value, std::string path) const {
    Field field(value, file_);
    field.path_ = std::move(path);
    return field;
}

std::optional<Field> Field::find(const std::string& key) const {
    if (!value_->is_object()) refuse("must be an object");
    const auto found = value_->find(key);
    if (found == value_->end() || found->is_null()) return std::nullopt;
    return child(*found, path_.empty() ? key : path_ + '.' + key);
}

Field Field::operator[](const std::string& key) const {
    if (auto field = find(key)) return *field;
    throw Error("{}: the field \"{}{}{}\" is missing. Is it the right kind of file?", file_, path_,
                path_.empty() ? "" : ".", key);
}

std::vector<Field> Field::items(int most) const {
    if (!value_->is_array() || size_of(*value_) > most) refuse(fmt::format("must be a list of at most {} items", most));
    std::vector<Field> fields;
    for (const auto& item : *value_) fields.push_back(child(item, fmt::format("{}[{}]", path_, fields.size())));
    return fields;
}

double Field::number(double low, double high) const {
    if (!value_->is_number()) refuse("must be a number");
    const auto value = value_->get<double>();
    if (!(value >= low && value <= high)) refuse(fmt::format("is {}, but must be from {:g} to {:g}", value, low, high));
    return value;
}

std::int64_t Field::integer(std::int64_t low, std::int64_t high) const {
    const double value = number(as_double(low), as_double(high));
    if (value != std::floor(value)) refuse("must be a whole number");
    return std::llround(value);
}

std::string Field::text() const {
    if (!value_->is_string()) refuse("must be text");
    return value_->get<std::string>();
}

int Field::schema(int newest) const {
    const auto version = (*this)["schema"].integer(1, std::numeric_limits<int>::max());
    if (version > newest) {
        throw Error("{}: its schema is {}, and this release reads up to {}. Update tvmeasure.", file_, version, newest);
    }
    return static_cast<int>(version);
}

void Field::refuse(const std::string& problem) const {
    if (path_.empty()) throw Error("{}: its content {}.", file_, problem);
    throw Error("{}: the field \"{}\" {}.", file_, path_, problem);
}

}  // namespace tvm
