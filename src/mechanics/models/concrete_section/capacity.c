/* Stress resultants along the path of ultimate strain states, and the state that matches a load. */
#include "mechanics/models/concrete_section/capacity.h"

#include <math.h>

static const double PEAK_STRAIN = 0.002, CRUSHING_STRAIN = 0.0035; /* of the parabola and rectangle */
static const double STEEL_LIMIT = 0.045, RUPTURE_STRAIN = 0.05, HARDENING = 0.08;
static const double PIVOT_DEPTH = 3.0 / 7; /* where a section in compression has the peak strain */
static const double PATH_END = 3;
enum { MAX_ROOT_STEPS = 200 };

/* A section seen from its more compressed face. */
typedef struct {
    const keel_concrete_section *section;
    keel_steel_law law;
    bool flipped;
    keel_stepped centroid, deepest;
    keel_section_forces applied; /* with the moment's sign as seen from that face */
} view;

typedef struct {
    keel_stepped face, curvature; /* the strain at depth y is face - curvature y */
} strain_plane;

static keel_stepped seen_depth(const view *from, keel_stepped depth)
{
    return from->flipped ? from->section->height - depth : depth;
}

static view view_of(const keel_concrete_section *section, keel_steel_law law, keel_section_forces applied,
                    bool flipped)
{
    view from = {section, law, flipped, 0, 0, {applied.axial, flipped ? -applied.moment : applied.moment}};
    keel_stepped web = section->width * section->height;
    keel_stepped wings = (section->flange_width - section->width) * section->flange_thickness;
    from.centroid =
        seen_depth(&from, 0.5 * (web * section->height + wings * section->flange_thickness) / (web + wings));
    for (size_t layer = 0; layer < section->layer_count; layer++) {
        keel_stepped depth = seen_depth(&from, section->depths[layer]);
        if (creal(depth) > creal(from.deepest)) from.deepest = depth;
    }
    return from;
}

/* The three pivots: the steel at its limit, the face crushing, and the peak strain at 3/7 of the height. */
static strain_plane plane_at(const view *from, keel_stepped position)
{
    keel_stepped height = from->section->height;
    double span = STEEL_LIMIT + CRUSHING_STRAIN;
    if (creal(position) <= 1)
        return (strain_plane){span * position - STEEL_LIMIT, span * position / from->deepest};
    if (creal(position) <= 2)
        return (strain_plane){CRUSHING_STRAIN, (2 - position) * span / from->deepest +
                                                   (position - 1) * CRUSHING_STRAIN / height};
    keel_stepped drop = (PATH_END - position) * CRUSHING_STRAIN;
    return (strain_plane){PEAK_STRAIN + PIVOT_DEPTH * drop, drop / height};
}

static keel_stepped depth_of_strain(strain_plane plane, double strain, keel_stepped top, keel_stepped bottom)
{
    if (creal(plane.face) - creal(plane.curvature) * creal(top) <= strain) return top;
    if (creal(plane.face) - creal(plane.curvature) * creal(bottom) >= strain) return bottom;
    return (plane.face - strain) / plane.curvature;
}

/* A band of constant width: a rectangle of stress, and a parabola that two Gauss points integrate exactly. */
static void add_concrete(const view *from, strain_plane plane, keel_stepped width, keel_stepped top,
                         keel_stepped bottom, keel_section_forces *sum)
{
    keel_stepped strength = width * from->section->concrete_strength;
    keel_stepped peak = depth_of_strain(plane, PEAK_STRAIN, top, bottom);
    keel_stepped neutral = depth_of_strain(plane, 0, top, bottom);
    sum->axial += strength * (peak - top);
    sum->moment += strength * (peak - top) * (from->centroid - 0.5 * (top + peak));
    keel_stepped half = 0.5 * (neutral - peak);
    for (int side = -1; side <= 1; side += 2) {
        keel_stepped depth = peak + half * (1 + side / sqrt(3));
        keel_stepped gap = 1 - (plane.face - plane.curvature * depth) * (1 / PEAK_STRAIN);
        keel_stepped force = half * strength * (1 - gap * gap);
        sum->axial += force;
        sum->moment += force * (from->centroid - depth);
    }
}

static keel_stepped steel_stress(const keel_concrete_section *section, keel_steel_law law,
                                 keel_stepped strain)
{
    keel_stepped elastic = section->steel_young * strain;
    if (law == KEEL_STEEL_ELASTIC ||
        (law == KEEL_STEEL_BILINEAR && fabs(creal(elastic)) <= creal(section->steel_strength)))
        return elastic;
    double sign = law == KEEL_STEEL_YIELDING || creal(strain) < 0 ? -1 : 1;
    keel_stepped yield_strain = section->steel_strength / section->steel_young;
    return sign * section->steel_strength *
           (1 + HARDENING * (sign * strain - yield_strain) / (RUPTURE_STRAIN - yield_strain));
}

