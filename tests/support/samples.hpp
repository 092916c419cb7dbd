#pragma once

#include "model_io/model_file.hpp"
#include "support/sandbox.hpp"

/// The stored files of each format version, in tests/formats.
namespace tvm::test {

[[nodiscard]] inline std::string sample_text(const std::string& name) {
    return read_bytes(Path(TVMEASURE_SOURCE_DIR) / "tests/formats" / name);
}

[[nodiscard]] inline Model sample_model(const std::string& name = "model-1.json") {
    return parse_model(sample_text(name), name);
}

}  // namespace tvm::test
