#include "dsp/descent.hpp"

#include <lbfgs.h>

#include <algorithm>
#include <exception>
#include <limits>
#include <memory>
#include <new>

#include "core/interrupt.hpp"
#include "core/numbers.hpp"

namespace tvm {
namespace {

/// What the library's callbacks share. No exception may pass through its C code.
struct Search {
    const LossWithGradient& loss;
    Descent best;
    int evaluations_left;
    std::exception_ptr failure;
};

double evaluate_for_library(void* instance, const double* unknowns, double* gradient, int padded, double /*step*/) {
    auto& search = *static_cast<Search*>(instance);
    const std::span at(unknowns, search.best.unknowns.size());
    std::fill_n(gradient, padded, 0);
    --search.evaluations_left;
    try {
        throw_if_interrupted();
        const double loss = search.loss(at, {gradient, at.size()});
        if (loss < search.best.loss) search.best = {{at.begin(), at.end()}, loss};
        if (std::isfinite(loss)) return loss;
    } catch (...) {
        search.failure = std::current_exception();
        search.evaluations_left = 0;
    }
    return std::numeric_limits<double>::max();
}

int is_out_of_evaluations(void* instance, const double* /*unknowns*/, const double* /*gradient*/, double /*loss*/,
                          double /*norm*/, double /*gradient_norm*/, double /*step*/, int /*size*/, int /*iteration*/,
                          int /*trials*/) {
    return static_cast<Search*>(instance)->evaluations_left <= 0 ? 1 : 0;
}

}  // namespace

Descent descend(const LossWithGradient& loss, std::vector<double> start, int evaluations) {
    const int padded = (size_of(start) + 15) / 16 * 16;  // as a library that was built for SSE needs it
    const std::unique_ptr<double, decltype(&lbfgs_free)> unknowns(lbfgs_malloc(padded), lbfgs_free);
    if (!unknowns) throw std::bad_alloc();
    lbfgs_parameter_t options;
    lbfgs_parameter_init(&options);
    options.m = 20;
    options.epsilon = 1e-9;
    options.linesearch = LBFGS_LINESEARCH_BACKTRACKING_WOLFE;
    options.max_linesearch = 10;

    Search search{loss, {std::move(start), std::numeric_limits<double>::infinity()}, evaluations, nullptr};
    while (search.evaluations_left > 0) {
        const double before = search.best.loss;
        std::fill(std::ranges::copy(search.best.unknowns, unknowns.get()).out, unknowns.get() + padded, 0);
        lbfgs(padded, unknowns.get(), nullptr, evaluate_for_library, is_out_of_evaluations, &search, &options);
        if (!(search.best.loss < before)) break;
    }
    if (search.failure) std::rethrow_exception(search.failure);
    return search.best;
}

}  // namespace tvm
