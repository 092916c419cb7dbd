#pragma once

#include <set>

#include "io/json.hpp"
#include "model/fields.hpp"

/// `Fields` to and from JSON.
namespace tvm {

/// Reads one object, or one row of bare numbers. What is missing or out of range throws, naming the field.
class FieldReader final : public Fields {
public:
    /// `field` is the place of `json` in its file, and `path` its name. Keys that nobody asks for join `unknown_keys`.
    FieldReader(const Json& json, Field field, std::string path, std::vector<std::string>& unknown_keys);

    void number(Key key, double& value, Bounds bounds, Need need) override;
    void numbers(Key key, std::vector<double>& values, int most, Bounds bounds) override;
    void whole(Key key, int& value, Bounds bounds) override;
    void word(Key key, int& index, std::span<const std::string_view> words) override;
    void packed(Key key, std::vector<float>& values, int most) override;
    void group(Key key, const std::function<void(Fields&)>& visit, Need need) override;
    void items(Key key, const List& list) override;
    void check(bool holds, Key key, std::string_view problem) override;

    /// Marks a key as known, and gives its field if it is there.
    std::optional<Field> take(Key key, Need need);

    /// Notes the keys that were not taken.
    void finish();

private:
    std::string path_of(Key key) const;

    const Json& json_;
    Field field_;
    std::string path_;
    std::vector<std::string>& unknown_keys_;
    std::set<std::string, std::less<>> taken_;
    std::optional<std::vector<Field>> row_;
    int next_cell_ = 0;
};

/// The fields that `visit` lists, as an object. Empty lists are left out.
[[nodiscard]] Json written_fields(const std::function<void(Fields&)>& visit);

/// Indented, but with each list of plain values, and each such object in a list, on one line.
[[nodiscard]] std::string laid_out(const Json& json);

}  // namespace tvm
