#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "core/warning.hpp"
#include "io/files.hpp"

namespace tvm {

using Json = nlohmann::ordered_json;

/// Indented, with a final line feed. Bytes that are not UTF-8 are replaced.
[[nodiscard]] std::string to_text(const Json& json);

[[nodiscard]] Json warnings_json(const Warnings& warnings);

template <typename Value>
[[nodiscard]] Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

/// Parses within `limits`. `name` is the file's, for messages.
[[nodiscard]] Json parse_json(std::string_view text, const std::string& name);

/// A place in a user's JSON file. What is missing, of the wrong type or out of range throws, naming the field.
class Field {
public:
    Field(const Json& root, std::string file_name) : value_(&root), file_(std::move(file_name)) {}

    Field operator[](const std::string& key) const;

    /// Empty if the key is absent or null.
    std::optional<Field> find(const std::string& key) const;
    std::vector<Field> items(int most) const;
    double number(double low, double high) const;
    std::int64_t integer(std::int64_t low, std::int64_t high) const;
    std::string text() const;

    template <typename Enum>
    Enum choice() const {
        if (const auto value = from_name<Enum>(text())) return *value;
        std::string names;
        for (const auto name : names_of<Enum>) names.append(names.empty() ? "" : ", ").append(name);
        refuse("must be one of " + names);
    }

    /// The file's `schema`. One above `newest` is refused by its number.
    int schema(int newest) const;

    [[noreturn]] void refuse(const std::string& problem) const;

private:
    Field child(const Json& value, std::string path) const;

    const Json* value_;
    std::string file_;
    std::string path_;
};

}  // namespace tvm
