#pragma once

#include <dlfcn.h>
#include <lv2/core/lv2.h>

#include <boost/test/unit_test.hpp>
#include <map>

#include "pedal/bundle.hpp"
#include "pedal/controls.hpp"
#include "pedal/ports.hpp"
#include "support/planted.hpp"

namespace tvm::test {

inline Path plugin_binary() { return Path(TVMEASURE_BINARY).parent_path() / "tvmeasure-lv2.so"; }

/// A model, exported into the current folder and loaded as a host would load it.
class Hosted {
public:
    explicit Hosted(const Model& model, double sample_rate_hz = 48'000) : channels_(size_of(model.outputs)) {
        static int count = 0;
        folder_ = write_bundle(model, plugin_binary(), "pedal " + std::to_string(++count)).folder;
        binary_ = dlopen((folder_ / "pedal.so").c_str(), RTLD_NOW | RTLD_GLOBAL);
        BOOST_TEST_REQUIRE(binary_ != nullptr);
        plugin_ = reinterpret_cast<LV2_Descriptor_Function>(dlsym(binary_, "lv2_descriptor"))(0);
        BOOST_TEST_REQUIRE(plugin_ != nullptr);
        instance_ = instantiate(sample_rate_hz);
        BOOST_TEST_REQUIRE(instance_ != nullptr);
        for (const auto& control : controls_of(model)) values_[control.symbol] = as_float(control.usual);
        const auto symbols = port_symbols(model);
        for (int i = 2 * channels_; i < size_of(symbols); ++i)
            plugin_->connect_port(instance_, i, &values_[symbols[i]]);
        activate();
        plugin_->run(instance_, 0);
    }
    Hosted(const Hosted&) = delete;
    Hosted& operator=(const Hosted&) = delete;
    ~Hosted() {
        plugin_->cleanup(instance_);
        dlclose(binary_);
    }

    const Path& folder() const { return folder_; }
    LV2_Handle instantiate(double sample_rate_hz) const {
        const LV2_Feature* const none = nullptr;
        return plugin_->instantiate(plugin_, sample_rate_hz, folder_.c_str(), &none);
    }
    void activate() { plugin_->activate(instance_); }
    float& operator[](const std::string& symbol) { return values_.at(symbol); }
    int latency() { return round_to_int(values_.at("latency")); }

    /// In place, and with a stereo pedal's outputs in each other's inputs.
    void run(float* left, float* right, int count) {
        const std::array ports =
            channels_ == 1 ? std::array{left, left, left, left} : std::array{left, right, right, left};
        for (int i = 0; i < 2 * channels_; ++i) plugin_->connect_port(instance_, i, ports[i]);
        plugin_->run(instance_, count);
    }

    /// What each channel makes of `input`.
    std::vector<Audio> play(const Audio& input, int block = 64) {
        std::vector buffers(channels_, input);
        for (int first = 0; first < size_of(input); first += block) {
            run(&buffers.front()[first], &buffers.back()[first], std::min(block, size_of(input) - first));
        }
        std::ranges::reverse(buffers);
        return buffers;
    }

private:
    int channels_;
    Path folder_;
    void* binary_;
    const LV2_Descriptor* plugin_;
    LV2_Handle instance_;
    std::map<std::string, float> values_;
};

}  // namespace tvm::test
