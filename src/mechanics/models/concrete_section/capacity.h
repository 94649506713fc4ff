/* Ultimate strength of a rectangular or T section of reinforced concrete, after EN 1992-1-1.
 *
 * Compression is positive and depths run down from the top face. The numbers are complex so that an imaginary
 * step in any of them gives a derivative that is exact to rounding (Squire and Trapp, 1998); every choice is
 * made on the real parts. */
#ifndef KEEL_MECHANICS_MODELS_CONCRETE_SECTION_CAPACITY_H
#define KEEL_MECHANICS_MODELS_CONCRETE_SECTION_CAPACITY_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

typedef double complex keel_stepped;

#define KEEL_IMAGINARY_STEP 1e-100

enum { KEEL_MOST_BAR_LAYERS = 32 };

typedef struct {
    keel_stepped width, height, flange_width, flange_thickness; /* the flange is on top, and may be 0 thick */
    keel_stepped concrete_strength, steel_strength, steel_young;
    size_t layer_count;
    keel_stepped areas[KEEL_MOST_BAR_LAYERS], depths[KEEL_MOST_BAR_LAYERS];
} keel_concrete_section;

/** The law of the deepest bars: the real one, or one of its two lines for all strains. The real capacity is
 * the lesser of what the two lines give, and each of those is smooth. */
typedef enum { KEEL_STEEL_BILINEAR, KEEL_STEEL_YIELDING, KEEL_STEEL_ELASTIC } keel_steel_law;

/** The ultimate strain state that a search found. Start with {0}; a later call whose real parts are the same
 * reuses it. */
typedef struct {
    bool found, flipped;
    double position, slope; /* on the path of ultimate states, and of the equation there */
} keel_strain_state;

typedef struct {
    keel_stepped axial, moment; /* about the centroid of the concrete; a positive moment compresses the top */
} keel_section_forces;

/** The ultimate forces that are a positive multiple of `applied`; pure sagging if that is zero. */
keel_section_forces keel_section_capacity(const keel_concrete_section *section, keel_steel_law law,
                                          keel_section_forces applied, keel_strain_state *state);

#endif
