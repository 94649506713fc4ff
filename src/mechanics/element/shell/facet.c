/* Linear shell cells: flat facets on the mid-surface, linked rigidly to their nodes.
 *
 * They bend as Katili's (1993) discrete Kirchhoff-Mindlin plates, which are DKT and DKQ when thin and have
 * the shear of MITC when thick. The quadrilateral's membrane has incompatible modes (Taylor et al., 1976) and
 * the triangle's is Felippa's (2003) optimal one. */
#include <string.h>

#include "mechanics/element/shell/cell.h"
#include "mechanics/material/shell_section.h"
#include "mechanics/mesh/vector.h"

enum { CORNERS = 4 };

/* Until `link_to_nodes`, the rows are over the motions of the facet's corners in its own axes. */
typedef struct {
    const keel_element *element;
    const keel_shell_tables *tables;
    const keel_shell_frame *centre;
    keel_shell_cell *cell;
    int corners;
    double area, heights[CORNERS]; /* of the facet above each node */
    double lengths[CORNERS], along[CORNERS][2];
    double gradients[CORNERS][CORNERS][2]; /* by point and corner */
} facet;

static void measure_facet(facet *f)
{
    const double *points = f->element->points;
    double mean = 0;
    for (int i = 0; i < f->corners; i++) {
        double side[3], reach[3];
        keel_subtract3(points + 3 * ((i + 1) % f->corners), points + 3 * i, side);
        keel_subtract3(points, points + 3 * i, reach);
        double x = keel_dot3(side, f->centre->axes[0]), y = keel_dot3(side, f->centre->axes[1]);
        f->lengths[i] = sqrt(x * x + y * y);
        f->along[i][0] = x / f->lengths[i];
        f->along[i][1] = y / f->lengths[i];
        f->heights[i] = keel_dot3(reach, f->centre->axes[2]);
        mean += f->heights[i] / f->corners;
    }
    double height = keel_shell_height(f->element->section, f->element->point);
    for (int i = 0; i < f->corners; i++) f->heights[i] += height - mean;
    for (int point = 0; point < f->cell->point_count; point++) {
        f->area += f->cell->weights[point];
        for (int i = 0; i < f->corners; i++)
            keel_shell_gradient(&f->cell->frames[point], f->tables->points[point].slopes + 3 * i,
                                f->gradients[point][i]);
    }
}

/* Two columns from `column` on: a motion along axes 1 and 2 whose shape has this gradient. */
static void add_stretch(const facet *f, int point, int column, const double gradient[2])
{
    for (int axis = 0; axis < 2; axis++) {
        keel_shell_row(f->cell, point, KEEL_SHELL_STRETCH + axis)[column + axis] = gradient[axis];
        keel_shell_row(f->cell, point, KEEL_SHELL_STRETCH + 2)[column + axis] = gradient[1 - axis];
        keel_shell_row(f->cell, point, KEEL_SHELL_DRILL)[column + axis] =
            (axis ? -0.5 : 0.5) * gradient[1 - axis];
    }
}

static void add_incompatible_modes(const facet *f, int point)
{
    for (int mode = 0; mode < 2; mode++) {
        double slope[2] = {0}, gradient[2];
        slope[mode] = f->tables->points[point].natural[mode] * f->centre->area / f->cell->frames[point].area;
        keel_shell_gradient(f->centre, slope, gradient);
        add_stretch(f, point, f->cell->size + 2 * mode, gradient);
    }
}

/* The mean strain from the parabola that the drilling rotations give a side (Allman, 1984). Only a side
 * between two such triangles has one: elsewhere nodal forces would lack the moments that go with it. */
static void add_bulges(const facet *f)
{
    static const double OPTIMAL = 1.5;
    const keel_surroundings *around = f->element->surroundings;
    for (int side = 0; side < f->corners; side++) {
        if (!around->sides[side].is_matched) continue;
        double length = f->lengths[side], x = f->along[side][0], y = f->along[side][1];
        double share = keel_shell_flatness(around->sides[side].angle, length, around->sides[side].thickness);
        double size = share * OPTIMAL * length * length / (12 * f->area),
               strain[3] = {y * y, x * x, -2 * x * y};
        for (int point = 0; point < f->cell->point_count; point++)
            for (int k = 0; k < 3; k++) {
                double *row = keel_shell_row(f->cell, point, KEEL_SHELL_STRETCH + k) + KEEL_RZ;
                row[KEEL_DIRECTIONS * ((side + 1) % f->corners)] += size * strain[k];
                row[KEEL_DIRECTIONS * side] -= size * strain[k];
            }
    }
}

/* Poisson's ratio of the isotropic part of a membrane's law. */
static double mean_poisson(const double *law)
{
    double normal = law[0] + law[7], cross = law[1], shear = law[14];
    return (normal + 6 * cross - 4 * shear) / (3 * normal + 2 * cross + 4 * shear);
}

