#include "report/receipt.hpp"

#include <fmt/format.h>

#include <chrono>

namespace tvm {

std::string fingerprint_of(const Path& file) {
    std::error_code missing;  // such a file has a size and a time that no other has
    const auto changed = std::filesystem::last_write_time(file, missing).time_since_epoch();
    return fmt::format("{}, {} bytes, changed at {}\n", shown(file.lexically_normal()),
                       std::filesystem::file_size(file, missing),
                       std::chrono::duration_cast<std::chrono::microseconds>(changed).count());
}

std::string receipt_for(const Path& take, const std::string& recipe) {
    return fmt::format("tvmeasure {}\n{}{}", TVMEASURE_VERSION, fingerprint_of(take), recipe);
}

bool has_receipt(const Path& folder, const std::string& receipt) {
    std::ifstream file(folder / receipt_name, std::ios::binary);
    return bytes_at(file, 0, std::ssize(receipt) + 1) == receipt;
}

void void_receipt(const Path& folder) {
    std::error_code missing;
    std::filesystem::remove(folder / receipt_name, missing);
}

}  // namespace tvm
