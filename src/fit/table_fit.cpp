#include "fit/table_fit.hpp"

#include <Eigen/Cholesky>
#include <numeric>

#include "dsp/fft.hpp"
#include "fit/chirp_rows.hpp"
#include "fit/lfo_phase.hpp"
#include "fit/trial.hpp"
#include "model/control.hpp"

namespace tvm {
namespace {

constexpr double longest_train_s = 60;
constexpr double most_train_samples = 6e6;   // bounds the memory at high sample rates
constexpr int most_table_numbers = 740'000;  // two such tables fit the largest model file
constexpr int timing_order = 32;             // enough to find each chirp's phase
constexpr double table_ridge = 1e-5;
constexpr double chirp_floor = 1e-4;  // of its mean power: no deconvolution where it is fainter
constexpr int least_lead = 32;        // samples of the table ahead of the direct sound, for its ringing

/// A higher order, or a drift, must take the error to this fraction.
constexpr double worth_it = 0.97;

/// Which rows a regression learns from, and which it is judged on.
struct RowSplit {
    std::vector<int> learnt;
    std::vector<int> judged;
};

/// The rows as sums of harmonics of the LFO's phase: 1, cos, sin, cos 2, sin 2 and so on.
class Regression {
public:
    Regression(const ChirpRows& rows, const Model& model, int order, const std::vector<int>& learnt)
        : harmonics_(size_of(rows.level), 2 * order + 1), learnt_(learnt) {
        for (int i = 0; i < harmonics_.rows(); ++i) {
            const double angle = two_pi * phases_at(model, {}, rows.start_s[i])[0];
            harmonics_(i, 0) = as_float(rows.level[i]);
            for (int k = 1; k <= order; ++k) {
                harmonics_(i, 2 * k - 1) = as_float(rows.level[i] * std::cos(k * angle));
                harmonics_(i, 2 * k) = as_float(rows.level[i] * std::sin(k * angle));
            }
        }
        const Rows known = picked(harmonics_, learnt);
        Eigen::MatrixXd gram = Rows(Rows(known.transpose()) * known).cast<double>();
        gram.diagonal().array() += table_ridge * gram(0, 0);
        const Eigen::MatrixXd lower = gram.llt().matrixL();
        whitening_ = lower.triangularView<Eigen::Lower>()
                         .solve(Eigen::MatrixXd::Identity(gram.rows(), gram.rows()))
                         .cast<float>();
    }

    const Rows& harmonics() const { return harmonics_; }
    Rows coefficients(const Rows& values) const { return Rows(whitening_.transpose()) * whitened(values); }

    /// The error on `judged` at each order, over its energy. The factor is triangular, so each order adds to the last.
    std::vector<double> errors(const Rows& values, const std::vector<int>& judged) const {
        const Rows parts = whitened(values);
        const Rows weights = picked(harmonics_, judged) * Rows(whitening_.transpose());
        Rows rest = picked(values, judged);
        const double total = energy({rest.data(), 0UL + rest.size()});
        std::vector<double> errors;
        for (int j = 0; j < parts.rows(); ++j) {
            for (int i = 0; i < rest.rows(); ++i)
                add_scaled({rest.row(i).data(), 0UL + rest.cols()}, parts.row(j).data(), -weights(i, j));
            if (j % 2 == 0) errors.push_back(energy({rest.data(), 0UL + rest.size()}) / total);
        }
        return errors;
    }

private:
    static Rows picked(const Rows& all, const std::vector<int>& indices) {
        Rows some(size_of(indices), all.cols());
        for (int i = 0; i < size_of(indices); ++i) some.row(i) = all.row(indices[i]);
        return some;
    }

    Rows whitened(const Rows& values) const {
        return whitening_ * Rows(Rows(picked(harmonics_, learnt_).transpose()) * picked(values, learnt_));
    }

