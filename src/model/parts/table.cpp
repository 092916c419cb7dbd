#include "model/parts/table.hpp"

#include <fmt/format.h>

#include "core/grid.hpp"
#include "core/limits.hpp"
#include "model/filters.hpp"
#include "model/taps.hpp"

namespace tvm::part {
namespace {

/// Between so many filters for each cycle of the highest term, a straight line errs by -34 dB of that faint term.
constexpr int filters_per_order = 8;
constexpr int least_filters = 256;

/// The terms are summed once, into a filter for each of many phases. A sample then costs two dot products.
class TableProcessor final : public Processor {
public:
    TableProcessor(const Table& table, int sample_rate_hz) {
        const TapGrid grid{.tap_rate_hz = table.tap_rate_hz, .sample_rate_hz = sample_rate_hz};
        const int length = whole_lanes(grid.delays(table.taps()).second + 1);
        const int count = std::max(filters_per_order * table.highest_order(), least_filters);
        std::vector<double> cosines(count);
        std::vector<double> sines(count);
        for (int i = 0; i < count; ++i) {
            cosines[i] = std::cos(two_pi * i / count);
            sines[i] = std::sin(two_pi * i / count);
        }
        Grid<float> restated(2 * size_of(table.terms), length);
        for (int row = 0; const auto& term : table.terms) {
            // The straight lines weaken a term by sinc^2, which is made up for here.
            const double x = pi * term.order / count;
            const double gain = term.order == 0 ? 1 : square(x / std::sin(x));
            for (const auto* taps : {&term.cosine, &term.sine}) {
                for (int i = 0; i < size_of(*taps); ++i) grid.add(i, gain * (*taps)[i], 0, restated[row]);
                std::ranges::reverse(restated[row++]);
            }
        }
        filters_ = Grid<float>(count, length);
        for (int i = 0; i < count; ++i) {
            for (int row = 0; const auto& term : table.terms) {
                add_scaled(filters_[i], restated[row++].data(), flushed(cosines[i * term.order % count]));
                add_scaled(filters_[i], restated[row++].data(), flushed(sines[i * term.order % count]));
            }
        }
        past_.resize(2 * length);
    }

    void process(std::span<const float> input, std::span<const double> control, std::span<float> loop,
                 std::span<float> wet) override {
        const int length = filters_.columns();
        const int count = filters_.rows();
        std::ranges::copy(input, loop.begin());
        for (int n = 0; n < size_of(input); ++n) {
            past_[oldest_] = past_[oldest_ + length] = flushed(input[n]);
            oldest_ = oldest_ + 1 < length ? oldest_ + 1 : 0;
            const double place = wrap(control[n]) * count;
            const int row = std::min(static_cast<int>(place), count - 1);
            const auto [before, after] = two_dots(filters_[row], filters_[(row + 1) % count], &past_[oldest_]);
            wet[n] = flushed(before + (place - row) * (after - before));
        }
    }

private:
    Grid<float> filters_;      // a row for each phase, the oldest sample's tap first
    std::vector<float> past_;  // a ring, stored twice so that it can be read in one piece
    int oldest_ = 0;
};

}  // namespace

int Table::taps() const {
    int most = 1;
    for (const auto& term : terms) most = std::max({most, size_of(term.cosine), size_of(term.sine)});
    return most;
}

int Table::highest_order() const {
    return terms.empty() ? 0 : std::ranges::max_element(terms, {}, &Term::order)->order;
}

void Table::fields(Fields& fields) {
    fields.required("tap_rate_hz", tap_rate_hz, {0.99 * limits::min_sample_rate_hz, 1.01 * limits::max_sample_rate_hz});
    fields.list("terms", terms, 1, max_order + 1, [this](Fields& item, Term& term) {
        const int most = static_cast<int>(longest_s * tap_rate_hz) + 1;
        item.whole("order", term.order, {0, max_order});
        item.packed("cosine", term.cosine, most);
        item.packed("sine", term.sine, most);
    });
}

Traits Table::traits(Bounds /*range*/) const {
    return {{"Table", fmt::format("{:.1f} ms of response, in {} harmonics of the LFO", 1000 * taps() / tap_rate_hz,
                                  size_of(terms) - 1)}};
}

std::unique_ptr<Processor> Table::processor(int sample_rate_hz) const {
    return std::make_unique<TableProcessor>(*this, sample_rate_hz);
}

}  // namespace tvm::part
