/* Each method of design, ageing, surrogates and topology gives the same bits on three ranks, and after stops.
 */
#include "support/support.h"

static void assert_reproducible(const char *study, const char *analyses)
{
    const char *path =
        test_write("study.yaml", test_format("%sanalyses: [%s]\n", shipped_problem(study), analyses));
    print_message("%s: %s\n", study, analyses);
    assert_same_on_ranks(path, 3);
    assert_same_after_stops(path, 3);
}

static void design_for_components(void **state)
{
    (void)state;
    const char *const methods[] = {"ria",
                                   "pma",
                                   "kkt",
                                   "hybrid",
                                   "ama",
                                   "sla",
                                   "sfa",
                                   "sora",
                                   "sap",
                                   "rbdo, target_cov: 0.05",
                                   "sla, search: pso, population: 6, generations: 3"};
    keel_buffer all = {test_arena()};
    for (size_t i = 0; i < sizeof methods / sizeof *methods; i++) {
        const char *analysis = test_format(
            "{name: a%zu, method: %s, target_beta: 3, gradient: finite-difference}", i, methods[i]);
        assert_same_after_stops(
            test_write("one.yaml", test_format("%sanalyses: [%s]\n",
                                               shipped_problem("design/three-state-normal-3"), analysis)),
            2);
        keel_buffer_print(&all, "%s, ", analysis);
    }
    assert_reproducible("design/three-state-normal-3",
                        test_format("%s deterministic, {method: pareto, points: 3}", (char *)all.data));
    assert_reproducible("design/osf-tie", "{method: osf, target_beta: 3}");
    assert_reproducible("design/truss5-normal",
                        "{method: sla, target_pf: 1e-4, gradient: finite-difference}");
}

static void design_for_systems(void **state)
{
    (void)state;
    assert_reproducible("design/rc-tbeam", "{method: system-rbdo, target_beta: 3.8}");
    assert_reproducible("design/rc-tbeam", "{method: sosra, target_beta: 3.8}");
}

static void codes(void **state)
{
    (void)state;
    assert_reproducible(
        "codes/three-loads",
        "{method: load-combination, repetitions: {Q: 5, S: 50}, target_cov: 0.1}, {name: rule, "
        "method: load-combination, repetitions: {Q: 5, S: 50}, rule: turkstra}");
    assert_reproducible(
        "codes/combination-factors",
        "{method: calibration, rule: rule, target_beta: 3.8, repetitions: {Q: 2, W: 4}, loads: {Q: {factor: "
        "1.5, "
        "combination: 0.7}, W: {factor: 1.5, combination: 0.6}}, situations: [{values: {floor: 0.2}}, "
        "{values: {floor: 0.8}}]}");
}

static void ageing(void **state)
{
    (void)state;
#define LIFE "horizon: 50, discount_rate: 0.01, failure_cost: 487400, check_samples: 4096"
    assert_reproducible("lifecycle/pipeline-rblcco",
                        "{method: tv-rbdo, " LIFE "}, {method: sotvra, target_pf: 1e-5, " LIFE "}");
    assert_reproducible("lifecycle/pipeline-rblcco", "{method: rblcco, renewal_cost: 4.874, " LIFE "}");
    assert_reproducible(
        "lifecycle/pipeline-inspection",
        "{method: rbmo, renewal_cost: 4.874, max_interventions: 2, dates: even, samples: 1024,\n"
        "  inspection: {cost: 0.5, measured: loss, error: 0.2}, " LIFE "}");
}

static void surrogates(void **state)
{
    (void)state;
    assert_reproducible("updating/bridge",
                        "{method: update, surrogate: true, particles: 512, samples: 2000, observations:\n"
                        "  [{measured: span.f1, value: 3.3, error: 0.05}]}, {method: form, at: update}");
    assert_reproducible("surrogates/chaos-ishigami",
                        "{method: chaos, max_calls: 80}, {method: sobol, samples: 4000}");
    assert_reproducible("surrogates/four-branch", "kriging");
    assert_reproducible("design/three-state-normal-3",
                        "{method: chaos-rbdo, target_beta: 3, black_box: true}");
}

static void responses(void **state)
{
    (void)state;
    assert_reproducible("dynamics/first-passage",
                        "{method: fragility, intensity: std, levels: [0.3, 0.4, 0.5], target_cov: 0.3}");
    assert_reproducible("responses/cantilever",
                        "{method: response, samples: 100000, max_calls: 200000, tail: 1e-4}, {method: "
                        "morris, trajectories: 50}, {method: failure-indices, target_cov: 0.1}");
    assert_reproducible(
        "surrogates/chaos-ishigami",
        "{method: monte-carlo, samples: 3000, sensitivities: true}, {method: auto, sensitivities: true}");
    assert_reproducible("responses/cantilever",
                        "{method: subset, samples: 1000, sensitivities: true}, {method: line, samples: 100, "
                        "sensitivities: true}, {method: auto, sensitivities: true}");
}

static void topology_and_fatigue(void **state)
{
    (void)state;
    assert_reproducible(
        "topology/random-direction-truss",
        "{method: simp, max_iterations: 12}, {method: ground-structure, target_beta: 3, samples: 200}");
    assert_reproducible("topology/top-mbb-simp", "{method: level-set, max_iterations: 6}");
    assert_reproducible(
        "topology/mnt-three-bar",
        "{method: fatigue-maintenance, samples: 2000, curve: {range: 160, cycles: 1000, slopes: [3]},\n"
        "  costs: {preventive: 500, corrective: 1e6}}");
    assert_reproducible(
        "topology/mnt-three-bar",
        "{method: fatigue-topology, samples: 1000, curve: {range: 71, slopes: [3]}, horizon: 1e6,\n"
        "  history: [0, 1, -1, 0.5], costs: {material: 1e-5, failure: 1e3}}");
}

static void meshless_and_fluid_models(void **state)
{
    (void)state;
    assert_reproducible("meshless/cantilever-band", "form");
    assert_reproducible("fluid-structure/wet-beam-reliability", "form, {method: perturbation, samples: 20}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(design_for_components),
                                       cmocka_unit_test(design_for_systems),
                                       cmocka_unit_test(codes),
                                       cmocka_unit_test(ageing),
                                       cmocka_unit_test(surrogates),
                                       cmocka_unit_test(responses),
                                       cmocka_unit_test(topology_and_fatigue),
                                       cmocka_unit_test(meshless_and_fluid_models)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
