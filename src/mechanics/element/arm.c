/* The arm of a rigid body. A stiff spring makes the displacement of its second node equal to (R - I) a, for
 * the rotation R of its first node and the arm a, however large that rotation is. */
#include <gsl/gsl_sf_trig.h>
#include <math.h>

#include "mechanics/element/element.h"
#include "mechanics/element/rotation.h"
#include "mechanics/mesh/vector.h"

enum { TIP = 3, MOTIONS = 6 }; /* the rotation vector comes first */

static unsigned directions(const keel_section *section, int dimension, int node)
{
    if (node == 1) return keel_translations(dimension);
    return (dimension == 3 ? KEEL_IN_SPACE : 1U << KEEL_Z) << section->acts[0];
}

static void numbers(const keel_section *section, keel_buffer *out)
{
    keel_section_number_add(out, section->sizes[0], KEEL_RANGE_POSITIVE, "the stiffness", true);
}

static bool rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    (void)dimension;
    out->at[KEEL_EA] = keel_number(section->sizes[0], point);
    return true;
}

static int position_of(const keel_element *element, int motion)
{
    return element->slots[motion] % 3 + (element->slots[motion] < KEEL_DIRECTIONS ? 0 : TIP);
}

/* Rodrigues's formula without its first term, which would swallow the digits of a small turn. */
static void sweep(const double turn[3], const double arm[3], double shift[3])
{
    double angle = keel_length3(turn), half = gsl_sf_sinc(angle / (2 * M_PI)), once[3], twice[3];
    keel_cross3(turn, arm, once);
    keel_cross3(turn, once, twice);
    for (int d = 0; d < 3; d++) shift[d] = half * (cos(angle / 2) * once[d] + half / 2 * twice[d]);
}

static void evaluate(const keel_element *element, const double motions[MOTIONS], double *forces,
                     double *tangent)
{
    double rate = element->rigidity.at[KEEL_EA], arm[3], own[MOTIONS], *pull = own + TIP, moment[3];
    sweep(motions, element->section->direction, arm);
    for (int d = 0; d < 3; d++) {
        pull[d] = rate * (motions[TIP + d] - arm[d]);
        arm[d] += element->section->direction[d];
    }
    keel_cross3(pull, arm, moment);
    keel_moment_to_conjugate(motions, moment, own);
    for (int i = 0; forces && i < element->size; i++) forces[i] = own[position_of(element, i)];
    if (!tangent) return;
    /* By motion: the small turn that it causes, and the stretch of the spring. */
    double turns[MOTIONS][3] = {{0}}, stretches[MOTIONS][3] = {{0}}, curvature[3][3];
    for (int d = 0; d < 3; d++) {
        double row[3];
        keel_moment_to_conjugate(motions, (const double[3]){d == 0, d == 1, d == 2}, row);
        for (int i = 0; i < 3; i++) turns[i][d] = row[i];
        stretches[TIP + d][d] = 1;
    }
    for (int i = 0; i < 3; i++) keel_cross3(arm, turns[i], stretches[i]);
    keel_rotation_curvature(motions, moment, curvature);
    for (int k = 0; k < element->size * element->size; k++) {
        int i = position_of(element, k / element->size), j = position_of(element, k % element->size);
        const double *a = turns[i], *b = turns[j];
        tangent[k] = rate * keel_dot3(stretches[i], stretches[j]) + keel_dot3(pull, arm) * keel_dot3(a, b) -
                     (keel_dot3(pull, a) * keel_dot3(arm, b) + keel_dot3(pull, b) * keel_dot3(arm, a)) / 2 +
                     (i < TIP && j < TIP ? curvature[i][j] : 0);
    }
}

static void stiffness(const keel_element *element, const double *motions, double *matrix)
{
    (void)motions;
    evaluate(element, (const double[MOTIONS]){0}, NULL, matrix);
}

static bool respond(const keel_element *element, keel_trial *trial)
{
    double motions[MOTIONS] = {0};
    for (int i = 0; i < element->size; i++) motions[position_of(element, i)] = trial->motions[i];
    evaluate(element, motions, trial->forces, trial->tangent);
    return true;
}

const keel_element_type keel_arm_element = {.directions = directions,
                                            .numbers = numbers,
                                            .rigidity = rigidity,
                                            .respond = respond,
                                            .matrices = {[KEEL_STIFFNESS] = stiffness}};
