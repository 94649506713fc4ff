/* Ordinary structures whose paths look like a collapse that is none, or hide one that is. */
#include <math.h>

#include "finite_element/model.h"

/* Gravity slackens both ties, and the frame leans on one of them before any wind comes. */
static void a_frame_leans_on_its_crossed_ties(void **state)
{
    (void)state;
    for (int sign = -1; sign <= 1; sign += 2) {
        test_model m = model_of(
            keel_format(test_arena(), "fy=3e5 G=100 W=%d", 20 * sign),
            "large_displacements: true\nnodes: {a: [0, 0], b: [0, 3], c: [4, 3], d: [4, 0]}\nmaterial: "
            "{young: 2e8}\n"
            "sections: {post: {area: 5e-3}, tie: {area: 3e-4, only: tension, yield_stress: fy}}\n"
            "members: [[a, b, post], [b, c, post], [d, c, post], [a, c, tie], [d, b, tie]]\n"
            "supports: [{nodes: [a, d], fix: pinned}]\n"
            "loads: [{nodes: [b, c], force: [0, -G], case: dead}, {node: b, force: [W, 0], case: wind}]\n"
            "outputs: {reserve: {collapse_factor: wind, preload: dead}}\n");
        double sway = 3e5 / 2e8 * 5 / 0.8;
        assert_relative(outputs_of(m)[0], (0.8 * 90 - 200 * sway / 3) / 20, 3e-3);
        assert_gradients_within(m, 1e-2, 5e-3);
    }
}

static void a_gap_that_closes_ends_a_plateau(void **state)
{
    (void)state;
    test_model m =
        model_of("F=1.5 A=1 B=2 gap=0.05",
                 "nodes: {a: [0, 0], b: [1, 0]}\nsprings: [{nodes: [a, b], stiffness: 100, yield_force: A}, "
                 "{nodes: [a, b], stiffness: 100, yield_force: B, gap: gap, only: tension}]\n"
                 "supports: [{node: a, fix: all}, {node: b, fix: y}]\nloads: [{node: b, force: [F, 0]}]\n"
                 "outputs: {reserve: collapse_factor, u: {displacement: x, node: b}}\n");
    assert_relative(outputs_of(m)[0], 2, 1e-4);
    assert_relative(outputs_of(m)[1], 0.055, 1e-4);
    assert_gradients_within(m, 1e-2, 1e-3);
}

/* By the theorems of limit analysis, a settlement leaves the collapse load as it is. */
static void a_settlement_does_not_hide_a_collapse(void **state)
{
    (void)state;
    for (int settlement = -2; settlement <= 2; settlement += 4) {
        test_model m = model_of(keel_format(test_arena(), "fy=3e5 q=125 d=%de-2", settlement),
                                "nodes: {a: [0, 0], b: [6, 0]}\nmaterial: {young: 2e8, yield_stress: fy}\n"
                                "members: {m: {nodes: [a, b], shape: rectangle, width: 0.1, height: 0.2}}\n"
                                "supports: [{node: a, fix: all}, {node: b, displacement: {y: d}}]\nloads: "
                                "[{member: m, distributed: [0, -q]}]\n"
                                "outputs: {reserve: collapse_factor, sag: {displacement: y, member: m}}\n");
        double jacobian[6] = {0}, *found = evaluate_at(m, m.point, jacobian),
               exact = (6 + 4 * M_SQRT2) * 300 / 36 / 125;
        assert_relative(found[0], exact, 1e-3);
        assert_true(isinf(found[1]));
        double elasticity = 0; /* the factor is proportional to fy, and to 1 / q */
        for (int i = 0; i < 3; i++) elasticity += fabs(jacobian[i] * m.point[i]) / exact;
        assert_relative(elasticity, 2, 5e-3);
    }
}

static const char BEAM[] = "nodes: {a: [0, 0], b: [6, 0]}\nmaterial: {young: 2e8, yield_stress: %s}\n%s\n"
                           "members: {m: {nodes: [a, b], shape: rectangle, width: 0.1, height: 0.2}}\n"
                           "supports: [{node: a, fix: all}, {node: b, fix: [y, rz]}]\n"
                           "loads: [{member: m, force: [0, -%s], position: middle}]\noutputs: {%s}\n";

/* The margin is M(0) + 2 M(3) + M(6) - P L / 2, with three strengths that are nearly independent. */
static void hinges_take_their_own_values_of_a_field(void **state)
{
    (void)state;
    const char *model =
        keel_format(test_arena(), BEAM, "f",
                    "fields: {f: {distribution: normal, mean: 3e5, cov: 0.05, length: 0.9, variance: 0.999}}",
                    "380", "reserve: collapse_factor");
    test_run run =
        run_text("%s", study_of(model, "limit_states: {g: m.reserve - 1}\nanalyses: [{method: form}]\n"));
    assert_relative(result_number(run, "form/limit_states/g/beta"), 60 / (15 * sqrt(6)), 0.05);
}

static void auto_counts_a_collapse_as_too_large_a_displacement(void **state)
{
    (void)state;
    const char *model = keel_format(test_arena(), BEAM, "3e5", "", "P", "sag: {displacement: y, member: m}");
    test_run run =
        run_text("%s", study_of(model, "variables: {P: {distribution: normal, mean: 360, std: 40}}\n"
                                       "limit_states: {g: 1 - m.sag}\nanalyses: [{method: auto}]\n"));
    assert_relative(result_number(run, "auto/limit_states/g/pf"), 0.158655, 0.12);
}

static void no_multiple_of_nothing_collapses(void **state)
{
    (void)state;
    assert_true(outputs_of(model_of("P=0", keel_format(test_arena(), BEAM, "3e5", "", "P",
                                                       "reserve: collapse_factor")))[0] == INFINITY);
}

static void an_ultimate_strain_in_per_cent_is_refused(void **state)
{
    (void)state;
    test_run run =
        solve(BEAM, "3e5, hardening: 2e6, ultimate_strain: 5", "", "100", "reserve: collapse_factor");
    assert_refused(run, "no percentage");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_leans_on_its_crossed_ties),
        cmocka_unit_test(a_gap_that_closes_ends_a_plateau),
        cmocka_unit_test(a_settlement_does_not_hide_a_collapse),
        cmocka_unit_test(hinges_take_their_own_values_of_a_field),
        cmocka_unit_test(no_multiple_of_nothing_collapses),
        cmocka_unit_test(an_ultimate_strain_in_per_cent_is_refused),
        cmocka_unit_test(auto_counts_a_collapse_as_too_large_a_displacement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
