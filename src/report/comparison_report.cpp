#include "report/comparison_report.hpp"

#include <fmt/format.h>

#include "io/json.hpp"
#include "report/csv.hpp"
#include "report/digits.hpp"
#include "report/figures/figures.hpp"

namespace tvm {
namespace {

std::string ratio_text(double ratio) {
    return ratio > 0 ? fmt::format("{:.4g} ({} dB)", ratio, fixed(power_to_db(ratio), 1)) : "0";
}

std::string rate_text(const ComparedFile& file) {
    if (!file.lfo_rate_hz) return "none measured";
    return rate_text(MeasuredLfo{*file.lfo_rate_hz, file.lfo_rate_std_error_hz.value_or(0)});
}

std::string name_and_channel(const ComparedFile& file) {
    return fmt::format("{}, channel {}", file.name, file.channel);
}

Json file_json(const ComparedFile& file) {
    return {{"file", file.name},
            {"channel", file.channel},
            {"lfo_rate_hz", or_null(file.lfo_rate_hz)},
            {"lfo_rate_std_error_hz", or_null(file.lfo_rate_std_error_hz)}};
}

std::string spectra_csv(const Comparison& comparison) {
    Csv csv("frequency_hz,reference_power,candidate_power");
    for (int i = 0; i < size_of(comparison.modulation_hz); ++i) {
        csv.row(comparison.modulation_hz[i],
                {comparison.reference.modulation_power[i], comparison.candidate.modulation_power[i]});
    }
    return std::move(csv).finish();
}

void stage_comparison(const Comparison& comparison, ReportFolder& files, const ReportOptions& options) {
    const auto& reference = comparison.reference;
    const auto& candidate = comparison.candidate;
    Page page(fmt::format("{} against {}", candidate.name, reference.name), answer_of(comparison), comparison.warnings);
    Facts facts{{"Reference", name_and_channel(reference)}, {"Candidate", name_and_channel(candidate)}};
    if (comparison.dry_file) facts.push_back({"Dry file", *comparison.dry_file});
    if (const auto& chirps = comparison.chirps) {
        const SpectrumPair spectra{comparison.modulation_hz, reference.modulation_power, candidate.modulation_power,
                                   reference.lfo_rate_hz.value_or(0), candidate.lfo_rate_hz.value_or(0)};
        stage_figures({modulation_figure(spectra)}, options.plot_format, files, page);
        files.write("modulation.csv", spectra_csv(comparison));
        facts.push_back({"Chirp period", fmt::format("{:.7g} samples", chirps->period)});
    }
    page.add("Settings", facts);
    files.write("report.html", std::move(page).finish());
    files.write("result.json", comparison_json_text(comparison));
}

}  // namespace

Answer answer_of(const Comparison& comparison) {
    const auto& chirps = comparison.chirps;
    Answer answer{fmt::format("Compared over {:.2f} s{}", comparison.duration_s,
                              chirps ? fmt::format(", {} chirps", chirps->count) : "")};
    auto& facts = answer.facts;
    if (const auto& metric = comparison.modulation) {
        facts.push_back({"Modulation metric", fmt::format("{:.4f} (power {:.4f}, Wasserstein {:.4f})", metric->total,
                                                          metric->power, metric->wasserstein)});
    } else {
        facts.push_back(
            {"Modulation metric", chirps ? "none: the reference has no modulation" : "none: it needs chirp trains"});
    }
    if (chirps) {
        facts.push_back({"Reference LFO", rate_text(comparison.reference)});
        facts.push_back({"Candidate LFO", rate_text(comparison.candidate)});
    }
    facts.push_back({"ESR", ratio_text(comparison.waveform.esr)});
    facts.push_back({"ESR, pre-emphasised", ratio_text(comparison.waveform.esr_pre_emphasised)});
    facts.push_back({"MR-STFT", fmt::format("{:.4g}", comparison.waveform.mrstft)});
    return answer;
}

std::string comparison_json_text(const Comparison& comparison) {
    const auto& metric = comparison.modulation;
    const auto& chirps = comparison.chirps;
    return to_text(
        {{"schema", 1},
         {"esr", comparison.waveform.esr},
         {"esr_pre_emphasised", comparison.waveform.esr_pre_emphasised},
         {"mrstft", comparison.waveform.mrstft},
         {"modulation",
          metric ? Json{{"power", metric->power}, {"wasserstein", metric->wasserstein}, {"total", metric->total}}
                 : Json()},
         {"reference", file_json(comparison.reference)},
         {"candidate", file_json(comparison.candidate)},
         {"dry_file", or_null(comparison.dry_file)},
         {"sample_rate_hz", comparison.sample_rate_hz},
         {"duration_s", comparison.duration_s},
         {"probe", chirps ? Json{{"period_samples", chirps->period}, {"chirps", chirps->count}} : Json()},
         {"warnings", warnings_json(comparison.warnings)}});
}

void write_report(const Comparison& comparison, const Path& folder, const ReportOptions& options) {
    commit_report(folder, options, [&](ReportFolder& files) { stage_comparison(comparison, files, options); });
}

}  // namespace tvm
