#include <boost/test/unit_test.hpp>
#include <numeric>
#include <random>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "dsp/all_pole.hpp"
#include "dsp/descent.hpp"
#include "dsp/smoother.hpp"

namespace tvm::test {
namespace {

std::vector<double> random_values(int count, unsigned seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> uniform(-1, 1);
    std::vector<double> values(count);
    for (double& value : values) value = uniform(random);
    return values;
}

double weighted_sum(std::span<const double> values, std::span<const double> weights) {
    return std::inner_product(values.begin(), values.end(), weights.begin(), 0.0);
}

/// A central difference of 1e-6 in double precision is good to about 1e-9.
void is_derivative(double derivative, double& argument, const std::function<double()>& loss) {
    constexpr double step = 1e-6;
    const double before = std::exchange(argument, argument + step);
    const double above = loss();
    argument = before - step;
    const double difference = (above - loss()) / (2 * step);
    argument = before;
    BOOST_TEST(std::abs(derivative - difference) < 1e-7 * (1 + std::abs(difference)),
               derivative << " for " << difference);
}

BOOST_AUTO_TEST_CASE(all_pole_filter_uses_each_samples_own_coefficients) {
    Grid<double> a(4, 2);
    std::ranges::copy(std::array{9.0, 9.0, -0.5, 9.0, 2.0, -3.0, 1.0, 4.0}, a.all().begin());
    BOOST_TEST(all_pole(a, {1, 0, 0, 1}) == (std::vector{1.0, 0.5, 2.0, -3.0}), boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(all_pole_gradient_matches_finite_differences) {
    constexpr int count = 60;
    for (const int order : {1, 2, 6}) {
        Grid<double> a(count, order);
        std::ranges::transform(random_values(count * order, 1), a.all().begin(), [&](double v) { return v / order; });
        auto x = random_values(count, 2);
        const auto weights = random_values(count, 3);
        const auto loss = [&] { return weighted_sum(all_pole(a, x), weights); };
        const auto gradient = all_pole_backward(a, all_pole(a, x), weights);
        for (int n = 0; n < count; ++n) is_derivative(gradient.by_x[n], x[n], loss);
        for (int i = 0; i < count * order; ++i) is_derivative(gradient.by_a.all()[i], a.all()[i], loss);
    }
}

BOOST_AUTO_TEST_CASE(smoother_goes_from_10_to_90_percent_in_its_time) {
    for (const auto& [falling_ms, rising_ms] : {std::pair{5.0, 80.0}, std::pair{80.0, 5.0}}) {
        const Smoother smoother{smoothing_coefficient(falling_ms, 48'000), smoothing_coefficient(rising_ms, 48'000)};
        const auto passage_ms = [&](double from) {
            const auto y = smooth(smoother, from, std::vector(9600, 1 - from));
            return as_double(std::ranges::count_if(y, [](double value) { return value > 0.1 && value < 0.9; })) / 48;
        };
        // ln 9 is 2.197, and 5 ms are 240 samples.
        BOOST_TEST(passage_ms(1) == falling_ms, boost::test_tools::tolerance(0.006));
        BOOST_TEST(passage_ms(0) == rising_ms, boost::test_tools::tolerance(0.006));
    }
}

BOOST_AUTO_TEST_CASE(smoother_gradient_matches_finite_differences) {
    constexpr int count = 200;
    for (Smoother smoother : {Smoother{0.4, 0.03}, Smoother{0.03, 0.4}}) {
        auto x = random_values(count, 4);
        const auto weights = random_values(count, 5);
        const auto loss = [&] { return weighted_sum(smooth(smoother, 1, x), weights); };
        const auto gradient = smooth_backward(smoother, 1, x, smooth(smoother, 1, x), weights);
        is_derivative(gradient.by_coefficient.falling, smoother.falling, loss);
        is_derivative(gradient.by_coefficient.rising, smoother.rising, loss);
        for (int n = 0; n < count; ++n) is_derivative(gradient.by_x[n], x[n], loss);
    }
}

BOOST_AUTO_TEST_CASE(descent_finds_the_foot_of_rosenbrocks_valley) {
    const auto valley = [](std::span<const double> at, std::span<double> gradient) {
        const double across = at[1] - square(at[0]);
        gradient[0] = -400 * at[0] * across - 2 * (1 - at[0]);
        gradient[1] = 200 * across;
        return 100 * square(across) + square(1 - at[0]);
    };
    BOOST_TEST(descend(valley, {-1.2, 1}, 100).unknowns == (std::vector{1.0, 1.0}),
               boost::test_tools::tolerance(1e-6) << boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(descent_passes_on_a_failure_of_the_loss) {
    const auto failing = [](std::span<const double>, std::span<double>) -> double { throw Interrupted(); };
    BOOST_CHECK_THROW(std::ignore = descend(failing, {0}, 100), Interrupted);
}

}  // namespace
}  // namespace tvm::test