    Rows harmonics_;
    std::vector<int> learnt_;
    Rows whitening_;  // the inverse of the Gram matrix's Cholesky factor
};

/// Gauss-Newton steps on the LFO's phase at the points of `drift`. With two points that corrects the rate alone.
Model retimed(Model model, Breakpoints drift, const ChirpRows& rows, int order, const std::vector<int>& learnt) {
    constexpr int steps = 3;
    for (int i = 0; i < size_of(drift.value); ++i) drift.value[i] = model.drift.at(drift.time_s[i]);
    model.drift = std::move(drift);
    for (int step = 0; step < steps; ++step) {
        throw_if_interrupted();
        const Regression regression(rows, model, order, learnt);
        const Rows coefficients = regression.coefficients(rows.weighted);
        Rows turned = Rows::Zero(coefficients.rows(), coefficients.cols());
        for (int k = 1; k <= order; ++k) {
            turned.row(2 * k - 1) = as_float(two_pi * k) * coefficients.row(2 * k);
            turned.row(2 * k) = as_float(-two_pi * k) * coefficients.row(2 * k - 1);
        }
        const Rows slopes = regression.harmonics() * turned;
        const Rows misses = rows.weighted - Rows(regression.harmonics() * coefficients);
        NormalEquations equations(size_of(model.drift.value));
        for (const int i : learnt) {
            std::vector<double> shares(model.drift.value.size());
            const auto [first, fraction] = model.drift.place_of(rows.start_s[i]);
            shares[first] = 1 - fraction;
            shares[first + 1] = fraction;
            const double weight = slopes.row(i).squaredNorm() + 1e-30;
            equations.add(shares, slopes.row(i).dot(misses.row(i)) / weight, weight);
        }
        const auto moves = solve(equations.gram, equations.gradient, 1e-6);
        for (int i = 0; i < size_of(moves); ++i) model.drift.value[i] += std::clamp(moves[i], -0.05, 0.05);
    }
    straighten_drift(model);
    return model;
}

/// The measured LFO, with a better rate and then with a drift where each predicts better.
Model best_timing(Model model, const ChirpRows& rows, const RowSplit& split, int order) {
    const auto error_of = [&](const Model& timed) {
        return std::ranges::min(Regression(rows, timed, order, split.learnt).errors(rows.weighted, split.judged));
    };
    double error = error_of(model);
    for (const double rate_hz : {0.0, model.lfos[0].rate_hz}) {
        const auto drift = drift_over(rows.start_s.front(), rows.start_s[split.learnt.back()], rate_hz);
        auto timed = retimed(model, drift, rows, order, split.learnt);
        if (const double new_error = error_of(timed); new_error < (rate_hz > 0 ? worth_it : 1) * error) {
            model = std::move(timed);
            error = new_error;
        }
    }
    return model;
}

/// The highest order that the chirps' phases can tell from all others. It is low if the LFO repeats with the chirps.
int order_in_reach(const Model& model, const ChirpRows& rows) {
    std::vector<double> phases;
    for (const double time_s : rows.start_s) phases.push_back(wrap(phases_at(model, {}, time_s)[0]));
    std::ranges::sort(phases);
    double gap = 1 + phases.front() - phases.back();
    for (int i = 1; i < size_of(phases); ++i) gap = std::max(gap, phases[i] - phases[i - 1]);
    return static_cast<int>(std::min(0.499 / gap, 1e6));
}

/// The table, with the period's response starting at the direct sound. A coefficient holds for the phase at the start
/// of its period, so it is first turned back by the phase that the LFO gains until each sample.
part::Table table_of(const Rows& coefficients, const ChirpRows& rows, double rate_hz) {
    const int period = size_of(rows.chirp);
    Fft fft(period);
    Spectrum inverse = spectrum_of(rows.chirp, period);
    const float floor = as_float(chirp_floor * energy(rows.chirp));
    for (auto& bin : inverse) bin = std::conj(bin) / (as_float(period) * std::max(std::norm(bin), floor));
    const auto deconvolved = [&](const std::vector<float>& samples) {
        const auto spectrum = fft.forward(samples);
        multiply(spectrum, inverse);
        const auto taps = fft.inverse(spectrum);
        return std::vector<float>(taps.begin(), taps.end());
    };
    part::Table table{.tap_rate_hz = rows.sample_rate_hz};
    for (int k = 0; 2 * k < coefficients.rows(); ++k) {
        std::vector<float> cosine(period);
        std::vector<float> sine(period);
        for (int n = 0; n < period; ++n) {
            const Complex at_start(coefficients(std::max(2 * k - 1, 0), n), k > 0 ? coefficients(2 * k, n) : 0);
            const Complex now =
                at_start * std::polar(1.0F, as_float(two_pi * wrap(k * rate_hz * n / rows.sample_rate_hz)));
            cosine[n] = now.real();
            sine[n] = now.imag();
        }
        table.terms.push_back({k, deconvolved(cosine), deconvolved(sine)});
    }
    return table;
}

/// How far ahead of the direct sound, within half a period, the response is quietest.
int quietest_lead(const part::Table& table) {
    const int period = table.taps();
    std::vector<double> levels;
    for (int lead = least_lead; lead + least_lead < period / 2; lead += least_lead) {
        double& level = levels.emplace_back();
        for (const auto& term : table.terms)
            level += energy(std::span(term.cosine).subspan(period - lead - least_lead, 2 * least_lead));
    }
    return least_lead * static_cast<int>(1 + (std::ranges::min_element(levels) - levels.begin()));
}

/// The model with the table, which starts `lead` samples ahead of the direct sound.
Model with_table(Model model, part::Table table, int lead) {
    const int longest = static_cast<int>(part::Table::longest_s * table.tap_rate_hz);
    for (auto& term : table.terms) {
        for (auto* taps : {&term.cosine, &term.sine}) {
            std::rotate(taps->begin(), taps->end() - lead, taps->end());
            taps->resize(std::min(size_of(*taps), longest));
        }
    }
    model.voices = {{.part = std::move(table)}};
    model.outputs = {{.paths = {{Source::wet, 1}}}};
    return model;
}

Material ahead_by(Material material, int lead) {
    material.pair = material.pair.delayed(-lead);
    material.warm_up_s = material.seconds(material.period);
    return material;
}

/// The chirps cannot tell the end of a response from what precedes it, as in a through-zero flanger. Their onset can.
int best_lead(const Model& model, part::Table table, const Material& material) {
    const int shortest = std::min(least_lead, material.period / 4);
    const int quietest = std::min(quietest_lead(table), material.pair.samples(part::Table::longest_s / 4));
    if (quietest <= least_lead || !material.onset(1)) return shortest;
    table.terms.resize(std::min(size_of(table.terms), timing_order + 1));
    const auto error_with = [&](int lead) {
        const auto onset = ahead_by(material, lead).onset(2);
        return onset ? Trial(with_table(model, table, lead), *onset, Linear::nothing).error() : 1;
    };
    return error_with(quietest) < 0.5 * error_with(shortest) ? quietest : shortest;
}

Warning few_phases(int order) {
    return {"few_phases",
            fmt::format("The LFO repeats with the chirps, so they show only about {} points of its cycle, "
                        "and the table may be wrong between them. Record again with another --period-ms.",
                        2 * order + 2)};
}

}  // namespace

std::optional<Fit> fit_table(const MeasuredPair& recording) {
    const auto& measurement = recording.measurement;
    if (!measurement.probe || measurement.lfos.empty()) return std::nullopt;
    const double wanted_s = std::min(longest_train_s, most_train_samples / recording.pair.sample_rate_hz());
    const auto material = material_of(recording, std::llround(recording.latency_samples), wanted_s);
    const auto rows = steady_rows(material, material.all(), measurement.probe->period_samples);
    RowSplit split;
    std::vector<int> fitted;
    const double end_s = material.seconds(material.whole.first + material.whole.count - material.period);
    for (int i = 0; i < size_of(rows.start_s) && rows.start_s[i] <= end_s; ++i) {
        (role_of(i) == 'v' ? split.judged : split.learnt).push_back(i);
        fitted.push_back(i);
    }
    if (size_of(fitted) < least_chirps) return std::nullopt;

    const auto& lfo = measurement.lfos[0];
    Model model{.effect = measurement.effect, .lfos = {{lfo.rate_hz, lfo.phase_deg.value_or(0), Shape::custom}}};
    const int room =
        std::min({part::Table::max_order, size_of(split.learnt) / 3, most_table_numbers / material.period / 2});
    model = best_timing(model, rows, split, std::min({timing_order, room, order_in_reach(model, rows)}));
    const int reach = order_in_reach(model, rows);
    const auto errors =
        Regression(rows, model, std::min(room, reach), split.learnt).errors(rows.weighted, split.judged);
    const auto is_as_good = [least = std::ranges::min(errors)](double error) { return worth_it * error <= least; };
    const int order = static_cast<int>(std::ranges::find_if(errors, is_as_good) - errors.begin());
    const auto table_from = [&](const std::vector<int>& learnt) {
        throw_if_interrupted();
        return table_of(Regression(rows, model, order, learnt).coefficients(rows.wet), rows, model.lfos[0].rate_hz);
    };

    // With no stretch to spare, the last chirps are held out although their phases may be new.
    Material tested = material;
    if (material.after.count == 0) {
        const int spared = size_of(fitted) / 16;
        fitted.resize(fitted.size() - spared);
        tested.after = {std::llround(rows.start_s[fitted.size()] * material.pair.sample_rate_hz()),
                        Samples{spared} * material.period};
    }
    const auto table = table_from(fitted);
    const int lead = best_lead(model, table, material);
    Fit fit{.accuracy = accuracy_of(with_table(model, table, lead), ahead_by(tested, lead)), .shown = material.all()};
    fit.accuracy.fitted_s = material.seconds(Samples{material.period} * size_of(fitted));
    const double between_phases = errors[3 * order / 4];  // what the top orders add is unproven if they may be aliases
    if (order + 1 >= reach && between_phases > 2 * fit.accuracy.weighted_esr) {
        fit.accuracy.esr = std::max(fit.accuracy.esr, between_phases);
        fit.accuracy.weighted_esr = between_phases;
        fit.warnings.push_back(few_phases(reach));
    }

    std::vector<int> all(rows.start_s.size());
    std::iota(all.begin(), all.end(), 0);
    if (model.drift.value.size() > 2) {
        const auto drift = drift_over(rows.start_s.front(), rows.start_s.back(), lfo.rate_hz);
        model = retimed(model, drift, rows, std::min(order, timing_order), all);
    }
    fit.model = with_table(model, table_from(all), lead);
    fit.drift_deg = remove_drift_deg(fit.model);
    const double own_s = measurement.effect == Effect::vibrato ? longest_vibrato_s : longest_group_delay_s;
    const bool is_own = std::abs(material.latency) <= std::max(material.pair.samples(own_s), lead);
    fit.left_out_latency = is_own ? 0 : material.latency;
    fit.model.outputs[0].latency_ms = 1000 * material.seconds(material.latency - fit.left_out_latency - lead);
    return fit;
}

}  // namespace tvm
