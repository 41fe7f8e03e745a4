// Continuing a rotated match along the direction of the source.
#pragma once
#include "engine/patches.h"

// A match that has moved straight on `from` another, bent as the source's fibres bend on the way.
// So a piece of curved fibres comes out straight, and need not be cut where they have turned.
INLINE Match along_fibres(Match match, Match from, const u32* direction, Source source) {
    if (!direction || (match.rotation & MIRRORED)) return match;
    const auto under = [&](Match m) ALWAYS_INLINE {
        return direction
            [(i64)clamped(m.y >> SUBPIXEL, 0, source.height - 1) * source.width +
             clamped(m.x >> SUBPIXEL, 0, source.width - 1)];
    };
    const u32 before = under(from), after = under(match);
    const int strength = (int)lesser(before >> 16 & 0xff, after >> 16 & 0xff);
    const int bend = ((int)((after - before + 0x4000) & 0x7fff) - 0x4000) * strength / 255;
    // The chord of the arc lies at half of the bend.
    const float s = (float)bend * (3.14159265f / 65536.0f), c = 1.0f - 0.5f * s * s;
    const float dy = (float)(match.y - from.y), dx = (float)(match.x - from.x);
    return Match{
        from.y + (int)(c * dy + s * dx), from.x + (int)(c * dx - s * dy),
        (match.rotation + bend) & 0xffff, match.cost};
}
