#include "present_dynamics.hpp"

#include "console.hpp"
#include "model/describe.hpp"
#include "model_io/json_fields.hpp"
#include "model_io/model_file.hpp"

namespace tvm::app {
namespace {

/// The fitted part as the model file has it, if it is of this kind.
template <typename Kind>
Json part_json(const DynamicsFit& fit) {
    const auto* const part = fit.model ? std::get_if<Kind>(&fit.model->voices.front().part) : nullptr;
    if (part == nullptr) return {};
    return written_fields([&](Fields& fields) { Kind(*part).fields(fields); });
}

}  // namespace

void save(const DynamicsFit& fit, const Path& output, const std::vector<Path>& inputs) {
    if (!fit.model) return;
    StagedFiles files(inputs);
    files.write(output, model_text(*fit.model));
    files.commit();
}

Json settings_json(const DynamicsFit& fit) {
    Json compressor = part_json<part::Compressor>(fit);
    auto not_fixed = Json::array();
    for (const auto& reading : fit.readings) {
        compressor[std::string(reading.key)] = or_null(reading.value);
        if (!reading.value) not_fixed.push_back(reading.key);
    }
    if (!fit.readings.empty()) compressor["not_fixed"] = not_fixed;
    return {{"compressor", compressor}, {"touch_wah", part_json<part::TouchWah>(fit)}};
}

std::string dynamics_text(const DynamicsFit& fit, const Path& output) {
    if (!fit.model) return fmt::format("No model. {}\n", fit.reason);
    auto traits = traits_of(*fit.model);
    for (const auto& reading : fit.readings) {
        const auto trait = std::ranges::find(traits, reading.label, &Trait::label);
        if (!reading.value && trait != traits.end()) trait->text = "not fixed by this take";
    }
    std::erase_if(traits, [](const Trait& trait) { return trait.label == "Latency"; });  // it only offsets other delays
    traits.push_back({"ESR", fmt::format("{:.3g} % ({:.1f} dB) on {:.1f} s that were not fitted", 100 * fit.esr,
                                         power_to_db(fit.esr), fit.held_out_s)});
    traits.push_back({"Model", shown(output)});
    return (fit.model->effect == Effect::wah ? "Touch wah\n" : "Compressor\n") + describe(traits);
}

Exit present(const DynamicsFit& fit, const Measurement& measurement, const Path& output) {
    const bool is_still = measurement.status == Status::no_modulation;
    const auto if_fitted = [&](const Json& value) { return fit.model ? value : Json(); };
    Json json{{"schema", 1},
              {"status", fit.model ? "fitted" : name_of(is_still ? Status::no_modulation : Status::inconclusive)},
              {"reason", fit.model ? Json() : Json(fit.reason)},
              {"file", if_fitted(shown(output))},
              {"model", if_fitted("circuit")},
              {"effect", name_of(fit.model ? fit.model->effect : measurement.effect)},
              {"stages", nullptr},
              {"voices", if_fitted(1)},
              {"outputs", if_fitted(1)},
              {"lfos", Json::array()},
              {"drift_deg", nullptr},
              {"feedback", nullptr},
              {"knob", nullptr}};
    json.update(settings_json(fit));
    json.update({{"esr", if_fitted(fit.esr)},
                 {"esr_weighted", nullptr},
                 {"fitted_s", if_fitted(fit.fitted_s)},
                 {"held_out_s", if_fitted(fit.held_out_s)},
                 {"held_out", if_fitted("between")},
                 {"warnings", warnings_json(fit.warnings)}});
    print_warnings(fit.warnings);
    print_result(global_flags.json ? to_text(json) : dynamics_text(fit, output));
    return fit.model ? Exit::done : Exit::no_result;
}

}  // namespace tvm::app
