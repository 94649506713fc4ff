#include "topology/density/shape.h"
#include "mechanics/input/read.h"

#include <math.h>

#include "mechanics/material/elastic.h"

/* The share of the strain energy in the void is, to first order, the error that it makes in the compliance.
 */
static const double MOST_IN_VOID = 0.05;

const keel_option keel_shape_options[] = {
    {.fields = keel_domain_options},
    {"solid", KEEL_OPTION_ANY, NULL, "a group of the model, or a list of them, that stays solid"},
    {"void", KEEL_OPTION_ANY, NULL, "likewise, that stays empty"},
    {0}};

bool keel_is_design_cell(const keel_domain *domain, size_t cell)
{
    const keel_structure *structure = &domain->fe->structure;
    return structure->cell_sections[cell] != KEEL_NONE &&
           keel_section_is_continuum(&structure->sections[structure->cell_sections[cell]]);
}

static keel_status read_regions(const keel_domain *domain, const char *key, keel_cell_fate fate,
                                unsigned char *fates, keel_error *err)
{
    const keel_value *given = keel_get(domain->analysis->options, key);
    for (size_t i = 0; given && i < (given->type == KEEL_LIST ? given->count : 1); i++) {
        const keel_value *name = given->type == KEEL_LIST ? given->items[i] : given;
        const keel_group *group;
        KEEL_TRY(
            keel_expect(name, KEEL_TEXT, key, "the name of a group; the model's 'groups' defines one", err));
        KEEL_TRY(keel_mesh_find_group(&domain->fe->structure.mesh, name, &group, err));
        keel_group members = *group;
        if (members.face_count == 0)
            KEEL_TRY(keel_group_complete_cells(domain->analysis->arena, &domain->fe->structure.mesh, &members,
                                               err));
        group = &members;
        if (group->cell_count + group->face_count == 0)
            return keel_fail_at(err, &name->place, "group '%s' holds no whole element; widen it", name->text);
        for (size_t k = 0; k < (group->cell_count ? group->cell_count : group->face_count); k++) {
            size_t cell = group->cell_count ? group->cells[k] : group->faces[k].cell;
            if (fates[cell] != KEEL_FREE && fates[cell] != fate)
                return keel_fail_at(err, &name->place, "group '%s' overlaps a solid region; keep them apart",
                                    name->text);
            fates[cell] = (unsigned char)fate;
        }
    }
    return KEEL_OK;
}

keel_status keel_shape_read(keel_analysis *analysis, keel_domain *domain, unsigned char **fates,
                            keel_error *err)
{
    KEEL_TRY(keel_domain_read(analysis, domain, err));
    size_t count = domain->fe->structure.mesh.cell_count, free_cells = 0;
    *fates = KEEL_NEW(analysis->arena, unsigned char, count);
    KEEL_TRY(keel_arena_check(analysis->arena, err));
    KEEL_TRY(read_regions(domain, "solid", KEEL_SOLID_CELL, *fates, err));
    KEEL_TRY(read_regions(domain, "void", KEEL_VOID_CELL, *fates, err));
    for (size_t cell = 0; cell < count; cell++) {
        if (!keel_is_design_cell(domain, cell)) (*fates)[cell] = KEEL_SOLID_CELL;
        free_cells += (*fates)[cell] == KEEL_FREE;
    }
    if (free_cells > 0 && !domain->fe->statics->has_ghosts) return KEEL_OK;
    return keel_fail_at(err, &analysis->options->place,
                        "model '%s' has no element of a continuum that is free to change; give it a 'grid' "
                        "or a 'mesh', or use 'ground-structure'",
                        domain->model->name);
}

double keel_shape_fraction(const keel_domain *domain, const double *densities)
{
    double filled = 0, whole = 0;
    for (size_t cell = 0; cell < domain->count; cell++) {
        if (!keel_is_design_cell(domain, cell)) continue;
        filled += densities[cell] * domain->volumes[cell];
        whole += domain->volumes[cell];
    }
    return filled / whole;
}

keel_status keel_shape_report(keel_domain *domain, double void_stiffness, keel_error *err)
{
    keel_value *result = domain->analysis->result, *shape = keel_map(result, "shape"),
               *data = keel_map(shape, "cell_data");
    double compliance, peak = 0, grey = 0, in_void = 0,
                       *stresses = KEEL_NEW(domain->arena, double, domain->count),
                       *energies = KEEL_NEW(domain->arena, double, domain->count);
    KEEL_TRY(keel_arena_check(domain->arena, err));
    KEEL_TRY(keel_domain_move(domain, domain->mean, err));
    KEEL_TRY(keel_domain_compliance(domain, &compliance, energies, err));
    for (size_t cell = 0; cell < domain->count; cell++) {
        keel_element element;
        in_void += void_stiffness * (1 - domain->bulk[cell]) * energies[cell] / compliance;
        grey += 4 * domain->bulk[cell] * (1 - domain->bulk[cell]) / (double)domain->count;
        if (!keel_is_design_cell(domain, cell) || !keel_cell_is_solid(domain->body, cell)) continue;
        keel_element_at(domain->body, cell, &element);
        for (size_t c = 0; c < domain->fe->structure.case_count; c++) {
            double stress[KEEL_READINGS];
            if (domain->weights[c] == 0) continue;
            keel_cell_stress(domain->body, &element, domain->fe->statics->cases[c].motions, stress);
            stresses[cell] = fmax(stresses[cell], keel_von_mises(stress, NULL));
        }
        peak = fmax(peak, stresses[cell]);
    }
    if (in_void > MOST_IN_VOID) {
        domain->analysis->converged = false;
        keel_warn(
            domain->analysis,
            "the void holds %.0f %% of the strain energy, so the material alone does not carry the loads "
            "as stiffly as reported; raise 'volume_fraction', refine the mesh, or keep 'void' off the loads",
            100 * in_void);
    }
    keel_set_real(result, "objective",
                  keel_get(result, "limit_states") ? keel_domain_volume(domain) : compliance);
    keel_set_real(result, "compliance", compliance);
    keel_set_real(result, "volume", keel_domain_volume(domain));
    keel_set_real(result, "volume_fraction", keel_shape_fraction(domain, domain->bulk));
    keel_set_real(result, "max_stress", peak);
    keel_set_real(result, "greyness", grey);
    keel_mesh_export(&domain->fe->structure.mesh, NULL, shape);
    keel_set_reals(data, "density", domain->bulk, domain->count, 0);
    keel_set_reals(data, "stiffness", domain->stiffness, domain->count, 0);
    keel_set_reals(data, "von_mises", stresses, domain->count, 0);
    return keel_arena_check(result->arena, err);
}

keel_status keel_shape_hand_over(const keel_value *options, const keel_value *result, keel_analysis *later,
                                 keel_error *err)
{
    keel_model *model;
    KEEL_TRY(keel_domain_model(later->problem, options, &model, err));
    keel_finite_element *fe = keel_finite_element_of(model);
    const double *scales[2];
    for (int k = 0; k < 2; k++) {
        const keel_value *array =
            keel_find(result, k ? "shape/cell_data/density" : "shape/cell_data/stiffness");
        if (keel_count(array) != fe->structure.mesh.cell_count)
            return keel_fail(err, KEEL_ERR_ANALYSIS, "the stored layout does not fit model '%s'",
                             model->name);
        scales[k] = keel_copy(later->arena, array->data, array->count, sizeof(double));
    }
    KEEL_TRY(keel_arena_check(later->arena, err));
    keel_finite_element_lay_out(later->arena, model, fe, scales[0], scales[1]);
    return keel_arena_check(later->arena, err);
}
