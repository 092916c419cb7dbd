#pragma once

#include <boost/test/unit_test.hpp>

#include "support/planted.hpp"

/// Checks of a measurement.
namespace tvm::test {

/// Requires a measurement, with the rate within `relative` of the truth.
inline MeasuredLfo rate_is(const Measurement& result, double rate_hz, double relative = 1e-4) {
    BOOST_TEST_REQUIRE(name_of(result.status) == "measured", result.reason);
    BOOST_TEST(std::abs(result.lfos[0].rate_hz / rate_hz - 1) < relative,
               "rate " << result.lfos[0].rate_hz << " for " << rate_hz);
    return result.lfos[0];
}

inline void is_inconclusive(const Measurement& result, std::string_view code) {
    BOOST_TEST(name_of(result.status) == "inconclusive");
    BOOST_TEST(result.lfos.empty());
    BOOST_TEST(has_warning(result.warnings, code), result.reason);
}

}  // namespace tvm::test
