/* What a nonlinear frame member works out once for each point of the inputs. */
#include <math.h>
#include <string.h>

#include "mechanics/element/frame_response.h"
#include "mechanics/material/fibres.h"

enum { TWIST = 1, FAR = 3, FIBRE_COLUMNS = 4 };

/* Lobatto's rule has sections at the ends, where hinges form. Under loads a hinge may form anywhere, and
 * Simpson's has them close enough for a collapse load within 0.2 %. */
static void choose_sections(keel_beam_column *beam, bool is_loaded)
{
    static const double PLACES[] = {0, 0.17267316464601142810, 0.5, 0.82732683535398857190, 1};
    static const double WEIGHTS[] = {1.0 / 20, 49.0 / 180, 16.0 / 45, 49.0 / 180, 1.0 / 20};
    int count = beam->section_count = is_loaded ? KEEL_MAX_SECTIONS : 5;
    for (int i = 0; i < count; i++) {
        double simpson = (i == 0 || i == count - 1 ? 1 : 2 + 2 * (i % 2)) / (3.0 * (count - 1));
        beam->places[i] = is_loaded ? (double)i / (count - 1) : PLACES[i];
        beam->weights[i] = beam->length * (is_loaded ? simpson : WEIGHTS[i]);
    }
}

void keel_frame_snap(const keel_element *element, const keel_element_plan *plan, int count, double *places)
{
    for (size_t c = 0; c < plan->span_count; c++) {
        keel_span_load load = plan->span_of(plan->body, element, plan->span_cases[c]);
        for (const keel_span_piece *piece = load.pieces; piece < load.pieces + load.count; piece++) {
            if (piece->term_count > 0 || piece->settled <= 0 || piece->settled >= 1) continue;
            places[(int)fmin(fmax(round(piece->settled * (count - 1)), 1), count - 2)] = piece->from;
        }
    }
}

void keel_frame_hold(const keel_element *element, keel_span_load load, keel_member_state *out)
{
    load.strain[0] = 0;
    keel_member_settle(&element->member, (const double[KEEL_MEMBER_MOTIONS]){0}, load, out);
}

static void plan_case(const keel_element *element, const keel_beam_column *beam, keel_span_load load,
                      keel_frame_case *out)
{
    keel_member_state held;
    keel_frame_hold(element, load, &held);
    *out = (keel_frame_case){.free_stretch = load.strain[0] * beam->length};
    for (int i = 0; i < beam->section_count; i++) {
        double forces[6];
        keel_member_principal_forces(
            &held, (keel_station){.place = beam->places[i], .is_before = 2 * i > beam->section_count},
            forces);
        memcpy(out->sections[i],
               (double[]){forces[KEEL_X], forces[KEEL_RZ], -forces[KEEL_RY], forces[KEEL_RX],
                          forces[KEEL_Y] * beam->length, forces[KEEL_Z] * beam->length},
               sizeof out->sections[i]);
    }
    for (const keel_span_piece *piece = load.pieces; beam->planes == 2 && piece < load.pieces + load.count;
         piece++) {
        if (piece->arm[0] == 0 && piece->arm[1] == 0) continue;
        keel_span_integrals whole = {0};
        keel_span_integrate(&(keel_span_load){.count = 1, .pieces = piece}, beam->length,
                            (keel_station){.place = 1}, &whole);
        for (int axis = 0; axis < 2; axis++) {
            double near = piece->arm[axis] * whole.force[1][1 + axis] / beam->length;
            out->tipping[0] += near;
            out->tipping[1] += piece->arm[axis] * whole.force[0][1 + axis] - near;
        }
    }
}

/* The stretch is the centroid's, and the slopes are against the chord of the shear centre. */
static void plan_kinematics(const keel_beam *beam, keel_frame_plan *out)
{
    const double *centroid = beam->centroid, length = beam->length;
    memset(out->basic, 0, sizeof out->basic);
    out->basic[0][0] = 1;
    for (int end = 0; end < 2; end++) {
        double sign = 2 * end - 1, *turns[KEEL_BASIC];
        for (int row = 0; row < KEEL_BASIC; row++) turns[row] = out->basic[row] + TWIST + FAR * end;
        turns[0][1] = sign * centroid[1];
        turns[0][2] = -sign * centroid[0];
        turns[1][2] = -sign / 2;
        turns[2][2] = 0.5;
        turns[2][0] = sign * (centroid[1] + beam->centre[1]) / length;
        turns[3][1] = sign / 2;
        turns[4][1] = -0.5;
        turns[4][0] = -sign * (centroid[0] + beam->centre[0]) / length;
        turns[5][0] = sign;
    }
}

/* A fibre at a distance r from the axis is stretched by half the square of r times the rate of twist. Of the
 * terms in the shear centre, the turning of the chord holds all but the one here. */
