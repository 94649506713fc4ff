#include "topology/cells.h"

#include <string.h>

#include "numeric/dense.h"

keel_status keel_domain_model(const keel_problem *problem, const keel_value *options, keel_model **out,
                              keel_error *err)
{
    const keel_value *name = keel_get(options, "model");
    size_t index = 0;
    if (name)
        KEEL_TRY(keel_problem_find_model(problem, name, &index, err));
    else if (problem->model_count != 1)
        return keel_fail_at(err, &options->place,
                            "this method needs a finite-element model; name one with 'model'");
    *out = &problem->models[index].model;
    const keel_finite_element *fe = keel_finite_element_of(*out);
    if (fe && fe->paths)
        return keel_fail_at(err, &fe->structure.place,
                            "this method needs a linear model, and '%s' is not; leave out its 'yield_stress' "
                            "and 'large_displacements'",
                            (*out)->name);
    if (fe) return KEEL_OK;
    return keel_fail_at(err, name ? &name->place : &options->place,
                        "model '%s' is of type %s; this method needs 'type: finite-element'", (*out)->name,
                        (*out)->type->name);
}

keel_status keel_find_case(const keel_structure *structure, const char *name, const keel_place *place,
                           size_t *out, keel_error *err)
{
    keel_suggestion suggestion = {.typed = name ? name : ""};
    for (*out = 0; *out < structure->case_count; ++*out) {
        if (strcmp(structure->case_names[*out], suggestion.typed) == 0) return KEEL_OK;
        keel_suggestion_offer(&suggestion, structure->case_names[*out]);
    }
    keel_error_write(err, KEEL_ERR_INPUT, place, "the model has no load case '%s'", suggestion.typed);
    keel_suggestion_advise(&suggestion, err);
    return KEEL_ERR_INPUT;
}

bool keel_cell_is_solid(const keel_body *body, size_t cell)
{
    return body->structure->cell_sections[cell] != KEEL_NONE &&
           (!body->bulk_scales || body->bulk_scales[cell] >= 0.5);
}

double keel_element_volume(const keel_element *element)
{
    return keel_element_measure(element) * element->rigidity.at[KEEL_BULK];
}

void keel_cell_nodal_stresses(const keel_body *body, const keel_element *element, const double *motions,
                              double *nodal)
{
    double local[KEEL_ELEMENT_SIZE], strains[KEEL_ELEMENT_MAX_STRAINS * KEEL_CELL_MAX_NODES];
    memset(nodal, 0, KEEL_READINGS * (size_t)(element->kernel ? element->node_count : 1) * sizeof *nodal);
    keel_element_gather(element, motions, local);
    if (!element->kernel) {
        keel_element_stretching(element, strains);
        nodal[0] = keel_number(element->section->material.constants[0], body->point) *
                   keel_dot((size_t)element->size, strains, local) / element->member.length;
        return;
    }
    element->type->strains(element, local, strains);
    element->type->stresses(element, 0, element->node_count, strains, nodal);
}

void keel_cell_stress(const keel_body *body, const keel_element *element, const double *motions,
                      double stress[KEEL_READINGS])
{
    double nodal[KEEL_READINGS * KEEL_CELL_MAX_NODES], centre[3], shape[KEEL_CELL_MAX_NODES];
    keel_cell_nodal_stresses(body, element, motions, element->kernel ? nodal : stress);
    if (!element->kernel) return;
    keel_cell_type type = body->structure->mesh.types[element->cell];
    keel_cell_centre(type, centre);
    keel_cell_shape(type, centre, shape, NULL);
    memset(stress, 0, KEEL_READINGS * sizeof *stress);
    for (int node = 0; node < element->node_count; node++)
        keel_axpy(KEEL_READINGS, shape[node], nodal + KEEL_READINGS * node, stress);
}