/* The strain of zero mean that the corners' rotations, less the material's, put along each side. */
static void add_higher_strains(const facet *f, double flatness)
{
    static const double SHARES[3][3] = {
        {1, 2, 1}, {0, 1, -1}, {-1, -1, -2}}; /* at corner 1: side, rotation */
    static const double LEAST_SCALE = 0.01;
    double poisson = mean_poisson(f->element->rigidity.at);
    double scale = 1.5 * sqrt(flatness * fmax((1 - 4 * poisson * poisson) / 2, LEAST_SCALE));
    for (int point = 0; point < f->cell->point_count; point++) {
        double *drill = keel_shell_row(f->cell, point, KEEL_SHELL_DRILL);
        for (int side = 0; side < 3; side++) {
            /* The strain that stretches this side by one, times its squared length, and no other. */
            const double *a = f->gradients[point][side], *b = f->gradients[point][(side + 1) % 3];
            double unit[3] = {-a[0] * b[0], -a[1] * b[1], -a[0] * b[1] - a[1] * b[0]};
            for (int turned = 0; turned < 3; turned++) {
                double share = 0;
                for (int i = 0; i < 3; i++)
                    share +=
                        f->tables->points[point].values[i] * SHARES[(side + 3 - i) % 3][(turned + 3 - i) % 3];
                for (int k = 0; k < 3; k++) {
                    double *row = keel_shell_row(f->cell, point, KEEL_SHELL_STRETCH + k);
                    double size = scale * 2 * f->area / 3 * share * unit[k];
                    row[KEEL_DIRECTIONS * turned + KEEL_RZ] += size;
                    for (int i = 0; i < 3; i++)
                        for (int axis = 0; axis < 2; axis++)
                            row[KEEL_DIRECTIONS * i + axis] += size * drill[KEEL_DIRECTIONS * i + axis];
                }
            }
        }
        memset(drill, 0, (size_t)f->cell->columns * sizeof *drill);
    }
}

/* A section's rigidity in bending along a side, about its neutral plane, over that in shear. */
static double shear_flexibility(const double *rigidity, const double along[2])
{
    double x = along[0], y = along[1], strain[3] = {x * x, y * y, 2 * x * y}, blocks[3] = {0};
    for (int block = 0; block < 3; block++)
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                blocks[block] +=
                    strain[i] * strain[j] * rigidity[6 * (i + block / 2 * 3) + j + (block ? 3 : 0)];
    const double *shear = rigidity + KEEL_TRANSVERSE_SHEAR;
    return (blocks[2] - blocks[1] * blocks[1] / blocks[0]) /
           (shear[0] * x * x + shear[1] * y * y + 2 * shear[2] * x * y);
}

static void add_corner_tilts(const facet *f, int point)
{
    int stride = f->cell->columns;
    for (int i = 0; i < f->corners; i++) {
        double *about_1 = keel_shell_row(f->cell, point, 0) + KEEL_DIRECTIONS * i + KEEL_RX,
               *about_2 = about_1 + 1;
        const double *gradient = f->gradients[point][i], value = f->tables->points[point].values[i];
        about_2[stride * KEEL_SHELL_CURVATURE] = gradient[0];
        about_1[stride * (KEEL_SHELL_CURVATURE + 1)] = -gradient[1];
        about_2[stride * (KEEL_SHELL_CURVATURE + 2)] = gradient[1];
        about_1[stride * (KEEL_SHELL_CURVATURE + 2)] = -gradient[0];
        about_2[stride * KEEL_SHELL_SLOPE] = -value;
        about_1[stride * (KEEL_SHELL_SLOPE + 1)] = value;
    }
}

/* The mean shear that its corners leave along a side is split, as in Timoshenko's beam, between a constant
 * shear and a parabola of the tilt. */
