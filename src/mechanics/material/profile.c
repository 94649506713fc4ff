/* Properties of cross-sections (Young and Budynas, 2002). Areas and moments are exact for sharp corners. The
 * torsion and warping of open shapes are those of thin walls (Vlasov, 1961), and the shear areas are those of
 * Cowper (1966) without Poisson's effect, which makes them the ones of equal strain energy. */
#include "mechanics/material/profile.h"

#include <math.h>
#include <string.h>

enum { WIDTH, HEIGHT, WEB, FLANGE, BOTTOM_WIDTH, BOTTOM_FLANGE, SHAPE_SIZES };

static const double SOLID_SHEAR = 5.0 / 6;

static double square(double x)
{
    return x * x;
}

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

/* The share of the area that carries shear along the webs, where each flange has m times their area and
 * reaches n times half their height from them: between two flanges, and under one. */
static double flanged_shear(double m, double n)
{
    m *= 2;
    return 10 * square(1 + 3 * m) / (12 + m * (72 + m * (150 + 90 * m)) + 30 * n * n * m * (1 + m));
}

static double stem_shear(double m, double n)
{
    return 10 * square(1 + 4 * m) / (12 + m * (96 + m * (276 + 192 * m)) + 30 * n * n * m * (1 + m));
}

static bool ring(double diameter, double bore, double *out)
{
    double ratio = square(bore / diameter), sum = square(1 + ratio);
    out[KEEL_AREA] = M_PI / 4 * (diameter - bore) * (diameter + bore);
    out[KEEL_INERTIA_Y] = out[KEEL_INERTIA_Z] = out[KEEL_AREA] * (diameter * diameter + bore * bore) / 16;
    out[KEEL_TORSION] = 2 * out[KEEL_INERTIA_Y];
    out[KEEL_SHEAR_AREA_Y] = out[KEEL_SHEAR_AREA_Z] = out[KEEL_AREA] * 6 * sum / (7 * sum + 20 * ratio);
    return bore >= 0;
}

static void hollow_rectangle(double width, double height, double gap_width, double gap_height, double *out)
{
    out[KEEL_AREA] = width * height - gap_width * gap_height;
    out[KEEL_INERTIA_Y] = (width * cube(height) - gap_width * cube(gap_height)) / 12;
    out[KEEL_INERTIA_Z] = (height * cube(width) - gap_height * cube(gap_width)) / 12;
}

static bool box(const double *size, double *out)
{
    double side = size[WEB], lid = size[FLANGE] > 0 ? size[FLANGE] : side;
    double across = size[WIDTH] - side, up = size[HEIGHT] - lid, share = across * lid / (up * side);
    hollow_rectangle(size[WIDTH], size[HEIGHT], across - side, up - lid, out);
    out[KEEL_TORSION] = 2 * square(across * up) / (across / lid + up / side); /* Bredt's formula */
    out[KEEL_SHEAR_AREA_Z] = out[KEEL_AREA] * flanged_shear(share / 2, across / up);
    out[KEEL_SHEAR_AREA_Y] = out[KEEL_AREA] * flanged_shear(1 / share / 2, up / across);
    return side <= across && lid <= up;
}

/* A rectangle, whose sectorial coordinate is `sectorial` at its left edge and grows by `rise` along y. */
typedef struct {
    double left, bottom, width, height;
    double sectorial, rise;
} wall;

