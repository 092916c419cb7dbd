#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "io/files.hpp"
#include "io/sound.hpp"

namespace tvm::host {

/// SYMBOL=VALUE, as typed.
struct ControlValue {
    std::string symbol;
    std::string text;
};

/// The files of one run.
struct Exchange {
    Path input;
    Path output;
    Path latency;  // a child that knows its latency writes it here, in samples, and that much more output
};

/// What turns one sound file into another, in a process of its own: a plugin or a program.
struct Processor {
    std::string name;      // for messages
    double startup_s = 0;  // by default it may take this long, and then as long as the sound lasts
    bool is_compressor = false;

    /// The command line. Throws if a control is unknown, or cannot take its value.
    std::function<std::vector<std::string>(const std::vector<ControlValue>&, const Exchange&)> words;
};

struct ProcessOptions {
    std::vector<ControlValue> controls;
    std::optional<double> timeout_s;
    std::function<void(std::string_view)> echo;  // gets all that the child prints
};

struct Processed {
    std::shared_ptr<const Path> folder;  // temporary: the signals can be read while it is held
    SignalPtr probe;
    std::vector<SignalPtr> outputs;  // one or two, as long as the probe, and with the latency taken out
    std::optional<Samples> latency_samples;
    Samples extra_samples = 0;  // what was cut off the end or, if negative, filled with silence
};

/// Sends `probe` through. Unless sound of that length and sample rate comes back in time, it throws, with the last
/// lines that the child printed.
[[nodiscard]] Processed process(const Processor& processor, const SignalPtr& probe, const ProcessOptions& options);

}  // namespace tvm::host
