/* Decks as Abaqus/CAE and meshers write them, against closed forms. */
#include <math.h>
#include <string.h>

#include "mechanics/input/deck/deck.h"
#include "mesh/checks.h"
#include "mesh/decks.h"

static const char PULL[] = "*Cload\nRP, 1, 10.\n";
static const char COUPLING[] = "*Coupling, constraint name=C-1, ref node=RP, surface=End\n*Kinematic\n";

/* The turned cube has its fibres along y, so the stretch is F / 1000 + F / 250. */
static void instances_have_their_own_place_axes_and_numbers(void **state)
{
    (void)state;
    const char *deck = deck_text("blocks");
    static const char *const ENDS[] = {"group: RP", "node: Assembly.1", "node: far one.2", "at: [2, 1, 1]"};
    for (size_t i = 0; i < sizeof ENDS / sizeof *ENDS; i++)
        assert_relative(deck_value(deck, test_format("displacement: x, %s", ENDS[i])), 0.05, 1e-10);
    assert_relative(deck_value(deck, "displacement: x, node: Near.2"), 0.01, 1e-10);
    assert_relative(deck_value(deck, "displacement: x, group: Near.Body"), 0.01, 1e-10);
    assert_relative(deck_value(deck, "displacement: x, element: Far one.1, take: min"), 0.01, 1e-10);
    assert_refused(run_deck_text(deck, "outputs: {v: {displacement: x, node: 2}}"),
                   "write Near.2 or Far one.2");
    assert_refused(run_deck_text(deck, "outputs: {v: {displacement: rx, node: Near.2}}"),
                   "no element moves in rx");
}

static void a_coordinate_that_varies_turns_with_its_instance(void **state)
{
    (void)state;
    test_write("a.inp",
               "*Part, name=P\n*Node\n1, 0, 0\n2, <a>, 0\n*Element, type=T2D2, elset=E\n1, 1, 2\n"
               "*Solid Section, elset=E, material=M\n1\n*End Part\n*Instance, name=I, part=P\n0, 0, 0\n"
               "0, 0, 0, 0, 0, 1, 90\n*End Instance\n*Material, name=M\n*Elastic\n10, 0\n"
               "*Step\n*Static\n*Boundary\nI.1, 1, 2\nI.2, 1\n*Cload\nI.2, 2, 5\n*End Step\n");
    test_run run = run_text(
        "variables: {a: {distribution: normal, mean: 4, std: 0.5}}\n"
        "models: {m: {type: finite-element, deck: a.inp, outputs: {u: {displacement: y, node: 2}}}}\n"
        "limit_states: {g: 2.75 - m.u}\nanalyses: [form]");
    assert_relative(result_number(run, "form/limit_states/g/beta"), 3, 1e-6);
}

/* A moment bends the two cubes by M / (E I) each, and the reference point lies one further out. */
static void every_coupling_passes_on_forces_and_moments(void **state)
{
    (void)state;
    static const char *const COUPLINGS[] = {
        COUPLING,
        "*Coupling, constraint name=C-1, ref node=RP, surface=End\n*Distributing, weighting method=UNIFORM\n",
        "*Nset, nset=N, instance=Far one\n1, 2, 5, 6\n*Rigid Body, ref node=RP, tie nset=N\n",
        "*Nset, nset=N, instance=Far one\n1, 2, 5, 6\n*MPC\nBEAM, N, RP\n",
        "*Nset, nset=N, instance=Far one\n1, 2, 5, 6\n*Kinematic Coupling, ref node=RP\nN, 1, 3\n"};
    for (size_t i = 0; i < sizeof COUPLINGS / sizeof *COUPLINGS; i++) {
        const char *deck = replaced(deck_text("blocks"), COUPLING, COUPLINGS[i]);
        assert_relative(deck_value(deck, "displacement: x, group: RP"), 0.05, 1e-9);
        deck = replaced(deck, PULL, "*Cload\nRP, 6, 1.\n");
        assert_relative(deck_value(deck, "displacement: rz, group: RP"), 0.06, 1e-9);
        assert_relative(deck_value(deck, "displacement: y, group: RP"), 0.012 * 2.5 + 0.048 * 1.5, 1e-9);
        deck = replaced(deck, "RP, 6, 1.", "RP, 3, 2.");
        assert_relative(deck_value(deck, "reaction: z, group: Root"), -2, 1e-9);
        assert_relative(deck_value(deck, "reaction: x, nodes: [Near.5, Near.8]"), 6, 1e-9);
    }
}