/* Takes the shear centre in the axes of the walls, and leaves it in those of the centroid. */
static void join_walls(const wall *walls, int count, keel_cross_section *out)
{
    double *at = out->at, centroid[2] = {0};
    for (const wall *w = walls; w < walls + count; w++) {
        at[KEEL_AREA] += w->width * w->height;
        centroid[0] += w->width * w->height * (w->left + w->width / 2);
        centroid[1] += w->width * w->height * (w->bottom + w->height / 2);
    }
    for (int i = 0; i < 2; i++) at[KEEL_SHEAR_CENTRE_Y + i] -= centroid[i] /= at[KEEL_AREA];
    out->top = at[KEEL_HEIGHT] / 2 - centroid[1];
    out->wall_count = count;
    for (const wall *w = walls; w < walls + count; w++) {
        double y = w->left + w->width / 2 - centroid[0], z = w->bottom + w->height / 2 - centroid[1];
        double area = w->width * w->height, yy = square(w->width) / 12, zz = square(w->height) / 12;
        at[KEEL_INERTIA_Y] += area * (z * z + zz);
        at[KEEL_INERTIA_Z] += area * (y * y + yy);
        at[KEEL_INERTIA_YZ] += area * y * z;
        at[KEEL_WAGNER_Y] += area * y * (y * y + z * z + 3 * yy + zz);
        at[KEEL_WAGNER_Z] += area * z * (y * y + z * z + yy + 3 * zz);
        memcpy(out->walls[w - walls],
               (double[]){y - w->width / 2, z - w->height / 2, y + w->width / 2, z + w->height / 2},
               sizeof *out->walls);
        for (int side = 0; side < 2; side++)
            for (int edge = 0; edge < 2; edge++)
                out->corners[out->corner_count++] =
                    (keel_corner){.y = y + (side - 0.5) * w->width,
                                  .z = z + (edge - 0.5) * w->height,
                                  .sectorial = w->sectorial + side * w->rise * w->width};
    }
}

/* The walls of the open shapes stand about half their height. */

static bool i_shape(const double *size, keel_cross_section *out)
{
    double *at = out->at, half = size[HEIGHT] / 2, web = size[WEB];
    const double widths[2] = {size[WIDTH], size[BOTTOM_WIDTH] > 0 ? size[BOTTOM_WIDTH] : size[WIDTH]};
    const double flanges[2] = {size[FLANGE], size[BOTTOM_FLANGE] > 0 ? size[BOTTOM_FLANGE] : size[FLANGE]};
    double clear = 2 * half - flanges[0] - flanges[1], lever = half + clear / 2;
    double upper = flanges[0] * cube(widths[0]) / 12, lower = flanges[1] * cube(widths[1]) / 12;
    double above = lever * lower / (upper + lower), below = lever - above; /* the shear centre */
    const wall walls[] = {
        {-widths[0] / 2, half - flanges[0], widths[0], flanges[0], above * widths[0] / 2, -above},
        {-widths[1] / 2, -half, widths[1], flanges[1], -below * widths[1] / 2, below},
        {-web / 2, flanges[1] - half, web, clear}};
    double flange_area = widths[0] * flanges[0] + widths[1] * flanges[1];
    at[KEEL_SHEAR_CENTRE_Z] = half - flanges[0] / 2 - above;
    join_walls(walls, 3, out);
    at[KEEL_TORSION] = (widths[0] * cube(flanges[0]) + widths[1] * cube(flanges[1]) + clear * cube(web)) / 3;
    at[KEEL_WARPING] = upper * above * lever;
    at[KEEL_SHEAR_AREA_Y] = SOLID_SHEAR * flange_area;
    at[KEEL_SHEAR_AREA_Z] =
        at[KEEL_AREA] * flanged_shear(flange_area / (2 * lever * web), (widths[0] + widths[1]) / (2 * lever));
    /* The inner corners count only where one flange is the wider. */
    out->corner_count = widths[0] == widths[1] ? 4 : 8;
    for (int i = 0; widths[0] == widths[1] && i < 4; i++)
        out->corners[i] = out->corners[i < 2 ? 2 * i + 1 : 2 * i];
    return clear >= 0 && web <= fmin(widths[0], widths[1]);
}

static bool channel(const double *size, keel_cross_section *out)
{
    double *at = out->at, half = size[HEIGHT] / 2, web = size[WEB], flange = size[FLANGE];
    double reach = size[WIDTH] - web / 2, lever = 2 * half - flange, clear = lever - flange;
    double share = reach * flange / (lever * web), behind = 3 * reach * share / (1 + 6 * share);
    double heel = behind * lever / 2, rise = -reach / size[WIDTH] * lever / 2;
    const wall walls[] = {{0, half - flange, size[WIDTH], flange, heel, rise},
                          {0, -half, size[WIDTH], flange, -heel, -rise},
                          {0, flange - half, web, clear}};
    at[KEEL_SHEAR_CENTRE_Y] = web / 2 - behind;
    join_walls(walls, 3, out);
    out->corner_count = 8; /* those of the web lie inside the flanges' */
    at[KEEL_TORSION] = (2 * size[WIDTH] * cube(flange) + clear * cube(web)) / 3;
    at[KEEL_WARPING] = flange * cube(reach) * square(lever) / 12 * (2 + 3 * share) / (1 + 6 * share);
    at[KEEL_SHEAR_AREA_Y] = at[KEEL_AREA] * stem_shear(1 / (2 * share), lever / reach);
    at[KEEL_SHEAR_AREA_Z] = at[KEEL_AREA] * flanged_shear(share, 2 * reach / lever);
    return clear >= 0 && web <= size[WIDTH];
}

