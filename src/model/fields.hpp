#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "core/names.hpp"
#include "core/numbers.hpp"

namespace tvm {

struct Bounds {
    double low = 0;
    double high = 0;
};

// Far above what a fit gives, and low enough that any model renders quickly and within single precision.
inline constexpr int max_filters = 8;
inline constexpr Bounds any_gain{-1e12, 1e12};
inline constexpr Bounds any_frequency_hz{0, 400'000};
inline constexpr Bounds any_corner_hz{0.1, 400'000};

/// Each part of a model lists its parameters once, in `fields`, with their keys and ranges. Reading the model file,
/// writing it and turning a knob are visitors of that list. What a file leaves out keeps the value that it has.
class Fields {
public:
    using Key = std::string_view;
    enum class Need { optional, required };

    struct List {
        int size;
        int least;
        int most;
        bool has_keys;  // else each item is a row of bare numbers
        std::function<void(int)> resize;
        std::function<void(Fields&, int)> visit;
    };

    virtual ~Fields() = default;

    virtual void number(Key key, double& value, Bounds bounds, Need need) = 0;
    virtual void numbers(Key key, std::vector<double>& values, int most, Bounds bounds) = 0;
    virtual void whole(Key key, int& value, Bounds bounds) = 0;
    virtual void word(Key key, int& index, std::span<const std::string_view> words) = 0;

    /// Many numbers that nobody reads, stored in 16 bits each.
    virtual void packed(Key key, std::vector<float>& values, int most) = 0;
    virtual void group(Key key, const std::function<void(Fields&)>& visit, Need need) = 0;
    virtual void items(Key key, const List& list) = 0;

    /// A condition between fields. A file that breaks it is refused: "the field KEY PROBLEM".
    virtual void check(bool /*holds*/, Key /*key*/, std::string_view /*problem*/) {}

    void optional(Key key, double& value, Bounds bounds) { number(key, value, bounds, Need::optional); }
    void required(Key key, double& value, Bounds bounds) { number(key, value, bounds, Need::required); }

    template <typename Enum>
    void choice(Key key, Enum& value) {
        int index = static_cast<int>(value);
        word(key, index, names_of<Enum>);
        value = static_cast<Enum>(index);
    }

    /// `visit` takes the fields and an item.
    template <typename Item, typename Visit>
    void list(Key key, std::vector<Item>& all, int least, int most, const Visit& visit, bool has_keys = true) {
        items(key, {size_of(all), least, most, has_keys, [&](int size) { all.resize(size); },
                    [&](Fields& fields, int i) { visit(fields, all[i]); }});
    }
};

}  // namespace tvm