/* Unit bars side by side. The end of the first moves by the mean of the others, so all share its load. */
static void an_equation_may_be_longer_than_any_element(void **state)
{
    (void)state;
    enum { BARS = 200 };
    keel_buffer deck = {.arena = test_arena()};
    for (int i = 1; i <= BARS; i++)
        keel_buffer_print(&deck,
                          "*Node, nset=Ends\n%d, 1, %d, 0\n*Node, nset=Roots\n%d, 0, %d, 0\n"
                          "*Element, type=T3D2, elset=Bars\n%d, %d, %d\n",
                          i, i, BARS + i, i, i, BARS + i, i);
    keel_buffer_print(&deck, "*Equation\n%d\n1, 1, %d\n", BARS, 1 - BARS);
    for (int i = 2; i <= BARS; i++) keel_buffer_print(&deck, "%d, 1, 1\n", i);
    keel_buffer_print(&deck,
                      "*Material, name=M\n*Elastic\n1, 0\n*Solid Section, elset=Bars, material=M\n1\n"
                      "*Boundary\nRoots, 1, 3\nEnds, 2, 3\n*Step\n*Static\n*Cload\n1, 1, 1\n*End Step\n");
    assert_relative(deck_value(deck.data, "displacement: x, node: 1"), 1.0 / BARS, 1e-10);
}

static void an_equation_runs_over_a_set(void **state)
{
    (void)state;
    const char *deck =
        replaced(deck_text("blocks"), COUPLING,
                 "*Nset, nset=N, instance=Far one\n1, 2, 5, 6\n*Equation\n2\nN, 1, 1.\nRP, 1, -0.5\n");
    assert_relative(deck_value(deck, "displacement: x, group: RP"), 0.2, 1e-9);
    deck = replaced(deck, "RP, 1, -0.5",
                    "RP, 1, -0.5\n*Nset, nset=M, instance=Near, unsorted\n8, 5, 4, 1\n"
                    "*Nset, nset=K, instance=Near\n7, 6, 3, 2\n*Equation\n2\nK, 2, 1.\nM, 2, -1.");
    deck = replaced(deck, PULL, "*Boundary\nNear.8, 2, 2, 0.25\n");
    assert_relative(deck_value(deck, "displacement: y, node: Near.2"), 0.25, 1e-12);
}

static void tractions_have_their_resultants(void **state)
{
    (void)state;
    static const struct {
        const char *load;
        double force[3];
    } LOADS[] = {{"*Dsload\nEnd, P, 5.\n", {-5, 0, 0}},
                 {"*Dsload, follower=NO, constant resultant=YES\nEnd, TRVEC, 5., 3., 0., 4.\n", {3, 0, 4}},
                 {"*Dsload\nEnd, TRSHR, 5., 9., 3., 4.\n", {0, 3, 4}},
                 {"*Dload\nFar one.1, TRVEC2, 5., 0., -1., 0.\n", {0, -5, 0}},
                 {"*Dsload\nEnd, HP, 8., 0.5, 0.\n", {-2, 0, 0}}};
    for (size_t i = 0; i < sizeof LOADS / sizeof *LOADS; i++)
        for (int axis = 0; axis < 3; axis++)
            assert_near(deck_value(replaced(deck_text("blocks"), PULL, LOADS[i].load),
                                   test_format("reaction: %c, group: Root", 'x' + axis)),
                        -LOADS[i].force[axis], 1e-4);
}

static void steps_follow_the_rules_of_abaqus(void **state)
{
    (void)state;
    const char *deck =
        test_format("%s*Step, perturbation\n*Static\n*Cload\nRP, 1, 1.\n*End Step\n"
                    "*Step, perturbation\n*Frequency, eigensolver=Lanczos, sim, normalization=mass\n3, , , , "
                    ",\n*End Step\n"
                    "*Step\n*Static\n*Dload\nNear.1, BX, 4.\n*End Step\n*Step\n*Static\n*Dsload, "
                    "op=NEW\nEnd, P, -1.\n*End Step\n"
                    "*Step, perturbation\n*Static\n*Load Case, name=Up\n*Boundary, op=NEW\nRoot, "
                    "ENCASTRE\n*Cload\nRP, 1, 2.\n"
                    "*End Load Case\n*Load Case, name=Down\n*Cload\nRP, 1, -3.\n*End Load Case\n*End Step\n",
                    deck_text("blocks"));
    static const struct {
        const char *name;
        double force;
    } CASES[] = {{"1", 10}, {"2", 1}, {"4", 14}, {"5", 15}, {"Up", 2}, {"Down", -3}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++)
        assert_relative(deck_value(deck, test_format("reaction: x, group: Root, case: %s", CASES[i].name)),
                        -CASES[i].force, 1e-9);
    assert_relative(deck_value(deck, "frequency: 1"), deck_value(deck_text("blocks"), "frequency: 1"), 1e-12);
}

