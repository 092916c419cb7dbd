#include "report/digits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace tvm {
namespace {

/// The power of ten of the first digit.
int magnitude(double value) {
    return std::isnormal(value) ? static_cast<int>(std::floor(std::log10(std::abs(value)))) : 0;
}

}  // namespace

std::string fixed(double value, int decimals) {
    return fmt::format("{:.{}f}", std::abs(value) < 0.5 * std::pow(10, -decimals) ? 0 : value, decimals);
}

std::string significant(double value, int digits) {
    constexpr int most_decimals = 12;
    const double unit = std::pow(10, std::max(magnitude(value) + 1 - digits, -most_decimals));
    const double rounded = std::round(value / unit) * unit;
    return fixed(rounded, std::clamp(digits - 1 - magnitude(rounded), 0, most_decimals));
}

int earned_decimals(double std_error, int most) {
    return std_error > 0 ? std::clamp(-magnitude(std_error / 1.95), 0, most) : most;
}

std::string with_error(double value, double std_error, int most_decimals) {
    const int decimals = earned_decimals(std_error, most_decimals);
    return fmt::format("{0:.{2}f} ± {1:.{2}f}", value, std::max(std_error, std::pow(10, -decimals)), decimals);
}

std::string counted(int count, const std::string& one, const std::string& many) {
    return fmt::format("{} {}", count, count == 1 ? one : many);
}

}  // namespace tvm
