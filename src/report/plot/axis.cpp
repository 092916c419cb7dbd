#include "report/plot/axis.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/numbers.hpp"

namespace tvm {
namespace {

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
double round_step(double least) {
    const double decade = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {1, 2, 5}) {
        if (factor * decade >= least * (1 - 1e-9)) return factor * decade;
    }
    return 10 * decade;
}

std::vector<Tick> linear_ticks(const Axis& axis, int most) {
    const double step = axis.step > 0 ? axis.step : round_step((axis.high - axis.low) / most);
    const int decimals = std::max(0, -static_cast<int>(std::floor(std::log10(step) + 1e-9)));
    std::vector<Tick> ticks;
    for (auto i = std::llround(std::ceil(axis.low / step - 1e-9)); as_double(i) <= axis.high / step + 1e-9; ++i) {
        ticks.push_back({as_double(i) * step, typeset(fmt::format("{:.{}f}", as_double(i) * step, decimals))});
    }
    return ticks;
}

std::vector<Tick> log_ticks(const Axis& axis, int most) {
    const double room = most / std::log10(axis.high / axis.low);  // for so many numbers in a decade
    const std::string_view named_digits = room >= 5 ? "12357" : room >= 2 ? "125" : "1";
    std::vector<Tick> ticks;
    for (int power = static_cast<int>(std::floor(std::log10(axis.low))); std::pow(10, power) <= axis.high; ++power) {
        for (int digit = 1; digit < 10; ++digit) {
            const double value = digit * std::pow(10, power);
            const bool named = named_digits.find(static_cast<char>('0' + digit)) != std::string_view::npos;
            if (axis.contains(value)) ticks.push_back({value, named ? fmt::format("{:g}", value) : ""});
        }
    }
    return ticks;
}

}  // namespace

double Axis::fraction_of(double value) const {
    return is_log ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

double Axis::value_at(double fraction) const {
    return is_log ? low * std::pow(high / low, fraction) : std::lerp(low, high, fraction);
}

Axis axis_around(std::string label, double low, double high, bool may_be_log) {
    constexpr double margin = 0.06;
    const double least_span = std::max(1e-6 * std::abs(high), 1e-9);
    if (!(high - low > least_span)) {
        const double pad = std::max(0.05 * std::abs(high), 1e-3);
        return {std::move(label), low - pad, high + pad};
    }
    const Axis tight{"", low, high, may_be_log && low > 0 && high > 2 * low};
    return {std::move(label), tight.value_at(-margin), tight.value_at(1 + margin), tight.is_log};
}

std::vector<Tick> ticks_of(const Axis& axis, int most) {
    if (!std::isnormal(axis.high - axis.low) || axis.high < axis.low) return {};
    const bool is_wide = axis.is_log && axis.high >= 4 * axis.low;  // less would hold too few round numbers
    return is_wide ? log_ticks(axis, most) : linear_ticks(axis, most);
}

std::string typeset(std::string number) {
    for (auto at = number.find('-'); at != std::string::npos; at = number.find('-', at)) number.replace(at, 1, "−");
    return number;
}

}  // namespace tvm
