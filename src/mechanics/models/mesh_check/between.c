#include "mechanics/models/mesh_check/between.h"

#include <string.h>

#include "mechanics/mesh/vector.h"
#include "numeric/dense.h"

static bool turns(unsigned directions)
{
    return directions >> KEEL_RX != 0;
}

static void normal_of(const keel_mesh *mesh, size_t cell, double normal[3])
{
    double points[3 * KEEL_CELL_MAX_NODES], first[3], second[3];
    keel_mesh_cell_points(mesh, mesh->points, cell, points);
    keel_subtract3(points + 6, points, first);
    keel_subtract3(points + 3 * (keel_cell(mesh->types[cell])->corner_count - 1), points + 3, second);
    keel_cross3(first, second, normal);
    keel_normalise3(normal);
}

/* Each edge bends as a cubic: the linked interpolation of Zienkiewicz et al. (1993). */
size_t keel_between_bending(const keel_mesh *mesh, keel_cell_point at, unsigned directions, int direction,
                            keel_tie_term terms[KEEL_MOST_BENDING_TERMS])
{
    const keel_cell_info *info = keel_cell(mesh->types[at.cell]);
    if (info->order > 1 || info->dimension != 2 || direction >= KEEL_RX || !turns(directions)) return 0;
    const size_t *nodes = mesh->nodes + mesh->first[at.cell];
    double weights[KEEL_CELL_MAX_NODES], normal[3];
    keel_cell_shape(info->quadratic, at.natural, weights, NULL);
    normal_of(mesh, at.cell, normal);
    size_t count = 0;
    for (int a = 0; a < info->corner_count; a++) {
        int b = (a + 1) % info->corner_count;
        double edge[3], lever[3];
        keel_subtract3(mesh->points + 3 * nodes[b], mesh->points + 3 * nodes[a], edge);
        keel_cross3(edge, normal, lever);
        for (int axis = 0; axis < 3; axis++) {
            double factor = weights[info->corner_count + a] * normal[direction] * lever[axis] / 8;
            keel_direction turn = (keel_direction)(KEEL_RX + axis);
            if (factor == 0 || !(directions >> turn & 1)) continue;
            terms[count++] = (keel_tie_term){.node = nodes[a], .direction = turn, .factor = factor};
            terms[count++] = (keel_tie_term){.node = nodes[b], .direction = turn, .factor = -factor};
        }
    }
    return count;
}

enum { LINEAR_TERMS = 4, TERMS = 10 };

static void monomials(const double *position, const double *centre, double length, double out[TERMS])
{
    double x[3];
    for (int axis = 0; axis < 3; axis++) x[axis] = (position[axis] - centre[axis]) / length;
    memcpy(out,
           (const double[TERMS]){1, x[0], x[1], x[2], x[0] * x[0], x[1] * x[1], x[2] * x[2],
                                 M_SQRT2 * x[0] * x[1], M_SQRT2 * x[0] * x[2], M_SQRT2 * x[1] * x[2]},
           TERMS * sizeof *out);
}

/* From the quadratic that fits the nodes of the cells round the parents best, which is exact in pure bending.
 * A curvature that they do not show, as through a single layer, is taken as zero. */
void keel_between_stretching(const keel_subdivision *cells, const keel_adjacency *adjacency, size_t node,
                             unsigned directions, const double *motions, double out[3])
{
    static const double LINEAR_RIDGE = 1e-14, QUADRATIC_RIDGE = 1e-9;
    const keel_mesh *mesh = cells->source;
    const keel_cell_info *info = keel_cell(mesh->types[cells->origins[node].cell]);
    const double *centre = cells->mesh.points + 3 * node;
    memset(out, 0, 3 * sizeof *out);
    keel_parents parents;
    keel_subdivision_parents(cells, node, &parents);
    double length = keel_distance(3, centre, mesh->points + 3 * parents.nodes[0]);
    if (info->order > 1 || !(length > 0)) return;
    double gram[TERMS * TERMS] = {0}, moments[3][TERMS] = {{0}}, excess[TERMS] = {0}, row[TERMS];
    for (int i = 0; i < parents.count; i++) {
        monomials(mesh->points + 3 * parents.nodes[i], centre, length, row);
        keel_axpy(TERMS - LINEAR_TERMS, -parents.weights[i], row + LINEAR_TERMS, excess + LINEAR_TERMS);
        for (size_t k = adjacency->first[parents.nodes[i]]; k < adjacency->first[parents.nodes[i] + 1]; k++) {
            size_t cell = adjacency->cells[k];
            for (size_t at = mesh->first[cell];
                 keel_cell(mesh->types[cell])->dimension > 1 && at < mesh->first[cell + 1]; at++) {
                const double *own = motions + KEEL_DIRECTIONS * mesh->nodes[at];
                monomials(mesh->points + 3 * mesh->nodes[at], centre, length, row);
                for (int j = 0; j < TERMS; j++) keel_axpy(TERMS, row[j], row, gram + TERMS * j);
                for (size_t axis = 0; axis < 3; axis++)
                    keel_axpy(TERMS, own[axis] - motions[KEEL_DIRECTIONS * parents.nodes[0] + axis], row,
                              moments[axis]);
            }
        }
    }
    for (int j = 1; j < TERMS; j++)
        gram[(TERMS + 1) * j] += gram[0] * (j < LINEAR_TERMS ? LINEAR_RIDGE : QUADRATIC_RIDGE);
    if (!keel_solve(TERMS, gram, excess)) return;
    for (int axis = 0; axis < 3; axis++) out[axis] = keel_dot(TERMS, excess, moments[axis]);
    if (info->dimension != 2 || !turns(directions)) return;
    double normal[3];
    normal_of(mesh, cells->origins[node].cell, normal);
    keel_axpy(3, -keel_dot3(normal, out), normal, out);
}
