#include "mechanics/material/fibres.h"

#include <math.h>

static const double GAUSS = 0.28867513459481288225; /* of the two points from the middle of a unit strip */
/* Strips across the longer side of a wall, of two fibres each. A moment under an axial force is then within
 * 0.5 % of the continuous section's. Concrete needs more, for a compression zone of a tenth of its height. */
enum { STRIPS = 8, FLAT_STRIPS = 4, CONCRETE_STRIPS = 12, SECTORS = 32, LINE = 2 * CONCRETE_STRIPS + 2 };

/* Places along one axis, with shares that add up to 1. */
typedef struct {
    int count;
    double places[LINE], shares[LINE];
} line;

static void add_place(line *out, double place, double share)
{
    out->places[out->count] = place;
    out->shares[out->count++] = share;
}

/* With no strips, its middle alone. Graded strips are thinnest at the faces, where a speck of a fibre reads
 * the strain that crushes. */
static line line_of(double from, double to, int strips, bool is_graded)
{
    static const double SPECK = 1e-9;
    line out = {0};
    if (strips == 0) add_place(&out, (from + to) / 2, 1);
    for (int i = 0; i < strips; i++) {
        double start = (double)i / strips, end = (double)(i + 1) / strips;
        if (is_graded) start = (1 - cos(M_PI * start)) / 2, end = (1 - cos(M_PI * end)) / 2;
        for (int side = -1; side <= 1; side += 2)
            add_place(&out, from + (to - from) * ((start + end) / 2 + side * GAUSS * (end - start)),
                      (end - start) / 2);
    }
    for (int face = 0; is_graded && strips > 0 && face < 2; face++) add_place(&out, face ? to : from, SPECK);
    return out;
}

typedef struct {
    keel_fibre *next;
    bool is_plane, is_concrete;
} layout;

/* The residual stress falls linearly from `middle` to minus that at both ends of its longer side. */
static void add_grid(layout *l, const line *along_y, const line *along_z, double area, double middle,
                     bool is_flat)
{
    const line *longer = is_flat ? along_y : along_z;
    double centre = (longer->places[0] + longer->places[longer->count - 1]) / 2, mean = 0;
    for (int i = 0; i < longer->count; i++) mean += longer->shares[i] * fabs(longer->places[i] - centre);
    for (int j = 0; j < along_y->count; j++)
        for (int k = 0; k < along_z->count; k++) {
            double y = along_y->places[j], z = along_z->places[k];
            *l->next++ = (keel_fibre){
                .y = l->is_plane ? z : y,
                .z = l->is_plane ? 0 : z,
                .area = area * along_y->shares[j] * along_z->shares[k],
                .residual = middle != 0 ? middle * (1 - fabs((is_flat ? y : z) - centre) / mean) : 0};
        }
}

static void add_wall(layout *l, const double low[2], const double high[2], int strips_y, int strips_z,
                     double residual)
{
    bool is_flat = strips_y > strips_z;
    if (l->is_concrete) {
        strips_z = l->is_plane ? (is_flat ? FLAT_STRIPS : CONCRETE_STRIPS) : FLAT_STRIPS;
        strips_y = FLAT_STRIPS;
    }
    if (l->is_plane) strips_y = is_flat && residual != 0 ? 2 : 0;
    line along_y = line_of(low[0], high[0], strips_y, l->is_concrete),
         along_z = line_of(low[1], high[1], strips_z, l->is_concrete);
    add_grid(l, &along_y, &along_z, (high[0] - low[0]) * (high[1] - low[1]), residual, is_flat);
}

static void add_rings(layout *l, double inner, double outer, int strips)
{
    line radii = line_of(inner, outer, strips, l->is_concrete);
    int count = l->is_plane ? SECTORS / 2 : SECTORS;
    for (int i = 0; i < radii.count; i++)
        for (int k = 0; k < count; k++) {
            double angle = 2 * M_PI * (k + 0.5) / SECTORS, radius = radii.places[i];
            *l->next++ = (keel_fibre){.y = radius * cos(angle),
                                      .z = l->is_plane ? 0 : radius * sin(angle),
                                      .area = 2 * M_PI * fmax(radius, 1e-9 * outer) * (outer - inner) *
                                              radii.shares[i] / count};
        }
}

