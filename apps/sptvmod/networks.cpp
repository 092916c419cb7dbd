#include "networks.hpp"

namespace tvm::sptvmod {
namespace {

/// Beside 1 for the hinge loss. With the phase known they do not pull towards a still filter, as they do in a cold
/// start.
constexpr double warm_supervised_weight = 10;

/// The losses see this copy, so that their slopes can be balanced before they go back through the generator.
Tensor cut_off(const Tensor& output) { return output.detach().requires_grad_(); }

}  // namespace

Networks::Networks(const Size& size, std::optional<double> radians_per_frame, at::Device device, Chance& chance)
    : generator(size, device, chance),
      discriminator(size, device, chance),
      predictor(size, device, chance),
      size_(size),
      is_warm_(radians_per_frame.has_value()) {
    if (radians_per_frame) generator.oscillate(*radians_per_frame);
}

std::vector<Balancer::Term> Networks::supervised_terms(const Tensor& target, const Tensor& output,
                                                       double weight) const {
    std::vector<Balancer::Term> terms{{Balancer::spectral, weight, spectral_loss(target, output)}};
    if (is_warm_) terms.push_back({Balancer::waveform, weight, waveform_loss(target, output)});
    return terms;
}

double Networks::teach(const Batch& batch, double rate_factor) {
    const auto played = play(batch.input, generator.states_for(batch.phases));
    const auto output = cut_off(played);
    const auto terms = supervised_terms(batch.target, output, 1);
    generator.weights.backward(played, balancer_.slope(terms, output));
    generator.weights.update(rate_factor * size_.teaching_rate);
    return terms[0].loss.item<double>();
}

Tensor Networks::drawn_states(std::int64_t rows, Chance& chance) const {
    const auto latent = normal({rows, generator.latent_size()}, 1, chance);
    // The direction of a normal pair is a uniform angle.
    return generator.states_for(size_.initial_states == Draw::angle ? latent / latent.norm(2, 1, true) : latent);
}

/// Row n goes on from its last window for 2^n windows on average. So the discriminator also hears what the modulation
/// has become after many seconds.
Tensor Networks::running_states(std::int64_t rows, Chance& chance) const {
    auto states = drawn_states(rows, chance).unbind();
    for (int row = 0; row < rows && last_states_.defined(); ++row) {
        if (chance() % (1U << (row % 10)) != 0) states[row] = last_states_[row];
    }
    return at::stack(states);
}

double Networks::contest(const Batch& batch, double rate_factor, Chance& chance) {
    const auto rows = batch.input.size(0);
    const bool seeks_modes = !is_warm_ && size_.mode_seeking_weight > 0;
    auto states = is_warm_ ? generator.states_for(batch.phases) : running_states(rows, chance);
    if (seeks_modes) states = at::cat({states, drawn_states(rows, chance)});
    const auto modulation = generator.modulate(states, batch.input.size(1));
    const auto played = generator.play(batch.input.repeat({seeks_modes ? 2 : 1, 1}), modulation);
    last_states_ = modulation.last_states.detach();

    const auto outputs = cut_off(played);
    const auto output = outputs.slice(0, 0, rows);
    const auto score = discriminator.score(batch.heard(), output);
    auto terms = supervised_terms(batch.target, output, is_warm_ ? warm_supervised_weight : size_.spectral_weight);
    terms.push_back({Balancer::adversarial, 1, hinge_loss(score)});
    if (seeks_modes) {
        terms.push_back({Balancer::mode_seeking, size_.mode_seeking_weight,
                         mode_seeking_loss(output, outputs.slice(0, rows), size_.mode_seeking_epsilon)});
    }
    generator.weights.backward(played, balancer_.slope(terms, outputs));
    discriminator.weights.backward(hinge_loss(discriminator.score(batch.heard(), batch.target)) + hinge_loss(-score));
    generator.weights.update(rate_factor * size_.generator_rate);
    discriminator.weights.update(rate_factor * size_.discriminator_rate);
    return terms[0].loss.item<double>();
}

Tensor Networks::states_for(const Batch& batch) const {
    const auto features = [&] {
        const at::NoGradGuard frozen;
        return discriminator.features(batch.heard(), batch.target);
    }();
    const auto measured = generator.states_for(batch.phases);
    return measured + predictor.head(features).view_as(measured);
}

double Networks::predict(const Batch& earlier, Samples gap, const Batch& batch, bool tunes, double rate_factor) {
    const auto played = generator.play(batch.input, generator.modulate(states_for(earlier), batch.input.size(1), gap));
    const auto output = cut_off(played);
    const auto terms = supervised_terms(batch.target, output, 1);
    played.backward(balancer_.slope(terms, output));
    predictor.weights.update(rate_factor * size_.generator_rate);
    tunes ? generator.weights.update(rate_factor * size_.generator_rate) : generator.weights.forget_gradients();
    return terms[0].loss.item<double>();
}

void Networks::save(torch::serialize::OutputArchive& archive) const {
    generator.weights.save(archive, "generator");
    discriminator.weights.save(archive, "discriminator");
    predictor.weights.save(archive, "predictor");
    archive.write("balancer", balancer_.memory);
}

void Networks::load(torch::serialize::InputArchive& archive) {
    generator.weights.load(archive, "generator");
    discriminator.weights.load(archive, "discriminator");
    predictor.weights.load(archive, "predictor");
    Tensor memory;
    archive.read("balancer", memory);
    balancer_.memory = memory.cpu();
    last_states_.reset();
}

}  // namespace tvm::sptvmod