static void a_step_may_have_supports_of_its_own(void **state)
{
    (void)state;
    const char *deck =
        test_format("%s*Step\n*Static\n*Boundary\nNear.2, 1\nNear.3, 1\nNear.6, 1\nNear.7, 1\n*End Step\n"
                    "*Step, nlgeom=YES\n*Visco\n*End Step\n",
                    deck_text("blocks"));
    const char *output = "outputs: {v: {displacement: x, group: RP}}";
    assert_relative(
        result_number(run_deck_text(deck, test_format("step: 1, %s", output)), "evaluate/outputs/m.v"), 0.05,
        1e-9);
    assert_relative(
        result_number(run_deck_text(deck, test_format("step: 2, %s", output)), "evaluate/outputs/m.v"), 0.04,
        1e-9);
    assert_refused(run_deck_text(deck, output), "*VISCO is not supported");
    assert_refused(run_deck_text(replaced(deck, "*Step, nlgeom=YES\n*Visco\n*End Step\n", ""), output),
                   "'step: 2'");
}

static void names_may_be_cut_short(void **state)
{
    (void)state;
    const char *deck = replaced(deck_text("blocks"),
                                "*Solid Section, elset=Body, orientation=", "*SOLID SECT, els=Body, or=");
    deck = replaced(replaced(deck, "type=ENGINEERING CONSTANTS", "ty=eng"), "nlgeom=NO", "nlg=N, amp=RAMP");
    assert_relative(deck_value(deck, "displacement: x, group: RP"), 0.05, 1e-10);
    static const char *const FAULTS[][3] = {
        {"nlg=N", "n=N", "*STEP, N is cut too short"},
        {"nlg=N", "nlg=maybe", "NLGEOM=maybe is not supported"},
        {"*Cload", "*Cload, amp=A", "uses the amplitude 'A'"},
        {"*Density", "*Creep", "*CREEP is not supported"},
        {"*Tie,", "*Contact,", "*CONTACT is not supported"},
        {"write, frequency=0", "rea", "*RESTART is not supported"},
        {"*End Part\n", "", "this *PART has no *END PART"},
        {"name=Near, part=\"A cube\"", "name=Near, part=B", "the part 'B'"},
        {"name=\"Far one\"", "name=near", "stands twice"},
        {"Root, instance=Near", "Root, instance=Nigh", "the instance 'Nigh'"},
        {"5, 6, 7, 8\n", "5, 6, 8, 7\n", "element Near.1 is inverted"}};
    for (size_t i = 0; i < sizeof FAULTS / sizeof *FAULTS; i++)
        assert_refused(run_deck_text(replaced(deck, FAULTS[i][0], FAULTS[i][1]), "outputs: {v: volume}"),
                       FAULTS[i][2]);
}

/* An amplitude at rest but for damping in proportion to stiffness: u / |1 + i beta omega|. */
static void the_damping_of_materials_counts_or_is_refused(void **state)
{
    (void)state;
    const char *deck = replaced(deck_text("blocks"), "*Density\n1.,", "*Density\n1e-12,"),
               *output = "harmonic: x, group: RP, frequencies: 20";
    assert_relative(deck_value(deck, output), 0.05 / hypot(1, 0.01 * 40 * M_PI), 1e-6);
    deck = replaced(deck, "*End Assembly",
                    "*Element, type=MASS, elset=Lump\n1, 1\n*Mass, elset=Lump\n1.,\n*End Assembly");
    assert_relative(deck_value(deck, "displacement: x, group: RP"), 0.05, 1e-9);
    assert_refused(run_deck_text(deck, test_format("outputs: {v: {%s}}", output)),
                   "*DAMPING is only supported");
}