/* The walls of a tee or an angle meet at its shear centre, and warp only through their thickness. */
static bool tee(const double *size, keel_cross_section *out)
{
    double *at = out->at, half = size[HEIGHT] / 2, width = size[WIDTH], web = size[WEB],
           flange = size[FLANGE];
    double clear = 2 * half - flange, stem = clear + flange / 2;
    const wall walls[] = {{-width / 2, half - flange, width, flange}, {-web / 2, -half, web, clear}};
    at[KEEL_SHEAR_CENTRE_Z] = half - flange / 2;
    join_walls(walls, 2, out);
    at[KEEL_TORSION] = (width * cube(flange) + clear * cube(web)) / 3;
    at[KEEL_WARPING] = cube(width * flange) / 144 + cube(stem * web) / 36;
    at[KEEL_SHEAR_AREA_Y] = SOLID_SHEAR * width * flange;
    at[KEEL_SHEAR_AREA_Z] = at[KEEL_AREA] * stem_shear(width * flange / (stem * web), width / stem);
    return clear >= 0 && web <= width;
}

static bool angle(const double *size, keel_cross_section *out)
{
    double *at = out->at, half = size[HEIGHT] / 2, width = size[WIDTH], web = size[WEB],
           flange = size[FLANGE];
    double clear = 2 * half - flange;
    const wall walls[] = {{0, -half, width, flange}, {0, flange - half, web, clear}};
    at[KEEL_SHEAR_CENTRE_Y] = web / 2;
    at[KEEL_SHEAR_CENTRE_Z] = flange / 2 - half;
    join_walls(walls, 2, out);
    at[KEEL_TORSION] = (width * cube(flange) + clear * cube(web)) / 3;
    at[KEEL_WARPING] = (cube((width - web / 2) * flange) + cube((clear + flange / 2) * web)) / 36;
    at[KEEL_SHEAR_AREA_Y] = SOLID_SHEAR * width * flange;
    at[KEEL_SHEAR_AREA_Z] = SOLID_SHEAR * 2 * half * web;
    return clear >= 0 && web <= width;
}

static bool shape(keel_profile profile, int dimension, const double *size, keel_cross_section *out)
{
    static bool (*const OPEN[])(const double *, keel_cross_section *) = {i_shape, channel, tee, angle};
    bool is_round = profile == KEEL_PROFILE_CIRCLE || profile == KEEL_PROFILE_TUBE, fits = true;
    double *at = out->at, width = size[WIDTH], height = at[KEEL_HEIGHT] = is_round ? width : size[HEIGHT];
    if (profile >= KEEL_PROFILE_I) return OPEN[profile - KEEL_PROFILE_I](size, out);
    if (is_round) {
        fits = ring(width, profile == KEEL_PROFILE_TUBE ? width - 2 * size[1] : 0, at);
    } else if (profile == KEEL_PROFILE_BOX) {
        fits = box(size, at);
    } else {
        hollow_rectangle(width, height, 0, 0, at);
        at[KEEL_TORSION] = dimension == 3 ? rectangle_torsion(width, height) : 0;
        at[KEEL_SHEAR_AREA_Y] = at[KEEL_SHEAR_AREA_Z] = SOLID_SHEAR * at[KEEL_AREA];
    }
    at[KEEL_MODULUS_Y] = 2 * at[KEEL_INERTIA_Y] / height;
    at[KEEL_MODULUS_Z] = 2 * at[KEEL_INERTIA_Z] / width;
    out->top = height / 2;
    return fits;
}

static void swap(double *a, double *b)
{
    double kept = *a;
    *a = *b;
    *b = kept;
}

