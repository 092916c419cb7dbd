#pragma once

#include <array>
#include <boost/align/aligned_allocator.hpp>
#include <cstring>
#include <type_traits>
#include <vector>

// The functions here are always inlined, so no vector crosses a call.
#pragma GCC diagnostic ignored "-Wpsabi"

/// Arithmetic on the compiler's vector types, written once and compiled for each instruction set.
namespace tvm::simd {

using Four = float __attribute__((vector_size(16)));
using Eight = float __attribute__((vector_size(32)));

template <typename Vector>
inline constexpr int lanes = sizeof(Vector) / sizeof(float);

/// Starts on a cache line.
using Floats = std::vector<float, boost::alignment::aligned_allocator<float, 64>>;

/// `baseline` is what every CPU of the architecture has: SSE2 or NEON.
enum class Instructions { baseline, avx2 };

[[nodiscard]] inline Instructions best_instructions() {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return Instructions::avx2;
#endif
    return Instructions::baseline;
}

#ifdef __x86_64__
template <typename Job>
[[gnu::target("avx2,fma"), gnu::flatten]] void run_avx2(const Job& job) {
    job(std::type_identity<Eight>());
}
#endif

/// Calls `job(std::type_identity<Vector>())`, compiled for those instructions. What it calls must be always inlined.
template <typename Job>
[[gnu::flatten]] void run([[maybe_unused]] Instructions instructions, const Job& job) {
#ifdef __x86_64__
    if (instructions == Instructions::avx2) {
        run_avx2(job);
        return;
    }
#endif
    job(std::type_identity<Four>());
}

template <typename Vector>
[[gnu::always_inline]] inline Vector load(const float* from) {
    Vector vector;
    std::memcpy(&vector, from, sizeof vector);
    return vector;
}

template <typename Vector>
[[gnu::always_inline]] inline void store(float* to, const Vector& vector) {
    std::memcpy(to, &vector, sizeof vector);
}

template <typename Vector>
[[gnu::always_inline]] inline float total(const Vector& vector) {
    if constexpr (lanes<Vector> == 8) {
        return total(Four{vector[0], vector[1], vector[2], vector[3]} +
                     Four{vector[4], vector[5], vector[6], vector[7]});
    } else {
        return (vector[0] + vector[2]) + (vector[1] + vector[3]);
    }
}

/// A rational function, fitted for the least relative error up to where tanh is 1 within single precision.
template <typename Vector>
[[gnu::always_inline]] inline Vector tanh(const Vector& argument) {
    const Vector limit = Vector{} + 7.5F;
    Vector x = argument < limit ? argument : limit;
    x = x > -limit ? x : -limit;
    const Vector u = x * x;
    return x * (1 + u * (0.134766734F + u * (3.61053343e-3F + u * (2.25768519e-5F + u * 1.62950646e-8F)))) /
           (1 + u * (0.468100045F + u * (0.0263105907F + u * (3.47655551e-4F + u * 8.93016276e-7F))));
}

template <typename Vector>
[[gnu::always_inline]] inline Vector sigmoid(const Vector& x) {
    return 0.5F + 0.5F * tanh<Vector>(0.5F * x);
}

/// C = A B, or C += A B. A is read number by number, so it may be transposed; the rows of B and C are read as vectors.
struct Product {
    const float* a;
    int a_row;  // these four are strides
    int a_column;
    const float* b;
    int b_row;
    float* c;
    int c_row;
    int depth;  // the columns of A
    bool adds = false;
};

/// A tile of C that stays in registers.
template <typename Vector, int Rows, int Vectors>
[[gnu::always_inline]] inline void multiply_tile(const Product& product, int row, int column) {
    const float* a = product.a + row * product.a_row;
    const float* b = product.b + column;
    float* c = product.c + row * product.c_row + column;
    std::array<Vector, Rows * Vectors> sums;
#pragma GCC unroll 16
    for (int i = 0; i < Rows * Vectors; ++i) {
        sums[i] = product.adds ? load<Vector>(c + i / Vectors * product.c_row + i % Vectors * lanes<Vector>) : Vector{};
    }
#pragma GCC unroll 2
    for (int k = 0; k < product.depth; ++k, a += product.a_column, b += product.b_row) {
#pragma GCC unroll 16
        for (int i = 0; i < Rows * Vectors; ++i) {
            sums[i] += a[i / Vectors * product.a_row] * load<Vector>(b + i % Vectors * lanes<Vector>);
        }
    }
#pragma GCC unroll 16
    for (int i = 0; i < Rows * Vectors; ++i) {
        store(c + i / Vectors * product.c_row + i % Vectors * lanes<Vector>, sums[i]);
    }
}

/// Needs whole tiles of rows. Columns that fill no tile get narrower ones, down to one vector.
template <typename Vector, int Rows, int Vectors>
[[gnu::always_inline]] inline void multiply(const Product& product, int rows, int columns, int first_column = 0) {
    constexpr int width = Vectors * lanes<Vector>;
    for (; first_column + width <= columns; first_column += width) {
        for (int row = 0; row < rows; row += Rows) multiply_tile<Vector, Rows, Vectors>(product, row, first_column);
    }
    if constexpr (Vectors > 1) multiply<Vector, Rows, Vectors / 2>(product, rows, columns, first_column);
}

}  // namespace tvm::simd
