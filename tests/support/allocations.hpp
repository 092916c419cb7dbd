#pragma once

#include <cstdlib>
#include <new>

/// Counts the calls of `new` in the one program that includes this, and in the libraries that it loads.
namespace tvm::test {

inline thread_local int allocations = 0;

}  // namespace tvm::test

// NOLINTBEGIN(misc-definitions-in-headers): replacements cannot be inline
void* operator new(std::size_t bytes) {
    ++tvm::test::allocations;
    if (void* memory = std::malloc(bytes)) return memory;
    throw std::bad_alloc();
}
void* operator new(std::size_t bytes, const std::nothrow_t& /*tag*/) noexcept { return std::malloc(bytes); }
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
// NOLINTEND(misc-definitions-in-headers)
