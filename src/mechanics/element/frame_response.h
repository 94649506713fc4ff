/* A frame member that yields or moves far. */
#ifndef KEEL_MECHANICS_ELEMENT_FRAME_RESPONSE_H
#define KEEL_MECHANICS_ELEMENT_FRAME_RESPONSE_H

#include "mechanics/element/beam_column.h"
#include "mechanics/element/corotation.h"
#include "mechanics/element/element.h"

/** The deformations of its chord, then the warping of each end. */
enum { KEEL_FRAME_DEFORMATIONS = KEEL_DEFORMATIONS + 2 };

/** What one load case does along it, per unit of its factor. */
typedef struct {
    double sections[KEEL_MAX_SECTIONS][KEEL_SECTION_LOADS]; /* while its ends are held */
    double free_stretch;
    double
        tipping[2]; /* a stiffness against the twist of each end, from where the loads act in the section */
} keel_frame_case;

/** What its plan works out once. The fibres follow the cases. */
typedef struct {
    keel_chord chord;
    keel_beam_column beam;
    double basic[KEEL_BASIC][KEEL_DEFORMATIONS]; /* the beam-column's deformations from the chord's */
    double wagner[KEEL_BASIC];                   /* and what the square of the twist adds to them */
    double torsion[3][3];  /* over the twist and each end's warping, less the beam-column's */
    const double *bedding; /* NULL, or its foundation's matrix */
    keel_frame_case cases[];
} keel_frame_plan;

void keel_frame_make_plan(const keel_element *element, keel_element_plan *plan);
bool keel_frame_respond(const keel_element *element, keel_trial *trial);
/** The member with its ends held, under a load without its free stretch. */
void keel_frame_hold(const keel_element *element, keel_span_load load, keel_member_state *out);
/** Moves the nearest inner one of some evenly spaced places onto each point load. */
void keel_frame_snap(const keel_element *element, const keel_element_plan *plan, int count, double *places);

#endif
