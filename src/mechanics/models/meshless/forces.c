/* Loads. Every one goes through the shape functions, since a coefficient is not a nodal displacement. */
#include <string.h>

#include "mechanics/models/meshless/meshless.h"
#include "mechanics/operator/loads.h"
#include "mechanics/structure/load_profile.h"
#include "numeric/dense.h"

static void add_force(const keel_meshless *m, const keel_table *table, size_t point, double factor,
                      const double *force, double *forces)
{
    const double *values = table->values[0] + point * table->node_count;
    KEEL_KNOWN(m->dimension <= 2);
    for (size_t i = 0; i < table->node_count; i++)
        for (size_t a = 0; a < m->dimension; a++)
            forces[m->dimension * table->nodes[i] + a] += factor * force[a] * values[i];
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

/* A load on sides or cells. A total is first spread as that much per length or area, and then scaled. */
static keel_status add_spread(keel_meshless *m, const keel_load *load, const double given[3], double *forces,
                              keel_error *err)
{
    const keel_group *total = load->kind == KEEL_LOAD_NODAL ? load->spread : NULL;
    const keel_face *faces = !total ? load->faces : total->face_count > 0 ? total->faces : NULL;
    const size_t *cells = total ? total->cells : load->targets;
    size_t count = !total ? load->count : faces ? total->face_count : total->cell_count;
    double sum = 0, *own = total ? memset(m->vector, 0, m->size * sizeof(double)) : forces;
    for (size_t i = 0; i < count; i++) {
        const keel_table *table;
        const double *profile;
        KEEL_TRY(keel_meshless_table(m, faces ? faces[i].cell : cells[i],
                                     faces ? faces[i].side : KEEL_INTERIOR, true, &table, err));
        KEEL_TRY(profile_of(m, load, table, i, count, &profile, err));
        keel_element element;
        keel_element_at(m->body, table->cell, &element);
        keel_element_load field = total ? (keel_element_load){.constant = {given[0], given[1]}}
                                        : keel_loads_on_target(m->body, &element, load, i);
        for (size_t point = 0; point < table->point_count; point++) {
            keel_spot spot;
            keel_meshless_spot(m, table, point, &spot);
            double force[2], share = (total ? spot.nominal_size : spot.size) * (profile ? profile[point] : 1);
            for (int a = 0; a < 2; a++)
                force[a] = field.constant[a] + keel_dot(3, field.slope + 3 * a, spot.position) -
                           (faces ? field.pressure * spot.normal[a] : 0);
            add_force(m, table, point, load->is_local ? element.member.axes[0][0] * share : share, force,
                      own);
            sum += share;
        }
    }
    if (total) keel_axpy(m->size, 1 / sum, own, forces);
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
    if (load->kind != KEEL_LOAD_NODAL ||
        (load->spread && (m->dimension == 2 || load->spread->face_count == 0)))
        return add_spread(m, load, given, forces, err);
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