static void turn_into_plane(keel_cross_section *out)
{
    double *at = out->at;
    swap(&at[KEEL_INERTIA_Y], &at[KEEL_INERTIA_Z]);
    swap(&at[KEEL_MODULUS_Y], &at[KEEL_MODULUS_Z]);
    swap(&at[KEEL_SHEAR_AREA_Y], &at[KEEL_SHEAR_AREA_Z]);
    at[KEEL_INERTIA_YZ] = 0;
    if (out->corner_count == 0) return;
    out->corner_count = 2;
    out->corners[0] = (keel_corner){.y = out->top};
    out->corners[1] = (keel_corner){.y = out->top - at[KEEL_HEIGHT]};
}

bool keel_section_profile(const keel_section *section, int dimension, const double *point,
                          keel_cross_section *out)
{
    double *at = out->at, size[SHAPE_SIZES];
    out->corner_count = 0;
    if (section->profile == KEEL_PROFILE_GENERAL) {
        for (int i = 0; i < KEEL_SECTION_SIZES; i++) at[i] = keel_number(section->sizes[i], point);
        out->top = at[KEEL_HEIGHT] / 2;
        if (at[KEEL_WARPING] > 0 && at[KEEL_WARPING_MODULUS] == 0) /* exact for the flanges of an I */
            at[KEEL_WARPING_MODULUS] = at[KEEL_MODULUS_Z] * sqrt(at[KEEL_WARPING] / at[KEEL_INERTIA_Z]);
        return at[KEEL_INERTIA_YZ] == 0 ||
               square(at[KEEL_INERTIA_YZ]) < at[KEEL_INERTIA_Y] * at[KEEL_INERTIA_Z];
    }
    for (int i = 0; i < SHAPE_SIZES; i++) size[i] = keel_number(section->sizes[i], point);
    memset(at, 0, sizeof out->at);
    bool fits = shape(section->profile, dimension, size, out);
    if (dimension == 2) turn_into_plane(out);
    return fits;
}

/* A material with Young's modulus alone has no shear modulus; its reader says so in `is_rigid_in_shear`. */
bool keel_section_shears(const keel_section *section)
{
    return section->kind == KEEL_FRAME && !section->is_rigid_in_shear && !section->is_bar &&
           (section->profile != KEEL_PROFILE_GENERAL || !keel_is_zero(section->sizes[KEEL_SHEAR_AREA_Y]) ||
            !keel_is_zero(section->sizes[KEEL_SHEAR_AREA_Z]));
}

bool keel_section_warps(const keel_section *section, int dimension)
{
    if (section->kind != KEEL_FRAME || dimension == 2 || section->is_free_to_warp || section->is_bar)
        return false;
    return section->profile == KEEL_PROFILE_GENERAL ? !keel_is_zero(section->sizes[KEEL_WARPING])
                                                    : section->profile >= KEEL_PROFILE_I;
}

bool keel_section_is_skew(const keel_section *section, int dimension)
{
    return section->kind == KEEL_FRAME && dimension == 3 &&
           (section->profile == KEEL_PROFILE_ANGLE || !keel_is_zero(section->sizes[KEEL_INERTIA_YZ]));
}

static bool any_is_given(const keel_quantity *quantities, int count)
{
    for (int i = 0; i < count; i++)
        if (!keel_is_zero(quantities[i])) return true;
    return false;
}

/* It lacks an axis of symmetry, so that its shear centre may be off its centroid. */
static bool is_asymmetric(const keel_section *section)
{
    if (section->profile == KEEL_PROFILE_GENERAL)
        return any_is_given(section->sizes + KEEL_SHEAR_CENTRE_Y, 4);
    return section->profile > KEEL_PROFILE_I || any_is_given(section->sizes + BOTTOM_WIDTH, 2);
}

bool keel_section_is_eccentric(const keel_section *section, int dimension)
{
    return section->kind == KEEL_FRAME &&
           (any_is_given(section->offset, 2) || section->nodes_on != KEEL_AT_CENTROID ||
            keel_section_is_skew(section, dimension) || (dimension == 3 && is_asymmetric(section)));
}

bool keel_section_is_bedded(const keel_section *section)
{
    return any_is_given(section->bedding, 3);
}

