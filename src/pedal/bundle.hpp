#pragma once

#include <string>

#include "io/files.hpp"
#include "model/model.hpp"

/// An LV2 bundle: a folder with a model, a copy of the one plugin binary, and the Turtle files that describe them.
namespace tvm {

struct Bundle {
    std::string uri;
    Model model;
};

/// Throws unless `write_bundle` wrote the folder, and the model still has the ports that hosts were told of.
[[nodiscard]] Bundle read_bundle(const Path& folder);

struct WrittenBundle {
    Path folder;  // absolute
    std::string name;
    std::string uri;
};

/// The plugin is named after `folder`, which appears whole or not at all. Only an empty folder or an earlier bundle is
/// replaced. The latter passes on its URI if the ports stay the same, so that a host's saved projects find the new one.
[[nodiscard]] WrittenBundle write_bundle(const Model& model, const Path& binary, const Path& folder);

}  // namespace tvm
