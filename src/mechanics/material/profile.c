/* Areas, second moments and torsion constants of members' profiles (Young and Budynas, 2002). */
#include <math.h>

#include "mechanics/material/rigidity.h"

static double cube(double x)
{
    return x * x * x;
}

/* Saint-Venant's series, in a form whose terms fall off exponentially. */
static double rectangle_torsion(double width, double height)
{
    static const double ODD_FIFTH_POWERS = 1.0045237627951396; /* the sum of 1 / n^5 over odd n */
    enum { LAST_TERM = 9 };
    double thin = fmin(width, height), wide = fmax(width, height);
    double sum = ODD_FIFTH_POWERS;
    for (int n = 1; n <= LAST_TERM; n += 2) sum -= 2 / (exp(n * M_PI * wide / thin) + 1) / (cube(n) * n * n);
    return wide * cube(thin) / 3 * (1 - 192 / (cube(M_PI) * M_PI * M_PI) * thin / wide * sum);
}

static void ring(double diameter, double bore, double *out)
{
    out[KEEL_AREA] = M_PI / 4 * (diameter - bore) * (diameter + bore);
    out[KEEL_INERTIA_Y] = out[KEEL_INERTIA_Z] = out[KEEL_AREA] * (diameter * diameter + bore * bore) / 16;
    out[KEEL_TORSION] = 2 * out[KEEL_INERTIA_Y];
}

static void hollow_rectangle(double width, double height, double gap_width, double gap_height, double *out)
{
    out[KEEL_AREA] = width * height - gap_width * gap_height;
    out[KEEL_INERTIA_Y] = (width * cube(height) - gap_width * cube(gap_height)) / 12;
    out[KEEL_INERTIA_Z] = (height * cube(width) - gap_height * cube(gap_width)) / 12;
}

static bool box(double width, double height, double wall, double *out)
{
    hollow_rectangle(width, height, width - 2 * wall, height - 2 * wall, out);
    double enclosed = (width - wall) * (height - wall); /* Bredt's thin-walled formula */
    out[KEEL_TORSION] = 2 * wall * enclosed * enclosed / (width + height - 2 * wall);
    return 2 * wall <= fmin(width, height);
}

static bool i_shape(double width, double height, double web, double flange, double *out)
{
    double clear = height - 2 * flange;
    hollow_rectangle(width, height, width - web, clear, out);
    out[KEEL_INERTIA_Z] = (2 * flange * cube(width) + clear * cube(web)) / 12;
    out[KEEL_TORSION] = (2 * width * cube(flange) + clear * cube(web)) / 3; /* thin-walled, free to warp */
    return clear >= 0 && web <= width;
}

static void swap(double *a, double *b)
{
    double kept = *a;
    *a = *b;
    *b = kept;
}

bool keel_section_profile(const keel_section *section, int dimension, const double *point,
                          double out[KEEL_SECTION_SIZES])
{
    for (int i = 0; i < KEEL_SECTION_SIZES; i++) out[i] = keel_number(section->sizes[i], point);
    double width = out[0], height = out[1];
    bool fits = true;
    switch (section->profile) {
    case KEEL_PROFILE_GENERAL:
        return true;
    case KEEL_PROFILE_RECTANGLE:
        hollow_rectangle(width, height, 0, 0, out);
        out[KEEL_TORSION] = dimension == 3 ? rectangle_torsion(width, height) : 0;
        break;
    case KEEL_PROFILE_CIRCLE:
    case KEEL_PROFILE_TUBE: {
        double bore = section->profile == KEEL_PROFILE_TUBE ? width - 2 * out[1] : 0;
        ring(width, bore, out);
        height = width;
        fits = bore >= 0;
        break;
    }
    case KEEL_PROFILE_BOX:
        fits = box(width, height, out[2], out);
        break;
    case KEEL_PROFILE_I:
        fits = i_shape(width, height, out[2], out[3], out);
        break;
    default:
        return false;
    }
    out[KEEL_MODULUS_Y] = 2 * out[KEEL_INERTIA_Y] / height;
    out[KEEL_MODULUS_Z] = 2 * out[KEEL_INERTIA_Z] / width;
    if (dimension == 2) {
        swap(&out[KEEL_INERTIA_Y], &out[KEEL_INERTIA_Z]);
        swap(&out[KEEL_MODULUS_Y], &out[KEEL_MODULUS_Z]);
    }
    return fits;
}
