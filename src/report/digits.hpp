#pragma once

#include <string>

/// Numbers as people read them, the same in every locale.
namespace tvm {

/// Never "-0.0".
[[nodiscard]] std::string fixed(double value, int decimals);

/// `digits` significant digits, without an exponent.
[[nodiscard]] std::string significant(double value, int digits);

/// How many decimals a standard error earns: to its first digit, or its second if the first is 1.
[[nodiscard]] int earned_decimals(double std_error, int most);

/// As in "2.3298 ± 0.0002". The error never reads as zero.
[[nodiscard]] std::string with_error(double value, double std_error, int most_decimals);

/// As in "1 notch" and "2 notches".
[[nodiscard]] std::string counted(int count, const std::string& one, const std::string& many);

}  // namespace tvm
