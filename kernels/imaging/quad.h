// Four floats, such as a pixel's channels, which the CPU holds in one register.
#pragma once
#include "prelude/prelude.h"

#ifdef GPUSYNTH_CPU
typedef float Quad __attribute__((vector_size(16), aligned(4)));
INLINE Quad quad(float a, float b, float c, float d) { return Quad{a, b, c, d}; }
INLINE Quad quad(u8 a, u8 b, u8 c, u8 d) {
    typedef int Ints __attribute__((vector_size(16)));
    return __builtin_convertvector(Ints{a, b, c, d}, Quad);
}
INLINE Quad lower(Quad a, Quad b) { return a < b ? a : b; }
INLINE Quad upper(Quad a, Quad b) { return a > b ? a : b; }
#else
struct Quad {
    float v[4];
    METHOD float operator[](int c) const { return v[c]; }
    METHOD Quad operator+(Quad o) const {
        return Quad{{v[0] + o[0], v[1] + o[1], v[2] + o[2], v[3] + o[3]}};
    }
    METHOD Quad operator-(Quad o) const {
        return Quad{{v[0] - o[0], v[1] - o[1], v[2] - o[2], v[3] - o[3]}};
    }
    METHOD Quad operator*(Quad o) const {
        return Quad{{v[0] * o[0], v[1] * o[1], v[2] * o[2], v[3] * o[3]}};
    }
    METHOD Quad operator/(Quad o) const {
        return Quad{{v[0] / o[0], v[1] / o[1], v[2] / o[2], v[3] / o[3]}};
    }
    METHOD Quad operator*(float s) const { return Quad{{v[0] * s, v[1] * s, v[2] * s, v[3] * s}}; }
};
template <class T>
INLINE Quad quad(T a, T b, T c, T d) {
    return Quad{{(float)a, (float)b, (float)c, (float)d}};
}
INLINE Quad lower(Quad a, Quad b) {
    return quad(lesser(a[0], b[0]), lesser(a[1], b[1]), lesser(a[2], b[2]), lesser(a[3], b[3]));
}
INLINE Quad upper(Quad a, Quad b) {
    return quad(greater(a[0], b[0]), greater(a[1], b[1]), greater(a[2], b[2]), greater(a[3], b[3]));
}
#endif

INLINE Quad quad(float v) { return quad(v, v, v, v); }
INLINE float squared_length(Quad q) {
    const Quad s = q * q;
    return (s[0] + s[1]) + (s[2] + s[3]);
}

// Element `index` of an array of floats whose last dimension is 4.
INLINE Quad load_quad(const float* values, i64 index) {
#ifdef GPUSYNTH_CPU
    return *(const Quad*)(values + 4 * index);
#else
    const float* v = values + 4 * index;
    return quad(v[0], v[1], v[2], v[3]);
#endif
}
INLINE void store_quad(float* values, i64 index, Quad q) {
#ifdef GPUSYNTH_CPU
    *(Quad*)(values + 4 * index) = q;
#else
    float* v = values + 4 * index;
    v[0] = q[0], v[1] = q[1], v[2] = q[2], v[3] = q[3];
#endif
}