static keel_section_forces forces_at(const view *from, keel_stepped position)
{
    const keel_concrete_section *section = from->section;
    strain_plane plane = plane_at(from, position);
    keel_section_forces sum = {0, 0};
    add_concrete(from, plane, section->width, 0, section->height, &sum);
    keel_stepped flange_top = from->flipped ? section->height - section->flange_thickness : 0;
    if (creal(section->flange_thickness) > 0)
        add_concrete(from, plane, section->flange_width - section->width, flange_top,
                     flange_top + section->flange_thickness, &sum);
    for (size_t layer = 0; layer < section->layer_count; layer++) {
        keel_stepped depth = seen_depth(from, section->depths[layer]);
        keel_steel_law law = creal(depth) == creal(from->deepest) ? from->law : KEEL_STEEL_BILINEAR;
        keel_stepped force =
            section->areas[layer] * steel_stress(section, law, plane.face - plane.curvature * depth);
        sum.axial += force;
        sum.moment += force * (from->centroid - depth);
    }
    return sum;
}

/* The angle from the load to the capacity, which rises along the path and, unlike M / N, has no pole. */
static double angle_gap(const view *from, double position)
{
    keel_section_forces forces = forces_at(from, position);
    double height = creal(from->section->height);
    if (from->applied.axial == 0 && creal(from->applied.moment) > 0) return creal(forces.axial);
    return atan2(height * creal(forces.axial), creal(forces.moment)) -
           atan2(height * creal(from->applied.axial), creal(from->applied.moment));
}

/* Zero where the capacity and the load are parallel. */
static keel_stepped cross_product(const view *from, keel_stepped position)
{
    keel_section_forces forces = forces_at(from, position);
    return forces.axial * from->applied.moment - forces.moment * from->applied.axial;
}

/* The Illinois rule (Dowell and Jarratt, 1971) to the last bit. False, at the nearer end, without a root. */
static bool find_position(const view *from, double *position)
{
    double ends[2] = {0, PATH_END};
    double gaps[2] = {angle_gap(from, 0), angle_gap(from, PATH_END)};
    *position = gaps[0] >= 0 ? 0 : PATH_END;
    if (!(gaps[0] < 0 && gaps[1] > 0)) return false;
    int last_side = -1;
    for (int step = 0; step < MAX_ROOT_STEPS && ends[1] - ends[0] > 4e-16 * ends[1]; step++) {
        double next = (ends[0] * gaps[1] - ends[1] * gaps[0]) / (gaps[1] - gaps[0]);
        if (step < 2) next = ends[0] < 2 && ends[1] > 2 ? 2 : 0.5 * (ends[0] + ends[1]); /* the kinks first */
        *position = next;
        double gap = angle_gap(from, next);
        if (gap == 0 || next <= ends[0] || next >= ends[1]) break;
        int side = gap > 0;
        if (side == last_side) gaps[!side] *= 0.5;
        ends[side] = next;
        gaps[side] = gap;
        last_side = side;
    }
    return true;
}

static void find_state(const keel_concrete_section *section, keel_steel_law law, keel_section_forces applied,
                       keel_strain_state *state)
{
    *state = (keel_strain_state){.found = true, .flipped = creal(applied.moment) < 0};
    view from = view_of(section, law, applied, state->flipped);
    bool inside = find_position(&from, &state->position);
    if (!inside && applied.axial != 0) { /* with unequal layers, a nearly axial load bends the other way */
        state->flipped = !state->flipped;
        from = view_of(section, law, applied, state->flipped);
        inside = find_position(&from, &state->position);
    }
    if (inside)
        state->slope =
            cimag(cross_product(&from, CMPLX(state->position, KEEL_IMAGINARY_STEP))) / KEEL_IMAGINARY_STEP;
}

keel_section_forces keel_section_capacity(const keel_concrete_section *section, keel_steel_law law,
                                          keel_section_forces applied, keel_strain_state *state)
{
    if (creal(applied.axial) == 0 && creal(applied.moment) == 0) applied = (keel_section_forces){0, 1};
    bool stepped = state->found;
    if (!stepped) find_state(section, law, applied, state);
    view from = view_of(section, law, applied, state->flipped);
    keel_stepped position = state->position;
    /* One Newton step carries the imaginary part through the root. */
    if (stepped && state->slope != 0)
        position = CMPLX(state->position, -cimag(cross_product(&from, position)) / state->slope);
    keel_section_forces forces = forces_at(&from, position);
    if (state->flipped) forces.moment = -forces.moment;
    return forces;
}