/* bar.inp is Gmsh's own, from bar.geo. Its faces are plane elements, and become groups of faces. */
static void the_study_describes_a_bare_mesh(void **state)
{
    (void)state;
    const char *loads = "supports: [{group: root, fix: all}], loads: [{group: tip, pressure: -10}], "
                        "outputs: {v: {displacement: x, group: edge}, size: volume}";
    test_run run =
        run_deck_text(deck_text("bar"), test_format("material: {young: 1000, poisson: 0}, %s", loads));
    assert_relative(result_number(run, "evaluate/outputs/m.v"), 0.04, 1e-10);
    assert_relative(result_number(run, "evaluate/outputs/m.size"), 4, 1e-12);
    assert_refused(run_deck_text(deck_text("bar"), loads), "or the model a 'material'");
    run = run_deck_text(
        test_format("%s*MATERIAL, NAME=M\n*ELASTIC\n500, 0\n*SOLID SECTION, ELSET=body, MATERIAL=M\n",
                    deck_text("bar")),
        loads);
    assert_relative(result_number(run, "evaluate/outputs/m.v"), 0.08, 1e-10);
}

/* The second triangle runs clockwise, and keeps the numbers of its faces. */
static void plane_elements_keep_their_kind_and_faces(void **state)
{
    (void)state;
    const char *deck = "*NODE\n1,0,0\n2,4,0\n3,0,1\n4,4,1\n*ELEMENT,TYPE=CPE3,ELSET=E\n1,1,4,3\n2,4,2,1\n"
                       "*BOUNDARY\n1,1,2\n3,1\n*STEP\n*STATIC\n*DLOAD\n2,P1,-10\n*END STEP\n";
    const char *keys = "material: {young: 1000, poisson: 0.3}, outputs: {v: {displacement: x, node: 4}}";
    assert_relative(result_number(run_deck_text(deck, keys), "evaluate/outputs/m.v"), 0.04 * 0.91, 1e-12);
    assert_relative(
        result_number(run_deck_text(replaced(deck, "CPE3", "CPS3"), keys), "evaluate/outputs/m.v"), 0.04,
        1e-12);
    assert_refused(run_deck_text(replaced(deck, "3,0,1", "3,3,0.1"), keys), "lies over its neighbour");
}

/* The words in backquotes under a heading, up to the next heading, are those of the list. */
static void assert_listed(const char *heading, const keel_buffer *names)
{
    const char *start = strstr(test_read(source_path("docs/decks.md")), heading);
    assert_non_null(start);
    const char *end = strstr(start + 1, "\n#");
    const char *section = test_format("%.*s", (int)(end ? (size_t)(end - start) : strlen(start)), start);
    const char *lines = test_format("\n%s", (const char *)names->data);
    for (const char *name = lines + 1; *name; name += strcspn(name, "\n") + 1)
        assert_contains(section, test_format("`%.*s`", (int)strcspn(name, "\n"), name));
    for (const char *word = strchr(section, '`'); word; word = strchr(strchr(word + 1, '`') + 1, '`'))
        assert_contains(lines, test_format("\n%.*s\n", (int)strcspn(word + 1, "`"), word + 1));
}

static void the_manual_lists_the_elements_and_keywords(void **state)
{
    (void)state;
    keel_buffer lists[3] = {{.arena = test_arena()}, {.arena = test_arena()}, {.arena = test_arena()}};
    keel_deck_list_elements(&lists[0]);
    keel_deck_list_keywords(false, &lists[1]);
    keel_deck_list_keywords(true, &lists[2]);
    assert_listed("\n### Element types\n", &lists[0]);
    assert_listed("\n### Keywords that are read\n", &lists[1]);
    assert_listed("\n### Keywords that are passed over\n", &lists[2]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(instances_have_their_own_place_axes_and_numbers),
        cmocka_unit_test(a_coordinate_that_varies_turns_with_its_instance),
        cmocka_unit_test(every_coupling_passes_on_forces_and_moments),
        cmocka_unit_test(an_equation_may_be_longer_than_any_element),
        cmocka_unit_test(an_equation_runs_over_a_set),
        cmocka_unit_test(tractions_have_their_resultants),
        cmocka_unit_test(steps_follow_the_rules_of_abaqus),
        cmocka_unit_test(a_step_may_have_supports_of_its_own),
        cmocka_unit_test(names_may_be_cut_short),
        cmocka_unit_test(the_damping_of_materials_counts_or_is_refused),
        cmocka_unit_test(the_study_describes_a_bare_mesh),
        cmocka_unit_test(plane_elements_keep_their_kind_and_faces),
        cmocka_unit_test(the_manual_lists_the_elements_and_keywords),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
