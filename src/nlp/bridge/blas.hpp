// IPOPT's own entry points to BLAS and LAPACK. Defining all of them here keeps the linker from taking
// IPOPT's versions, which call Fortran names such as `dgemm_`. So no such name is defined or used, and
// a program that has a real BLAS keeps it.
//
// With exact Hessians IPOPT calls only the vector routines; the others serve its quasi-Newton mode,
// which is refused, and throw if ever reached.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>

#include "IpBlas.hpp"
#include "IpLapack.hpp"

namespace {

// Set by Rust, which can ask the processor on every system.
std::atomic<bool> has_avx2{false};

// Runs `loop` as compiled for this processor. On Windows GCC misaligns wide vectors on the stack.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
template <class Loop>
__attribute__((target("avx2"), flatten)) auto with_avx2(Loop loop) {
    return loop();
}

template <class Loop>
auto vectorised(Loop loop) {
    return has_avx2.load(std::memory_order_relaxed) ? with_avx2(loop) : loop();
}
#else
template <class Loop>
auto vectorised(Loop loop) {
    return loop();
}
#endif

// Combines term(0), ..., term(n - 1) in independent lanes, which the compiler may vectorise.
template <class Term, class Combine>
inline double reduce(int n, Term term, Combine combine) {
    return vectorised([=] {
        constexpr int LANES = 16;
        double lanes[LANES] = {};
        int i = 0;
        for (; i + LANES <= n; i += LANES) {
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1
#endif
            for (int lane = 0; lane < LANES; ++lane) lanes[lane] = combine(lanes[lane], term(i + lane));
        }
        double result = 0;
        for (; i < n; ++i) result = combine(result, term(i));
        for (double lane : lanes) result = combine(result, lane);
        return result;
    });
}

const auto add = [](double a, double b) { return a + b; };
const auto larger = [](double a, double b) { return a > b ? a : b; };

// IPOPT's strides are 1, or 0 for a vector whose entries are all equal.
template <class Combine>
double reduce_sizes(int n, const double* x, int dx, Combine combine) {
    if (dx == 1) return reduce(n, [=](int i) { return std::fabs(x[i]); }, combine);
    return reduce(n, [=](int i) { return std::fabs(x[i * dx]); }, combine);
}

[[noreturn]] void missing() { throw std::logic_error("IPOPT's dense linear algebra is not built in"); }

}  // namespace

namespace Ipopt {

Number IpBlasDot(Index n, const Number* x, Index dx, const Number* y, Index dy) {
    if (dx == 1 && dy == 1) return reduce(n, [=](int i) { return x[i] * y[i]; }, add);
    return reduce(n, [=](int i) { return x[i * dx] * y[i * dy]; }, add);
}

Number IpBlasNrm2(Index n, const Number* x, Index dx) { return std::sqrt(IpBlasDot(n, x, dx, x, dx)); }

Number IpBlasAsum(Index n, const Number* x, Index dx) { return reduce_sizes(n, x, dx, add); }

Index IpBlasIamax(Index n, const Number* x, Index dx) {
    // Finding the largest block first keeps the search for the index short.
    const int block = 256;
    double largest = 0;
    int index = 0;
    for (int start = 0; start < n; start += block) {
        const double size = reduce_sizes(std::min(block, n - start), x + start * dx, dx, larger);
        if (!(size <= largest)) largest = size, index = start;
    }
    while (index + 1 < n && std::fabs(x[index * dx]) < largest) ++index;
    return n > 0 ? index + 1 : 0;
}

void IpBlasCopy(Index n, const Number* x, Index dx, Number* y, Index dy) {
    if (dx == 1 && dy == 1) {
        std::copy_n(x, n, y);
    } else if (dx == 0 && dy == 1 && n > 0) {
        std::fill_n(y, n, Number(*x));
    } else {
        for (int i = 0; i < n; ++i) y[i * dy] = x[i * dx];
    }
}

void IpBlasAxpy(Index n, Number a, const Number* x, Index dx, Number* y, Index dy) {
    if (dx == 1 && dy == 1) {
        vectorised([=] {
            for (int i = 0; i < n; ++i) y[i] += a * x[i];
        });
    } else {
        for (int i = 0; i < n; ++i) y[i * dy] += a * x[i * dx];
    }
}

void IpBlasScal(Index n, Number a, Number* x, Index dx) {
    for (int i = 0; i < n; ++i) x[i * dx] *= a;
}

using In = const Number*;
using Out = Number*;
void IpBlasGemv(bool, Index, Index, Number, In, Index, In, Index, Number, Out, Index) { missing(); }
void IpBlasSymv(Index, Number, In, Index, In, Index, Number, Out, Index) { missing(); }
void IpBlasGemm(bool, bool, Index, Index, Index, Number, In, Index, In, Index, Number, Out, Index) { missing(); }
void IpBlasSyrk(bool, Index, Index, Number, In, Index, Number, Out, Index) { missing(); }
void IpBlasTrsm(bool, Index, Index, Number, In, Index, Out, Index) { missing(); }
void IpLapackPotrs(Index, Index, In, Index, Out, Index) { missing(); }
void IpLapackPotrf(Index, Out, Index, Index&) { missing(); }
void IpLapackSyev(bool, Index, Out, Index, Out, Index&) { missing(); }
void IpLapackGetrf(Index, Out, Index*, Index, Index&) { missing(); }
void IpLapackGetrs(Index, Index, In, Index, Index*, Out, Index) { missing(); }
void IpLapackPpsv(Index, Index, In, Out, Index, Index&) { missing(); }

}  // namespace Ipopt