static void add_box(layout *l, const double *size)
{
    double y = size[0] / 2, z = size[1] / 2, side = size[2], lid = size[3] > 0 ? size[3] : side;
    for (int sign = -1; sign <= 1; sign += 2) {
        add_wall(l, (double[]){-y, sign * (z - lid / 2) - lid / 2},
                 (double[]){y, sign * (z - lid / 2) + lid / 2}, FLAT_STRIPS, 1, 0);
        add_wall(l, (double[]){sign * (y - side / 2) - side / 2, lid - z},
                 (double[]){sign * (y - side / 2) + side / 2, z - lid}, 1, FLAT_STRIPS, 0);
    }
}

/*  A rolled I has tension where its flanges meet
 * the web, and compression at their tips and in the middle of the web (ECCS, 1984). */
static void add_open_shape(layout *l, const keel_section *section, const double *point)
{
    keel_cross_section profile;
    keel_section_profile(section, 3, point, &profile);
    int walls = profile.wall_count;
    double residual = keel_number(section->residual_stress, point);
    if (residual == 0 && !keel_is_zero(section->residual_stress)) residual = 1e-300; /* keeps the count */
    for (int wall = 0; wall < walls; wall++) {

        bool is_web = wall == walls - 1;
        int web_strips = walls == 3 ? FLAT_STRIPS : STRIPS;
        /* The plastic axis of a tee or an angle often lies in its flange. */
        add_wall(l, profile.walls[wall][0], profile.walls[wall][1],
                 is_web ? 1 : FLAT_STRIPS + 2 * (walls == 2), is_web ? web_strips : 4 - walls,
                 is_web ? -residual : residual);
    }
}

/* Two flanges and a web have any ratio c = Z^2 / (A I) from 3/4 to 1; any other area lies at the centroid. */
static line sandwich(double area, double inertia, double modulus)
{
    static const double LEAST_RATIO = 0.8;
    double given = fmin(modulus * modulus / (area * inertia), 1), ratio = fmax(given, LEAST_RATIO),
           share = given / ratio;
    double excess = ratio / 0.75 - 1, flanges = excess + sqrt(excess * (excess + 1));
    double half = 2 * modulus / (share * area * (1 + flanges));
    line out = line_of(-half, half, FLAT_STRIPS, false);
    for (int i = 0; i < out.count; i++) out.shares[i] *= share * (1 - flanges);
    add_place(&out, -half, share * flanges / 2);
    add_place(&out, half, share * flanges / 2);
    add_place(&out, 0, 1 - share);
    return out;
}

static void add_general(layout *l, const keel_section *section, const double *point)
{
    double area = keel_number(section->sizes[KEEL_AREA], point);
    line lines[2] = {line_of(0, 0, 0, false)};
    for (int axis = l->is_plane; axis < 2; axis++) {
        int about = l->is_plane ? 1 : 1 - axis; /* places along y resist a moment about z */
        lines[axis] = sandwich(area, keel_number(section->sizes[KEEL_INERTIA_Y + about], point),
                               keel_number(section->plastic_moduli[about], point));
    }
    add_grid(l, &lines[0], &lines[1], area, 0, false);
}

int keel_section_fibres(const keel_section *section, int dimension, const double *point, keel_fibre *out)
{
    layout l = {
        .next = out, .is_plane = dimension == 2, .is_concrete = keel_material_crushes(&section->material)};
    double size[4];
    for (int i = 0; i < 4; i++) size[i] = keel_number(section->sizes[i], point);
    if (section->profile == KEEL_PROFILE_GENERAL)
        add_general(&l, section, point);
    else if (section->profile == KEEL_PROFILE_RECTANGLE)
        add_wall(&l, (double[]){-size[0] / 2, -size[1] / 2}, (double[]){size[0] / 2, size[1] / 2},
                 FLAT_STRIPS, l.is_plane ? STRIPS : FLAT_STRIPS, 0);
    else if (section->profile == KEEL_PROFILE_CIRCLE)
        add_rings(&l, 0, size[0] / 2, 2);
    else if (section->profile == KEEL_PROFILE_TUBE)
        add_rings(&l, size[0] / 2 - size[1], size[0] / 2, 1);
    else if (section->profile == KEEL_PROFILE_BOX)
        add_box(&l, size);
    else
        add_open_shape(&l, section, point);
    return (int)(l.next - out);
}

