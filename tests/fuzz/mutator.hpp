#pragma once

#include <random>
#include <string>
#include <vector>

#include "core/numbers.hpp"
#include "io/json.hpp"

namespace tvm::test {

/// Spoils valid inputs at random. It knows their structure, so that most results get past the first check.
class Mutator {
public:
    explicit Mutator(std::uint64_t seed) : random_(seed) {}

    int below(int count) { return static_cast<int>(random_() % count); }
    bool one_in(int count) { return below(count) == 0; }
    double between(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }

    template <typename Value>
    Value one_of(const std::vector<Value>& values) {
        return values[below(size_of(values))];
    }

    /// Overwrites, inserts, repeats and removes bytes among the first `reach`.
    std::string bytes(std::string input, int reach = 1 << 20) {
        for (int edits = 1 + below(4); edits > 0; --edits) {
            const int at = below(std::min(reach, size_of(input)) + 1);
            const int count = 1 + below(8);
            switch (below(6)) {
                case 0:
                    input.replace(at, 1, 1, static_cast<char>(below(256)));
                    break;
                case 1:
                    input.replace(at / 2 * 2, 4, 4, one_of<char>({'\0', '\xFF', '\x7F'}));
                    break;
                case 2:
                    input.insert(at, token());
                    break;
                case 3:
                    input.insert(at, input.substr(below(size_of(input) + 1), 8 * count));
                    break;
                case 4:
                    input.erase(at, count);
                    break;
                default:
                    if (one_in(3)) input.resize(below(size_of(input) + 1));
            }
        }
        return input;
    }

    /// Changes values, types and keys, and now and then the text itself.
    std::string json(Json root) {
        for (int edits = 1 + below(3); edits > 0; --edits) {
            std::vector<Json*> places;
            gather(root, places);
            spoil(*one_of(places));
        }
        return one_in(8) ? bytes(to_text(root)) : to_text(root);
    }

    double number_like(double value) {
        if (one_in(2)) return value * one_of<double>({-1, 0.01, 0.5, 0.999, 1.1, 2, 10, 1000});
        return one_of<double>({0, 1, -1, 0.999, 1e-9, 1e-320, 1e3, 1e6, 2147483648.0, 9.3e18, 1e300, -1e300});
    }

    /// Damages sound as recorders, cables and editors do, and worse.
    void sound(std::vector<float>& samples) {
        const int first = one_in(4) ? 0 : below(size_of(samples) + 1);
        const int rest = size_of(samples) - first;
        const int count = one_in(4) ? rest : std::min(rest, below(2 << below(15)));
        const auto begin = samples.begin() + first;
        const auto level = one_of<float>({0, 1e-30F, 1e-6F, 0.01F, 0.1F, 1, -1, 100, 1e9F});
        const auto change = [&](const auto& to) { std::transform(begin, begin + count, begin, to); };
        switch (below(9)) {
            case 0:
                samples.erase(begin, begin + count);
                break;
            case 1:
                samples.insert(begin, count, 0);
                break;
            case 2:
                std::fill_n(begin, count, level);
                break;
            case 3:
                std::reverse(begin, begin + count);
                break;
            case 4:
                std::rotate(samples.begin(), begin, samples.end());
                break;
            case 5:
                change([&](float x) { return x * level; });
                break;
            case 6:
                change([&](float x) { return x + level * as_float(between(-1, 1)); });
                break;
            case 7:
                change([&](float x) { return std::clamp(x, -std::abs(level), std::abs(level)); });
                break;
            default:
                change([&](float x) { return x + level; });
        }
    }

private:
    std::string token() {
        return one_of<std::string>({",",
                                    ";",
                                    "-",
                                    ".",
                                    "\"",
                                    "'",
                                    "[",
                                    "]",
                                    "{",
                                    "=",
                                    "#",
                                    "\\",
                                    "\\u",
                                    "\r",
                                    "\n",
                                    " ",
                                    "e999",
                                    "nan",
                                    "99999999999",
                                    "−",
                                    "\xEF\xBB\xBF",
                                    "\xFF\xFE",
                                    "data",
                                    "fmt ",
                                    std::string(100, '[')});
    }

    static void gather(Json& value, std::vector<Json*>& places) {
        places.push_back(&value);
        if (!value.is_structured()) return;
        for (auto& item : value) gather(item, places);
    }

    void spoil(Json& value) {
        if (value.is_number() && !one_in(8)) {
            const double number = std::clamp(number_like(value.get<double>()), -1e308, 1e308);
            value = value.is_number_integer() && std::abs(number) < 9e18 ? Json(std::llround(number)) : Json(number);
        } else if (value.is_structured() && !value.empty() && one_in(2)) {
            value.erase(std::next(value.begin(), below(size_of(value))));
        } else if (value.is_array() && !value.empty()) {
            value.insert(value.end(), 1 << below(7), Json(value.back()));
        } else {
            value = one_of<Json>({nullptr, true, 0, "", "<b>\"=1\n", "phaser", "flanger", "wah", "tremolo", "square",
                                  "custom", "reciprocal", "loop", "measured", Json::array(), Json::object()});
        }
    }

    std::mt19937_64 random_;
};

}  // namespace tvm::test
