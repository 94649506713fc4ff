/* Loads. Every one goes through the shape functions, since a coefficient is not a nodal displacement. */
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "mechanics/operator/loads.h"
#include "mechanics/structure/load_profile.h"
#include "numeric/dense.h"

enum { PRESSURE = 3 };

static void add_force(const keel_meshless *m, const keel_table *table, size_t point, double factor,
                      const double *force, double *forces)
{
    const double *values = table->values[0] + point * table->node_count;
    for (size_t i = 0; i < table->node_count; i++)
        for (size_t a = 0; a < m->dimension; a++)
            forces[m->dimension * table->nodes[i] + a] += factor * force[a] * values[i];
}

static keel_status table_of(keel_meshless *m, const keel_face *faces, const size_t *cells, size_t i,
                            const keel_table **out, keel_error *err)
{
    return keel_meshless_table(m, faces ? faces[i].cell : cells[i], faces ? faces[i].side : KEEL_INTERIOR,
                               true, out, err);
}

/* Adds to the profile at a table's points the combination of the cell's shape functions that gives it its
 * true integral against each of them, which the points alone miss at a jump. */
static keel_status correct_profile(const keel_meshless *m, const keel_load *load, const keel_table *table,
                                   size_t count, double *values, keel_error *err)
{
    const keel_mesh *mesh = &m->structure.mesh;
    double points[3 * KEEL_CELL_MAX_NODES], missed[KEEL_CELL_MAX_NODES];
    double gram[KEEL_CELL_MAX_NODES * KEEL_CELL_MAX_NODES] = {0};
    keel_patch patch;
    keel_mesh_cell_points(mesh, mesh->points, table->cell, points);
    keel_patch_open(mesh->types[table->cell], points, table->side, &patch);
    size_t n = (size_t)patch.count;
    if (patch.type == KEEL_CELL_POINT || table->point_count < n) return KEEL_OK;
    KEEL_TRY(keel_profile_moments(load, patch.type, patch.points, count, missed, err));
    keel_spot spot;
    for (size_t point = 0; point < table->point_count; point++) {
        keel_meshless_spot(m, table, point, &spot);
        for (size_t i = 0; i < n; i++) {
            double weight = spot.nominal_size * spot.shapes[patch.nodes[i]];
            missed[i] -= weight * values[point];
            for (size_t j = 0; j < n; j++) gram[n * i + j] += weight * spot.shapes[patch.nodes[j]];
        }
    }
    if (!keel_solve(n, gram, missed)) return KEEL_OK;
    for (size_t point = 0; point < table->point_count; point++) {
        keel_meshless_spot(m, table, point, &spot);
        for (size_t i = 0; i < n; i++) values[point] += missed[i] * spot.shapes[patch.nodes[i]];
    }
    return KEEL_OK;
}

/* The load's profile at the points of the table of one of its `count` targets, made on first use; NULL if it
 * has none. */
static keel_status profile_of(keel_meshless *m, const keel_load *load, const keel_table *table, size_t target,
                              size_t count, const double **out, keel_error *err)
{
    *out = NULL;
    if (!load->profile) return KEEL_OK;
    double ***own = &m->load_profiles[load - m->structure.loads];
    if (!*own) *own = KEEL_NEW(m->arena, double *, count);
    KEEL_TRY(keel_arena_check(m->arena, err));
    if (!(*own)[target]) {
        double *values = KEEL_NEW(m->arena, double, table->point_count);
        KEEL_TRY(keel_arena_check(m->arena, err));
        for (size_t point = 0; point < table->point_count; point++) {
            keel_spot spot;
            keel_meshless_spot(m, table, point, &spot);
            values[point] = keel_load_profile(load, spot.nominal);
        }
        KEEL_TRY(correct_profile(m, load, table, count, values, err));
        (*own)[target] = values;
    }
    *out = (*own)[target];
    return KEEL_OK;
}