int keel_section_bars(const keel_section *section, const double *point, keel_fibre *out)
{
    const keel_reinforcement *given = section->reinforcement;
    for (size_t i = 0; given && i < given->count; i++)
        out[i] = (keel_fibre){.y = keel_number(given->bars[i].place[0], point),
                              .z = keel_number(given->bars[i].place[1], point),
                              .area = keel_number(given->bars[i].area, point)};
    return given ? (int)given->count : 0;
}

/* Twice the volume of Nadai's heap of sand. */
static double rectangle_torsion_modulus(double side, double other)
{
    double thin = fmin(side, other);
    return thin * thin * (3 * fmax(side, other) - thin) / 6;
}

double keel_section_torsion_modulus(const keel_section *section, const double *point)
{
    double size[4], sum = 0;
    for (int i = 0; i < 4; i++) size[i] = keel_number(section->sizes[i], point);
    if (section->profile == KEEL_PROFILE_RECTANGLE) return rectangle_torsion_modulus(size[0], size[1]);
    if (section->profile == KEEL_PROFILE_CIRCLE || section->profile == KEEL_PROFILE_TUBE) {
        double bore = section->profile == KEEL_PROFILE_TUBE ? size[0] - 2 * size[1] : 0;
        return M_PI * (pow(size[0], 3) - pow(bore, 3)) / 12;
    }
    if (section->profile == KEEL_PROFILE_BOX) { /* Bredt's formula, at the thinner wall */
        double lid = size[3] > 0 ? size[3] : size[2];
        return 2 * (size[0] - size[2]) * (size[1] - lid) * fmin(size[2], lid);
    }
    keel_cross_section profile;
    keel_section_profile(section, 3, point, &profile);
    for (int i = 0; i < profile.wall_count; i++)
        sum += rectangle_torsion_modulus(profile.walls[i][1][0] - profile.walls[i][0][0],
                                         profile.walls[i][1][1] - profile.walls[i][0][1]);
    return sum;
}

const char *keel_fibres_fault(const keel_section *section, int dimension, const double *point)
{
    static const double ROUNDING = 1.001; /* of a table's figures */
    if (keel_number(section->residual_stress, point) >= 1)
        return "'residual_stress' is a share of the yield stress, and must be under 1";
    if (keel_material_crushes(&section->material) &&
        keel_number(section->material.plastic.ultimate_strain, point) > 0.1)
        return "the 'ultimate_strain' of concrete is a ratio, such as 0.0035, and not in parts per hundred "
               "or thousand";
    for (int about = dimension == 2; section->profile == KEEL_PROFILE_GENERAL && about < 2; about++) {
        double modulus = keel_number(section->plastic_moduli[about], point);
        if (modulus * modulus > ROUNDING * keel_number(section->sizes[KEEL_AREA], point) *
                                    keel_number(section->sizes[KEEL_INERTIA_Y + about], point))
            return "no section has a 'plastic_modulus' above the root of its area times its inertia; check "
                   "their units";
    }
    keel_cross_section profile;
    keel_fibre bars[KEEL_MAX_BARS];
    int count = keel_section_bars(section, point, bars);
    if (count > 0) keel_section_profile(section, dimension, point, &profile);
    for (int i = 0; i < count; i++) {
        double height = dimension == 2 ? bars[i].y : bars[i].z, aside = dimension == 2 ? 0 : fabs(bars[i].y);
        if (height > profile.top || height < profile.top - profile.at[KEEL_HEIGHT] ||
            aside > keel_number(section->sizes[0], point))
            return "a reinforcing bar lies outside the concrete; its place is measured from the centroid";
    }
    return NULL;
}