static void plan_twist(const keel_beam *beam, bool is_large, keel_frame_plan *out)
{
    double rates[KEEL_FLEXURE_MODES], rows[KEEL_FLEXURE_MODES][KEEL_FLEXURE_MOTIONS];
    static const int MOTIONS[3] = {2, 1, 3};
    keel_flexure_rates(&beam->flexures[KEEL_BEAM_TWIST], rates);
    keel_flexure_rows(&beam->flexures[KEEL_BEAM_TWIST], rows);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            out->torsion[i][j] = 0;
            for (int mode = 0; mode < KEEL_FLEXURE_MODES; mode++)
                out->torsion[i][j] += rates[mode] * rows[mode][MOTIONS[i]] * rows[mode][MOTIONS[j]];
        }
    out->beam.torsion = beam->at[KEEL_GJ] / beam->length;
    out->beam.flexibilities[1 + KEEL_TWIST_PLANE] =
        out->beam.flexibilities[1]; /* a scale for the tolerance */
    out->torsion[0][0] -= out->beam.torsion;
    memset(out->wagner, 0, sizeof out->wagner);
    if (!is_large || beam->member->section->is_bar) return;
    const double *at = beam->at, *centre = beam->centre;
    out->wagner[0] = (at[KEEL_EIY] + at[KEEL_EIZ]) / at[KEEL_EA] / (2 * beam->length);
    for (int plane = 0; plane < 2; plane++)
        out->wagner[1 + 2 * plane] =
            (keel_profile_geometry(beam->member->rigidity, KEEL_ASYMMETRY + plane) - centre[plane]) /
            (4 * beam->length);
}

static void plan_beam(const keel_element *element, const keel_beam *beam, bool is_large, keel_frame_plan *out)
{
    out->chord =
        (keel_chord){.length = beam->length, .is_large = is_large, .is_plane = element->dimension == 2};
    memcpy(out->chord.axes, beam->axes, sizeof beam->axes);
    keel_beam_column *column = &out->beam;
    *column = (keel_beam_column){.planes = element->dimension - 1,
                                 .rows = element->dimension,
                                 .is_large = is_large,
                                 .length = beam->length,
                                 .flexibilities = {1 / beam->at[KEEL_EA]}};
    for (int plane = 0; plane < column->planes; plane++) {
        column->flexibilities[1 + plane] = 1 / beam->flexures[plane].bending;
        column->slenderness[plane] = keel_flexure_slenderness(&beam->flexures[plane]);
        memcpy(column->is_hinged[plane], beam->flexures[plane].hinged, sizeof column->is_hinged[plane]);
    }
    plan_kinematics(beam, out);
    if (column->planes == 2) plan_twist(beam, is_large, out);
}

/* Writes the columns of a set from `room` on, and returns their end. */
static double *plan_fibres(const keel_beam *beam, const keel_fibre *fibres, int count, double yield_strain,
                           double *room, keel_fibre_set *out)
{
    double *y = room, *z = y + count, *areas = z + count, *strains = areas + count;
    *out =
        (keel_fibre_set){.count = count, .levers = {NULL, y, z}, .areas = areas, .initial_strains = strains};
    for (int f = 0; f < count; f++) {
        double place[2] = {fibres[f].y, fibres[f].z};
        keel_beam_turn(beam, 1, place);
        y[f] = -place[0];
        z[f] = -place[1];
        areas[f] = fibres[f].area;
        strains[f] = fibres[f].residual * yield_strain;
    }
    return strains + count;
}

/* A bound on the strain of any fibre. */
static void plan_usages(keel_beam_column *beam, double yield_strain)
{
    const keel_fibre_set *set = beam->sets;
    double reaches[KEEL_SECTION_FORCES] = {1, 0, 0, beam->torque_lever}, initial = 0;
    for (int f = 0; f < set->count; f++) {
        initial = fmax(initial, fabs(set->initial_strains[f]));
        for (int row = 1; row <= beam->planes; row++)
            reaches[row] = fmax(reaches[row], fabs(set->levers[row][f]));
    }
    for (int row = 0; row < beam->rows; row++)
        beam->usages[row] = reaches[row] * beam->flexibilities[row] / (yield_strain - initial);
}

static int plan_materials(const keel_element *element, keel_element_plan *plan,
                          keel_fibre fibres[2][KEEL_MAX_FIBRES], int counts[2])
{
    const keel_section *section = element->section;
    if (!keel_section_is_nonlinear(section)) return 0;
    counts[0] = keel_section_fibres(section, element->dimension, element->point, fibres[0]);
    if (!keel_material_crushes(&section->material)) {
        plan->models[0] = keel_von_mises_model(&section->material, element->point, KEEL_UNIAXIAL);
        return 1;
    }
    counts[1] = keel_section_bars(section, element->point, fibres[1]);
    plan->models[0] = keel_concrete_model(&section->material, element->point);
    if (counts[1] > 0)
        plan->models[1] =
            keel_von_mises_model(&section->reinforcement->material, element->point, KEEL_UNIAXIAL);
    return 1 + (counts[1] > 0);
}