/* Turns the second and third moments and the shear areas to the principal axes. Returns the angle. */
static double turn_to_principal_axes(double *at)
{
    double spread = at[KEEL_INERTIA_Z] - at[KEEL_INERTIA_Y], product = at[KEEL_INERTIA_YZ];
    double turn = atan2(2 * product, spread) / 2, c = cos(turn), s = sin(turn);
    double shift = 2 * product * c * s - spread * s * s, wagner = at[KEEL_WAGNER_Y];
    at[KEEL_INERTIA_Z] += shift;
    at[KEEL_INERTIA_Y] -= shift;
    at[KEEL_WAGNER_Y] = c * wagner + s * at[KEEL_WAGNER_Z];
    at[KEEL_WAGNER_Z] = c * at[KEEL_WAGNER_Z] - s * wagner;
    double along_y = at[KEEL_SHEAR_AREA_Y], along_z = at[KEEL_SHEAR_AREA_Z];
    if (along_y == 0 || along_z == 0) along_y = along_z = along_y + along_z;
    at[KEEL_SHEAR_AREA_Y] = along_y > 0 ? 1 / (c * c / along_y + s * s / along_z) : 0;
    at[KEEL_SHEAR_AREA_Z] = along_y > 0 ? 1 / (s * s / along_y + c * c / along_z) : 0;
    return turn;
}

static void set_geometry(const keel_section *section, int dimension, const double *point,
                         keel_cross_section *profile, double *out)
{
    double *at = profile->at, weight = out[KEEL_EA];
    out[KEEL_TOP] = weight * profile->top;
    out[KEEL_BOTTOM] = weight * (profile->top - at[KEEL_HEIGHT]);
    if (keel_section_is_skew(section, dimension))
        out[KEEL_PRINCIPAL_ANGLE] = weight * turn_to_principal_axes(at);
    for (int i = 0; i < 2; i++) out[KEEL_CENTROID + i] = weight * keel_number(section->offset[i], point);
    if (section->nodes_on != KEEL_AT_CENTROID)
        out[KEEL_CENTROID + dimension - 2] -= out[section->nodes_on == KEEL_AT_TOP ? KEEL_TOP : KEEL_BOTTOM];
    for (int i = 0; dimension == 3 && !section->is_bar && is_asymmetric(section) && i < 2; i++) {
        out[KEEL_CENTRE + i] = weight * at[KEEL_SHEAR_CENTRE_Y + i];
        out[KEEL_ASYMMETRY + i] = weight * at[KEEL_WAGNER_Y + i] / at[KEEL_INERTIA_Z - i];
    }
}

bool keel_member_rigidity(const keel_section *section, int dimension, const double *point, keel_rigidity *out)
{
    const keel_material *material = &section->material;
    keel_cross_section profile;
    bool fits = keel_section_profile(section, dimension, point, &profile);
    const double *at = profile.at;
    double young = keel_number(material->constants[0], point),
           density = keel_number(material->density, point);
    out->at[KEEL_EA] = young * at[KEEL_AREA];
    out->at[KEEL_BULK] = at[KEEL_AREA];
    out->at[KEEL_INERTIA] = density * at[KEEL_AREA];
    if (section->kind == KEEL_TRUSS) return fits;
    set_geometry(section, dimension, point, &profile, out->at);
    for (int i = 0; i < 3; i++) out->at[KEEL_BEDDING + i] = keel_number(section->bedding[i], point);
    double second = keel_number(material->constants[1], point);
    double shear = material->kind == KEEL_ISOTROPIC_G ? second : young / (2 * (1 + second));
    bool shears = keel_section_shears(section);
    for (int i = 0; i < dimension - 1; i++) { /* deflection along y, and then along z */
        out->at[KEEL_EIZ - i] = young * at[KEEL_INERTIA_Z - i];
        if (!shears) continue;
        out->at[KEEL_GAY + i] = shear * at[KEEL_SHEAR_AREA_Y + i];
        out->at[KEEL_ROTARY + 2 - i] = density * at[KEEL_INERTIA_Z - i];
    }
    if (dimension == 2) return fits;
    if (section->is_bar) { /* nothing twists it, so any rigidity serves to keep it from spinning */
        out->at[KEEL_GJ] = out->at[KEEL_EIY] + out->at[KEEL_EIZ];
        return fits;
    }
    out->at[KEEL_GJ] = shear * at[KEEL_TORSION];
    out->at[KEEL_ROTARY] = density * (at[KEEL_INERTIA_Y] + at[KEEL_INERTIA_Z]);
    if (keel_section_warps(section, dimension)) out->at[KEEL_EIW] = young * at[KEEL_WARPING];
    return fits;
}
