#include "mechanics/models/mesh_check/temperatures.h"

#include "mechanics/mesh/index.h"

/* By node of the source, the nodes of the finer mesh that take a share of its value. */
typedef struct {
    keel_index index;
    keel_buffer parents, nodes, weights;
} heirs;

static void add_heir(heirs *all, size_t parent, size_t node, double weight)
{
    keel_buffer_append(&all->parents, &parent, sizeof parent);
    keel_buffer_append(&all->nodes, &node, sizeof node);
    keel_buffer_append(&all->weights, &weight, sizeof weight);
}

static keel_status list_heirs(keel_arena *arena, const keel_subdivision *cells, heirs *all, keel_error *err)
{
    *all = (heirs){.parents = {.arena = arena}, .nodes = {.arena = arena}, .weights = {.arena = arena}};
    for (size_t old = 0; old < cells->source->node_count; old++)
        if (cells->node_of[old] != KEEL_NONE) add_heir(all, old, cells->node_of[old], 1);
    for (size_t node = cells->old_count; node < cells->mesh.node_count; node++) {
        keel_parents parents;
        keel_subdivision_parents(cells, node, &parents);
        for (int i = 0; i < parents.count; i++) add_heir(all, parents.nodes[i], node, parents.weights[i]);
    }
    all->index = keel_index_by(arena, cells->source->node_count, all->parents.size / sizeof(size_t),
                               all->parents.data);
    return keel_arena_check(arena, err);
}

keel_status keel_nodal_temperatures_refine(const keel_structure *source, const keel_subdivision *cells,
                                           keel_structure *out, keel_error *err)
{
    keel_arena *scratch = keel_arena_child(out->arena);
    heirs all = {.index = {.starts = NULL}};
    for (size_t i = 0; i < source->load_count; i++) {
        keel_load load = source->loads[i];
        if (load.kind != KEEL_LOAD_NODAL_TEMPERATURE) continue;
        if (!all.index.starts) KEEL_TRY(list_heirs(scratch, cells, &all, err));
        keel_buffer targets = {.arena = out->arena}, shares = {.arena = out->arena};
        for (size_t k = 0; k < load.count; k++)
            for (size_t at = all.index.starts[load.targets[k]]; at < all.index.starts[load.targets[k] + 1];
                 at++) {
                double share =
                    ((double *)all.weights.data)[all.index.items[at]] * (load.shares ? load.shares[k] : 1);
                keel_buffer_append(&targets, (size_t *)all.nodes.data + all.index.items[at], sizeof(size_t));
                keel_buffer_append(&shares, &share, sizeof share);
            }
        load.count = targets.size / sizeof(size_t);
        load.targets = targets.data;
        load.shares = shares.data;
        if (load.count > 0) keel_structure_add_load(out, &load);
    }
    keel_arena_destroy(scratch);
    return keel_arena_check(out->arena, err);
}

/* A node between fixed ones is fixed too: at the mean of constants, and otherwise like its first parent. */
static void fix_between(const keel_subdivision *cells, size_t node, const keel_heat *const *fixers,
                        keel_structure *out)
{
    keel_parents parents;
    keel_subdivision_parents(cells, node, &parents);
    bool is_constant = true;
    double mean = 0;
    for (int i = 0; i < parents.count; i++) {
        const keel_heat *own = fixers[parents.nodes[i]];
        if (!own) return;
        is_constant &= !own->profile && !keel_varies(own->value);
        mean += parents.weights[i] * own->value.constant;
    }
    keel_heat heat = *fixers[parents.nodes[0]];
    if (is_constant) heat.value = keel_fixed(mean);
    heat.count = 1;
    heat.targets = keel_copy(out->arena, &node, 1, sizeof node);
    keel_structure_add_heat(out, &heat);
}

keel_status keel_heat_refine(const keel_structure *source, const keel_subdivision *cells, keel_structure *out,
                             keel_error *err)
{
    for (size_t i = 0; i < source->heat_count; i++) {
        keel_heat heat = source->heat[i];
        if (heat.kind != KEEL_HEAT_FIXED && heat.kind != KEEL_HEAT_POWER) {
            keel_group on = heat.faces
                                ? (keel_group){.face_count = heat.count, .faces = (keel_face *)heat.faces}
                                : (keel_group){.cell_count = heat.count, .cells = (size_t *)heat.targets};
            on = keel_subdivision_group(out->arena, cells, &on);
            heat.count = on.face_count + on.cell_count;
            heat.faces = on.faces;
            heat.targets = on.cells;
        }
        keel_structure_add_heat(out, &heat);
    }
    for (size_t load_case = 0; source->heat_count > 0 && load_case < source->case_count; load_case++) {
        const keel_heat **fixers = KEEL_NEW(out->arena, const keel_heat *, source->mesh.node_count);
        KEEL_TRY(keel_arena_check(out->arena, err));
        for (const keel_heat *heat = source->heat; heat < source->heat + source->heat_count; heat++)
            for (size_t k = 0;
                 heat->kind == KEEL_HEAT_FIXED && heat->load_case == load_case && k < heat->count; k++)
                fixers[heat->targets[k]] = heat;
        for (size_t node = cells->old_count; node < cells->mesh.node_count; node++)
            fix_between(cells, node, fixers, out);
        keel_free((void *)fixers);
    }
    return keel_arena_check(out->arena, err);
}
