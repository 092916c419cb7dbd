#include "model_io/torch_weights.hpp"

#include "core/error.hpp"
#include "io/json.hpp"

namespace tvm {
namespace {

Json in_rows(const std::vector<double>& values, int columns) {
    auto rows = Json::array();
    for (auto row = values.begin(); row != values.end(); row += columns)
        rows.push_back(std::vector(row, row + columns));
    return rows;
}

}  // namespace

std::string torch_weights_text(const Model& model, const std::string& name) {
    const auto* network = std::get_if<part::Network>(&model.voices[0].part);
    if (network == nullptr || model.voices.size() > 1) {
        throw Error(
            "{}: only a network with no circuit has weights that other programs can play. Train one with "
            "`tvmeasure train --model lstm`.",
            name);
    }
    const auto& lstm = network->lstm;
    const Json shape{{"model", "SimpleRNN"},
                     {"input_size", lstm.inputs()},
                     {"skip", 1},
                     {"output_size", 1},
                     {"unit_type", "LSTM"},
                     {"num_layers", 1},
                     {"hidden_size", lstm.units},
                     {"bias_fl", true}};
    const Json weights{{"rec.weight_ih_l0", in_rows(lstm.input_weights, lstm.inputs())},
                       {"rec.weight_hh_l0", in_rows(lstm.recurrent_weights, lstm.units)},
                       {"rec.bias_ih_l0", lstm.biases},
                       {"rec.bias_hh_l0", std::vector<double>(lstm.biases.size())},
                       {"lin.weight", in_rows(lstm.output_weights, lstm.units)},
                       {"lin.bias", std::vector{lstm.output_bias}}};
    // CoreAudioML hands all of `model_data` to a constructor, so the sample rate must lie beside it.
    return Json{{"model_data", shape}, {"sample_rate_hz", lstm.sample_rate_hz}, {"state_dict", weights}}.dump() + '\n';
}

}  // namespace tvm