static void add_side(const facet *f, int side)
{
    const double x = f->along[side][0], y = f->along[side][1], length = f->lengths[side];
    const int ends[2] = {side, (side + 1) % f->corners}, stride = f->cell->columns;
    double softness = 12 * shear_flexibility(f->element->rigidity.at, f->along[side]) / (length * length);
    double tilt = -1.5 / (1 + softness), shear = length * softness / (1 + softness);
    const double by_motion[3] = {1 / length, -y / 2, x / 2}; /* of the far end: z, rx and ry */
    for (int point = 0; point < f->cell->point_count; point++) {
        const keel_shell_shape *shape = &f->tables->points[point];
        double gradient[2], effects[KEEL_SHELL_ROWS] = {0};
        double first = shape->values[ends[0]], second = shape->values[ends[1]];
        double scale = f->corners == 3 ? shear : shear / (first + second);
        keel_shell_gradient(&f->cell->frames[point], shape->extra_slopes[side], gradient);
        effects[KEEL_SHELL_CURVATURE + 2] = tilt * (x * gradient[1] + y * gradient[0]);
        for (int axis = 0; axis < 2; axis++) {
            /* Whitney's function of the side, whose tangential part is zero on the others. */
            double whitney =
                first * f->gradients[point][ends[1]][axis] - second * f->gradients[point][ends[0]][axis];
            effects[KEEL_SHELL_CURVATURE + axis] = tilt * f->along[side][axis] * gradient[axis];
            effects[KEEL_SHELL_SHEAR + axis] = scale * whitney;
            effects[KEEL_SHELL_SLOPE + axis] =
                scale * whitney - tilt * f->along[side][axis] * shape->extra_values[side];
        }
        double *near = keel_shell_row(f->cell, point, 0) + KEEL_DIRECTIONS * ends[0] + KEEL_Z;
        double *far = near + KEEL_DIRECTIONS * (ends[1] - ends[0]);
        for (int row = KEEL_SHELL_CURVATURE; row < KEEL_SHELL_ROWS; row++) {
            double rise = effects[row] * by_motion[0], about_1 = effects[row] * by_motion[1],
                   about_2 = effects[row] * by_motion[2];
            double *a = near + stride * row, *b = far + stride * row;
            a[0] -= rise, a[1] += about_1, a[2] += about_2;
            b[0] += rise, b[1] += about_1, b[2] += about_2;
        }
    }
}

/* A membrane has no rotations, so its links turn with the facet. */
static void link_by_tilt(const facet *f, double *row)
{
    double moment[2] = {0};
    for (int i = 0; i < f->corners; i++)
        for (int axis = 0; axis < 2; axis++) moment[axis] += f->heights[i] * row[KEEL_DIRECTIONS * i + axis];
    for (int i = 0; i < f->corners; i++) {
        double gradient[2];
        keel_shell_gradient(f->centre, f->tables->centre.slopes + 3 * i, gradient);
        row[KEEL_DIRECTIONS * i + KEEL_Z] -= moment[0] * gradient[0] + moment[1] * gradient[1];
    }
}

static void link_to_nodes(const facet *f)
{
    bool bends = keel_shell_bends(f->element);
    double axes[3][3];
    memcpy(axes, f->centre->axes, sizeof axes);
    for (int k = 0; k < f->cell->point_count * KEEL_SHELL_ROWS; k++) {
        double *row = keel_shell_row(f->cell, 0, k);
        if (!bends) link_by_tilt(f, row);
        for (int i = 0; i < f->corners; i++, row += KEEL_DIRECTIONS) {
            const double u = row[KEEL_X], v = row[KEEL_Y], w = row[KEEL_Z], drill = row[KEEL_RZ];
            const double about_1 = row[KEEL_RX] - f->heights[i] * v,
                         about_2 = row[KEEL_RY] + f->heights[i] * u;
#pragma GCC unroll 3
            for (int axis = 0; axis < 3; axis++) {
                row[axis] = u * axes[0][axis] + v * axes[1][axis] + w * axes[2][axis];
                row[KEEL_RX + axis] =
                    about_1 * axes[0][axis] + about_2 * axes[1][axis] + drill * axes[2][axis];
            }
        }
    }
}

void keel_shell_facet(const keel_element *element, const keel_shell_frame *centre, keel_shell_cell *cell)
{
    facet f = {.element = element,
               .tables = keel_shell_tables_of(element),
               .centre = centre,
               .cell = cell,
               .corners = element->node_count};
    bool bends = keel_shell_bends(element);
    cell->columns = cell->size + (f.corners == CORNERS ? 4 : 0);
    memset(cell->rows, 0, (size_t)(cell->point_count * KEEL_SHELL_ROWS * cell->columns) * sizeof(double));
    measure_facet(&f);
    for (int point = 0; point < cell->point_count; point++) {
        for (int i = 0; i < f.corners; i++) {
            add_stretch(&f, point, KEEL_DIRECTIONS * i, f.gradients[point][i]);
            keel_shell_row(cell, point, KEEL_SHELL_DRILL)[KEEL_DIRECTIONS * i + KEEL_RZ] =
                f.tables->points[point].values[i];
            for (int axis = 0; !bends && axis < 2; axis++)
                keel_shell_row(cell, point, KEEL_SHELL_SLOPE + axis)[KEEL_DIRECTIONS * i + KEEL_Z] =
                    f.gradients[point][i][axis];
        }
        if (f.corners == CORNERS) add_incompatible_modes(&f, point);
        if (bends) add_corner_tilts(&f, point);
    }
    for (int side = 0; bends && side < f.corners; side++) add_side(&f, side);
    if (bends && f.corners == 3) {
        add_bulges(&f);
        add_higher_strains(&f, keel_shell_flatness(element->surroundings->angle, sqrt(2 * f.area),
                                                   keel_shell_thickness(element->section, element->point)));
    }
    link_to_nodes(&f);
}
