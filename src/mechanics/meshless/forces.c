/* Loads. Every one goes through the shape functions, since a coefficient is not a nodal displacement. */
#include <string.h>

#include "mechanics/analysis/loads.h"
#include "mechanics/meshless/meshless.h"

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

/* A total over sides or cells. The first pass sums the profile, and the second shares the total out. */
static keel_status add_total(keel_meshless *m, const keel_load *load, const double *force, double *forces,
                             keel_error *err)
{
    const keel_group *over = load->spread;
    const keel_face *faces = over->face_count > 0 ? over->faces : NULL;
    double sum = 0;
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < (faces ? over->face_count : over->cell_count); i++) {
            const keel_table *table;
            KEEL_TRY(table_of(m, faces, over->cells, i, &table, err));
            for (size_t point = 0; point < table->point_count; point++) {
                keel_spot spot;
                keel_meshless_spot(m, table, point, &spot);
                double share = spot.nominal_size * keel_load_profile(load, spot.nominal);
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
        keel_part part;
        KEEL_TRY(table_of(m, load->faces, load->targets, i, &table, err));
        keel_part_at(m->body, table->cell, &part);
        double factor = load->kind == KEEL_LOAD_FACE ? part.rigidity.at[KEEL_BULK] : 1;
        if (load->is_local) factor = part.member.axes[0][0];
        for (size_t point = 0; point < table->point_count; point++) {
            keel_spot spot;
            double force[3];
            keel_meshless_spot(m, table, point, &spot);
            for (int a = 0; a < 2; a++) force[a] = given[a] - given[PRESSURE] * spot.normal[a];
            if (!load->faces) keel_loads_intensity(&part, load, m->body->point, spot.position, force);
            add_force(m, table, point, factor * spot.size * keel_load_profile(load, spot.nominal), force,
                      forces);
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
