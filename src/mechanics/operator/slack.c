#include "mechanics/operator/slack.h"

typedef struct {
    keel_stepping stepping; /* first, since the trial's context serves as either */
    void (*update)(const keel_trial *, int, const double *, const double *, double *, double *);
    double modulus;
} probe;

static void note_modulus(const keel_trial *trial, int group, const double *strains, const double *weights,
                         double *stresses, double *tangents)
{
    probe *p = trial->context;
    p->update(trial, group, strains, weights, stresses, tangents);
    p->modulus = tangents[0];
}

/* Against its own state one that has just yielded is elastic, so only a slack one has the least tangent. */
size_t keel_nonlinear_find_slack(keel_nonlinear *op, const double *unknowns, const double *factors,
                                 const double *state, bool *is_slack)
{
    size_t count = 0;
    keel_nonlinear_motions(op, unknowns, factors, op->motions);
    for (size_t i = 0; i < op->element_count; i++) {
        const keel_nonlinear_element *own = &op->elements[i];
        is_slack[i] = false;
        if (own->element.section->hysteresis.sense == 0) continue;
        double motions[KEEL_ELEMENT_SIZE], forces[KEEL_ELEMENT_SIZE];
        probe p = {0};
        keel_element_load_fields(op->body, own->element.cell);
        keel_element_gather(&own->element, op->motions, motions);
        keel_stepping_open(&p.stepping, op, own, state, op->spare_state);
        keel_trial *trial = &p.stepping.trial;
        p.update = trial->update;
        trial->update = note_modulus;
        trial->motions = motions;
        trial->factors = factors;
        trial->forces = forces;
        keel_nonlinear_respond(op, &own->element, trial);
        count += is_slack[i] = p.modulus < 2 * KEEL_LEAST_TANGENT * own->plan.models[0].modulus;
    }
    return count;
}