/* A total over sides or cells. The first pass sums the profile, and the second shares the total out. */
static keel_status add_total(keel_meshless *m, const keel_load *load, const double *force, double *forces,
                             keel_error *err)
{
    const keel_group *over = load->spread;
    const keel_face *faces = over->face_count > 0 ? over->faces : NULL;
    size_t count = faces ? over->face_count : over->cell_count;
    double sum = 0;
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < count; i++) {
            const keel_table *table;
            KEEL_TRY(table_of(m, faces, over->cells, i, &table, err));
            const double *profile;
            KEEL_TRY(profile_of(m, load, table, i, count, &profile, err));
            for (size_t point = 0; point < table->point_count; point++) {
                keel_spot spot;
                keel_meshless_spot(m, table, point, &spot);
                double share = spot.nominal_size * (profile ? profile[point] : 1);
                if (pass == 0)
                    sum += share;
                else
                    add_force(m, table, point, share / sum, force, forces);
            }
        }
    return KEEL_OK;
}

static keel_status add_distributed(keel_meshless *m, const keel_load *load, const double *given,
                                   double *forces, keel_error *err)
{
    for (size_t i = 0; i < load->count; i++) {
        const keel_table *table;
        keel_element element;
        KEEL_TRY(table_of(m, load->faces, load->targets, i, &table, err));
        const double *profile;
        KEEL_TRY(profile_of(m, load, table, i, load->count, &profile, err));
        keel_element_at(m->body, table->cell, &element);
        double factor = load->kind == KEEL_LOAD_FACE ? element.rigidity.at[KEEL_BULK] : 1;
        if (load->is_local) factor = element.member.axes[0][0];
        for (size_t point = 0; point < table->point_count; point++) {
            keel_spot spot;
            double force[3];
            keel_meshless_spot(m, table, point, &spot);
            for (int a = 0; a < 2; a++) force[a] = given[a] - given[PRESSURE] * spot.normal[a];
            if (!load->faces) keel_loads_intensity(&element, load, m->body->point, spot.position, force);
            add_force(m, table, point, factor * spot.size * (profile ? profile[point] : 1), force, forces);
        }
    }
    return KEEL_OK;
}

static keel_status add_load(keel_meshless *m, size_t index, double *forces, keel_error *err)
{
    const keel_load *load = &m->structure.loads[index];
    double given[KEEL_DIRECTIONS];
    for (int i = 0; i < KEEL_DIRECTIONS; i++) given[i] = keel_number(load->values[i], m->body->point);
    if (load->kind == KEEL_LOAD_POINT) {
        if (!m->load_tables[index])
            KEEL_TRY(keel_meshless_tabulate(m, m->arena, load->targets[0], KEEL_ONE_POINT, load->natural,
                                            true, &m->load_tables[index], err));
        add_force(m, m->load_tables[index], 0, keel_load_profile(load, load->origin), given, forces);
        return KEEL_OK;
    }
    if (load->kind != KEEL_LOAD_NODAL) return add_distributed(m, load, given, forces, err);
    if (load->spread && (m->dimension == 2 || load->spread->face_count == 0))
        return add_total(m, load, given, forces, err);
    for (size_t i = 0; i < load->count; i++) {
        const keel_table *table;
        KEEL_TRY(keel_meshless_node_table(m, load->targets[i], KEEL_NONE, &table, err));
        add_force(m, table, 0, load->shares ? load->shares[i] : 1, given, forces);
    }
    return KEEL_OK;
}

keel_status keel_meshless_forces(keel_meshless *m, size_t load_case, double *forces, keel_error *err)
{
    memset(forces, 0, m->size * sizeof *forces);
    for (size_t i = 0; i < m->structure.load_count; i++)
        if (m->structure.loads[i].load_case == load_case &&
            m->structure.loads[i].kind != KEEL_LOAD_DISPLACEMENT)
            KEEL_TRY(add_load(m, i, forces, err));
    return KEEL_OK;
}