static void add_slip(keel_beam_column *beam, const keel_material_model *model, keel_slip slip)
{
    slip.flexibility = 1 / (model->modulus * slip.area * slip.lever * slip.lever);
    slip.usage = slip.flexibility * slip.lever / model->strain_scale;
    beam->slips[beam->slip_count++] = slip;
}

/* Von Mises's shear stress at yield is the yield stress over the root of 3. An open section's torque is too
 * small to be worth a second stress in every fibre. */
static void plan_shear(const keel_element *element, keel_element_plan *plan, keel_beam_column *beam)
{
    static const double TORN_STRAIN = 0.3; /* a web has then been sheared by half of its length */
    const keel_section *section = element->section;
    if (!keel_material_yields(&section->material) || section->is_bar) return;
    keel_cross_section profile;
    keel_section_profile(section, element->dimension, element->point, &profile);
    keel_material_model *model = memcpy(&plan->models[1], &plan->models[0], sizeof *model);
    if (isinf(model->ultimate_strain)) model->ultimate_strain = TORN_STRAIN;
    bool is_shape = section->profile != KEEL_PROFILE_GENERAL;
    int count = plan->span_count > 0 ? 2 : 1;
    for (int plane = 0; plane < beam->planes; plane++) {
        int given = KEEL_SHEAR_AREA_Y + plane;
        for (int i = 0; i < count && (is_shape || !keel_is_zero(section->sizes[given])); i++)
            add_slip(beam, model,
                     (keel_slip){.plane = plane,
                                 .sense = 1 - 2 * i,
                                 .area = profile.at[given],
                                 .lever = beam->length / sqrt(3),
                                 .weight = beam->length / count});
    }
    if (beam->planes == 1 || !is_shape) return;
    double area = profile.at[KEEL_AREA],
           lever = keel_section_torsion_modulus(section, element->point) / (sqrt(3) * area);
    if (section->profile >= KEEL_PROFILE_I) {
        add_slip(
            beam, model,
            (keel_slip){.plane = KEEL_TWIST_PLANE, .area = area, .lever = lever, .weight = beam->length});
        return;
    }
    beam->rows = KEEL_SECTION_FORCES;
    beam->torque_lever = lever;
    beam->flexibilities[1 + KEEL_TWIST_PLANE] = beam->flexibilities[0] / (lever * lever);
    plan->models[0] = keel_von_mises_model(&section->material, element->point, KEEL_TWISTED);
}

static void plan_bedding(const keel_element *element, double *matrix)
{
    double bare[KEEL_MEMBER_MOTIONS * KEEL_MEMBER_MOTIONS];
    keel_element lifted = *element;
    lifted.member.rigidity = &lifted.rigidity;
    memset(lifted.rigidity.at + KEEL_BEDDING, 0, 3 * sizeof(double));
    element->type->matrices[KEEL_STIFFNESS](element, NULL, matrix);
    element->type->matrices[KEEL_STIFFNESS](&lifted, NULL, bare);
    for (int i = 0; i < element->size * element->size; i++) matrix[i] -= bare[i];
}

void keel_frame_make_plan(const keel_element *element, keel_element_plan *plan)
{
    keel_fibre fibres[2][KEEL_MAX_FIBRES];
    int counts[2] = {0}, sets = plan_materials(element, plan, fibres, counts);
    keel_frame_plan sizes, *out = plan->fixed ? (keel_frame_plan *)plan->fixed : &sizes;
    keel_beam beam;
    keel_beam_open(&element->member, &beam);
    plan_beam(element, &beam, plan->is_large, out);
    keel_beam_column *column = &out->beam;
    column->set_count = sets;
    if (sets > 0) choose_sections(column, plan->span_count > 0);
    plan->group_count = sets * column->section_count;
    for (int g = 0; g < plan->group_count; g++)
        plan->groups[g] = (keel_point_group){.model = g % sets, .count = counts[g % sets]};
    plan_shear(element, plan, column);
    for (int i = 0; i < column->slip_count; i++)
        plan->groups[plan->group_count++] = (keel_point_group){.model = 1, .count = 1};
    plan->own_size = keel_beam_column_own_size(column);
    size_t head = (sizeof *out + plan->span_count * sizeof *out->cases) / sizeof(double);
    bool is_bedded = keel_section_is_bedded(element->section);
    plan->fixed_size =
        head + (size_t)(FIBRE_COLUMNS * (counts[0] + counts[1]) + is_bedded * element->size * element->size);
    if (!plan->fixed) return;

    double *room = plan->fixed + head;
    for (int set = 0; set < sets; set++)
        room = plan_fibres(&beam, fibres[set], counts[set], plan->models[set].strain_scale, room,
                           &column->sets[set]);
    if (keel_material_yields(&element->section->material)) plan_usages(column, plan->models[0].strain_scale);
    if (sets > 0) keel_frame_snap(element, plan, column->section_count, column->places);
    for (size_t c = 0; c < plan->span_count; c++)
        plan_case(element, column, plan->span_of(plan->body, element, plan->span_cases[c]), &out->cases[c]);
    out->bedding = is_bedded ? room : NULL;
    if (is_bedded) plan_bedding(element, room);
}
