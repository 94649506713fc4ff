/* Decks that yield, move far and follow amplitudes, against closed forms. */
#include <math.h>
#include <string.h>

#include "mesh/decks.h"

/* A bar of unit length and area, with a modulus of 1000. */
static const char *bar(const char *material, const char *steps)
{
    return test_format(
        "*NODE\n1,0,0,0\n2,1,0,0\n*ELEMENT,TYPE=T3D2,ELSET=E\n1,1,2\n*MATERIAL,NAME=M\n*ELASTIC\n"
        "1000,0.3\n*DENSITY\n1\n%s*SOLID SECTION,ELSET=E,MATERIAL=M\n1\n"
        "*AMPLITUDE,NAME=CYCLE\n0,0,1,1,2,-1\n3,0\n*AMPLITUDE,NAME=LONG,TIME=TOTAL TIME\n0,0,10,10\n"
        "*BOUNDARY\n1,1,3\n2,2,3\n%s",
        material, steps);
}

static const char *pull(const char *parameters, double time, double force)
{
    return test_format("*STEP\n*STATIC\n0.1,%g\n*CLOAD%s\n2,1,%g\n*END STEP\n", time, parameters, force);
}

static const char END[] = "displacement: x, node: 2";

static void an_amplitude_scales_a_load_until_its_time_ends(void **state)
{
    (void)state;
    static const char WAIT[] = "*STEP\n*STATIC\n1,2\n*END STEP\n";
    assert_relative(deck_value(bar("", pull(",AMPLITUDE=cycle", 1.75, 10)), END), -0.005, 1e-12);
    assert_relative(deck_value(bar("", pull(",AMP=CYCLE,TIME DELAY=1.5", 1.75, 10)), END), 0.0025, 1e-12);
    assert_relative(deck_value(bar("", test_format("%s%s", pull(",AMP=CYCLE", 0.5, 10), WAIT)), END), 0.005,
                    1e-12);
    assert_relative(deck_value(bar("", test_format("%s%s%s", WAIT, pull(",AMP=LONG", 0.5, 10), WAIT)), END),
                    0.045, 1e-12);
    const char *smooth = bar("*AMPLITUDE,NAME=S,DEFINITION=SMOOTH STEP\n0,0,4,1\n", pull(",AMP=S", 1, 1024));
    assert_relative(deck_value(smooth, END), 0.106, 1e-12);
    const char *spaced = bar("*AMPLITUDE,NAME=S,DEFINITION=EQUALLY SPACED,FIXED INTERVAL=2\n0,1,5\n",
                             "*STEP\n*STATIC\n1,3\n*DLOAD,AMP=S\nE,GRAV,<L>,1,0,0\n*END STEP\n");
    assert_relative(deck_value(spaced, END), 1.5, 1e-12);
}

/* The force goes to 12, to -12 and to 0. It yields at 10, and hardens by 100 for a unit plastic strain. */
static void a_cycle_leaves_the_strain_that_its_hardening_gives(void **state)
{
    (void)state;
    static const char CURVE[] = "10,0\n20,0.1\n", HALF[] = "10,0\n15,0.1\n";
    const char *const materials[] = {
        test_format("*PLASTIC\n%s", CURVE), test_format("*PLASTIC,HARDENING=KINEMATIC\n%s", CURVE),
        test_format("*PLASTIC,HARDENING=COMBINED\n%s*CYCLIC HARDENING\n%s", HALF, HALF),
        "*PLASTIC,HARDENING=KINEMATIC\n10,0\n11,0.01\n*PREPRINT\n"};
    const double left[] = {0.02, -0.02, 0, -0.02};
    const char *steps = test_format("%s%s*STEP\n*FREQUENCY\n1\n*END STEP\n%s", pull("", 1, 12),
                                    pull("", 1, -12), pull("", 1, 0));
    for (size_t i = 0; i < sizeof left / sizeof *left; i++) {
        assert_near(deck_value(bar(materials[i], pull(",AMP=CYCLE", 3, 12)), END), left[i], 1e-8);
        assert_near(deck_value(bar(materials[i], steps), END), left[i], 1e-8);
    }
    test_run second =
        run_deck_text(bar(materials[0], steps), test_format("step: 2, outputs: {v: {%s}}", END));
    assert_relative(result_number(second, "evaluate/outputs/m.v"), 0.008, 1e-7);
}

static void riks_multiplies_what_its_step_adds(void **state)
{
    (void)state;
    const char *deck =
        bar("*PLASTIC\n<L/100>,0\n",
            test_format("%s*STEP\n*STATIC,RIKS\n0.1,1,,,5\n*CLOAD\n2,1,6\n*END STEP\n", pull("", 1, 4)));
    assert_relative(deck_value(deck, "collapse_factor: all"), 3, 1e-4);
}

/* CalculiX's beampiso: Kirchhoff's stress is the force times the stretch, whose logarithm is the strain. */
static void a_brick_hardens_on_its_true_stress(void **state)
{
    (void)state;
    static const char DECK[] =
        "*NODE\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n"
        "*ELEMENT,TYPE=C3D8,ELSET=E\n1,1,2,3,4,5,6,7,8\n*NSET,NSET=X\n1,4,5,8\n*NSET,NSET=Y\n1,2,5,6\n"
        "*NSET,NSET=Z\n1,2,3,4\n*NSET,NSET=TOP\n5,6,7,8\n*MATERIAL,NAME=M\n*ELASTIC\n210000,0.3\n*"
        "PLASTIC\n800,0\n"
        "1600,0.1\n*SOLID "
        "SECTION,ELSET=E,MATERIAL=M\n*BOUNDARY\nX,1\nY,2\nZ,3\n*STEP,NLGEOM\n*STATIC\n*CLOAD\n"
        "TOP,3,241\n*END STEP\n*STEP\n*STATIC\n*CLOAD\nTOP,3,-241\n*END STEP\n";
    double pulled = 1, pressed = 1;
    for (int i = 0; i < 30; i++) {
        double plastic = (964 * pulled - 800) / 8000;
        pulled = exp(plastic + 964 * pulled / 210000);
        pressed = exp(plastic - 964 * pressed / 210000);
    }
    assert_relative(deck_value(DECK, "displacement: z, node: 7, case: 1"), pulled - 1, 1e-6);
    assert_relative(deck_value(DECK, "displacement: z, node: 7"), pressed - 1, 1e-6);
}

/* A rigid column of length 2 on springs that give 6 for a radian. */
static const char *column(const char *loads)
{
    return test_format(
        "*NODE\n1,0,0,0\n2,0,0,2\n*ELEMENT,TYPE=SPRING1,ELSET=A\n1,1\n*ELEMENT,TYPE=SPRING1,ELSET=B\n"
        "2,1\n*ELEMENT,TYPE=SPRING1,ELSET=C\n3,1\n*ELEMENT,TYPE=SPRING1,ELSET=D\n4,2\n"
        "*SPRING,ELSET=A\n4\n6\n*SPRING,ELSET=B\n5\n6\n*SPRING,ELSET=C\n6\n6\n*SPRING,ELSET=D\n3\n0\n"
        "*NSET,NSET=TOP\n2\n*RIGID BODY,NSET=TOP,REF NODE=1\n*BOUNDARY\n1,1,3\n*STEP,NLGEOM\n*STATIC\n"
        "*CLOAD\n%s*END STEP\n",
        loads);
}

static void a_rigid_body_turns_far_and_buckles(void **state)
{
    (void)state;
    double angle = 1.2, force = 6 * angle / (2 * cos(angle));
    const char *leaning = column(test_format("2,1,%.12g\n2,2,%.12g\n", 0.6 * force, 0.8 * force));
    assert_relative(deck_value(leaning, "displacement: y, node: 2"), 0.8 * 2 * sin(angle), 2e-4);
    assert_relative(deck_value(leaning, "displacement: z, node: 2"), 2 * (cos(angle) - 1), 2e-4);
    assert_relative(deck_value(column("2,3,-1\n"), "collapse_factor: all"), 3, 2e-4);
}

/* A moment rolls a slender beam into an arc, of 1.2 radians at a modulus of 175 000. Its rigid end stays
 * straight. */
static void a_rigid_beam_follows_the_end_of_a_member(void **state)
{
    (void)state;
    static const char DECK[] =
        "*PREPRINT\n*NODE\n1,0,0\n2,3000,0\n3,4000,0\n4,1000,0\n5,2000,0\n"
        "*ELEMENT,TYPE=B23,ELSET=E\n1,1,4\n2,4,5\n3,5,2\n*MATERIAL,NAME=M\n"
        "*ELASTIC\n<E>,0.3\n*BEAM SECTION,ELSET=E,MATERIAL=M,SECTION=RECT\n15,20\n*MPC\nBEAM,2,3\n"
        "*BOUNDARY\n1,ENCASTRE\n*STEP,NLGEOM=YES\n*STATIC\n*CLOAD\n3,6,7e5\n*END STEP\n";
    test_write("a.inp", DECK);
    test_run run = run_text(
        "variables: {E: {distribution: normal, mean: 200e3, std: 1e4}}\n"
        "models: {m: {type: finite-element, deck: a.inp, outputs: {y: {displacement: y, node: 3}}}}\n"
        "limit_states: {g: %.12g - m.y}\nanalyses: [form]",
        2500 * (1 - cos(1.2)) + 1000 * sin(1.2));
    assert_relative(result_number(run, "form/limit_states/g/beta"), 2.5, 1e-3);
}

/* The ground holds node 2 by a spring of 100, and through what `link` says. */
static double linked(const char *type, const char *link, double force)
{
    return deck_value(
        test_format("*NODE\n1,0,0,0\n2,1,0,0\n*ELEMENT,TYPE=SPRINGA,ELSET=S\n1,1,2\n"
                    "*ELEMENT,TYPE=%s,ELSET=L\n2,1,2\n*SPRING,ELSET=S\n\n100\n%s*BOUNDARY\n1,1,3\n2,2,3\n%s",
                    type, link, pull("", 1, force)),
        END);
}

static void springs_follow_their_tables_and_gaps_close(void **state)
{
    (void)state;
    static const char TABLE[] = "*SPRING,ELSET=L,NONLINEAR\n\n-50,-0.1\n0,0\n10,0.1\n40,0.2\n";
    assert_relative(linked("SPRINGA", TABLE, 40), 0.15, 1e-8);
    assert_relative(linked("SPRINGA", TABLE, 100), 0.6, 1e-8);
    assert_relative(linked("SPRINGA", TABLE, -30), -0.05, 1e-8);
    assert_relative(linked("GAPUNI", "*GAP,ELSET=L\n0.1,1,0,0\n", -20), -0.1, 2e-4);
    assert_relative(linked("GAPUNI", "*GAP,ELSET=L\n0.1,1,0,0\n", 20), 0.2, 1e-6);
    assert_relative(linked("GAPUNI", "*GAP,ELSET=L\n0.1,-1,0,0,,300\n", 20), 0.125, 1e-6);
}

static const char *cantilever(const char *sections, const char *load)
{
    return test_format(
        "*NODE\n1,0,0,0\n2,1,0,0\n3,2,0,0\n*ELEMENT,TYPE=B32,ELSET=A\n1,1,2,3\n"
        "*MATERIAL,NAME=M\n*ELASTIC\n210000,0.3\n%s*BOUNDARY\n1,1,6\n*STEP,NLGEOM\n*STATIC\n*CLOAD\n%s\n"
        "*END STEP\n",
        sections, load);
}

/* CalculiX's rot3, beamtor and beamcom: a circular arc, Wagner's shortening, and a tie that is pulled off its
 * centroid. */
static void beams_bend_and_twist_to_the_second_order(void **state)
{
    (void)state;
    static const char ONE[] = "*BEAM SECTION,ELSET=A,MATERIAL=M,SECTION=RECT\n0.05,0.08\n0,1,0\n";
    static const char TWO[] = "*ELEMENT,TYPE=B32,ELSET=B\n2,1,2,3\n*MATERIAL,NAME=N\n*ELASTIC\n110000,0.3\n"
                              "*BEAM SECTION,ELSET=A,MATERIAL=M,SECTION=RECT,OFFSET2=-.5\n0.05,0.08\n0,1,0\n"
                              "*BEAM SECTION,ELSET=B,MATERIAL=N,SECTION=RECT,OFFSET2=.5\n0.05,0.08\n0,1,0\n";
    double radius = 210000 * 0.08 * pow(0.05, 3) / 12 / 0.05;
    assert_relative(deck_value(cantilever(ONE, "3,6,0.05"), "displacement: y, node: 3"),
                    radius * (1 - cos(2 / radius)), 1e-3);
    double twist = 0.005 / (210000 / 2.6 * 0.2037 * 0.08 * pow(0.05, 3));
    assert_relative(deck_value(cantilever(ONE, "3,4,0.005"), "displacement: x, node: 3"),
                    -twist * twist * (0.05 * 0.05 + 0.08 * 0.08) / 12, 1e-2);
    double rigidity = 320000 * 0.05 * pow(0.08, 3) / 12 + 840 * 0.0275 * 0.0275 + 440 * 0.0525 * 0.0525;
    assert_relative(deck_value(cantilever(TWO, "3,1,0.1"), "displacement: z, node: 3"),
                    0.0125 * (1 - 1 / cosh(2 * sqrt(0.1 / rigidity))), 1e-2);
}

static void what_would_lose_its_meaning_is_refused(void **state)
{
    (void)state;
    static const char YIELDS[] = "*PLASTIC\n10,0\n", STEP[] = "*STEP\n*STATIC\n*CLOAD\n2,1,1\n*END STEP\n",
                      LARGE[] = "*STEP,NLGEOM\n*STATIC\n*END STEP\n";
    const char *const faults[][3] = {
        {"*PLASTIC\n10,0,20\n8,0,300\n", STEP, "by temperature"},
        {"*PLASTIC\n0,10\n", STEP, "a stress above 0 and then a plastic strain"},
        {"*PLASTIC,HARDENING=JOHNSON COOK\n10,0\n", STEP, "HARDENING=ISOTROPIC or KINEMATIC"},
        {"*PLASTIC\n10,0\n*CYCLIC HARDENING\n10,0\n", STEP, "needs *PLASTIC, HARDENING=COMBINED"},
        {"*PLASTIC,HARDENING=COMBINED\n10,0\n11,1\n*CYCLIC HARDENING\n10,0\n11,2\n", STEP,
         "at the strains of"},
        {"*MPC\nLINK,1,2\n", LARGE, "*MPC is not supported with large"},
        {"*KINEMATIC COUPLING,REF NODE=1\n2,1,2\n", LARGE, "in some directions only"},
        {"", "*STEP,NLGEOM\n*STATIC\n*DLOAD\nE,CENTRIF,1,0,0,0,0,0,1\n*END STEP\n",
         "CENTRIF is not supported"},
        {"", "*STEP,NLGEOM\n*STATIC\n*CLOAD,FOLLOWER\n2,1,1\n*END STEP\n", "FOLLOWER is not supported"},
        {"", test_format("%s%s", STEP, LARGE), "NLGEOM must hold in every"},
        {YIELDS, test_format("%s*STEP,PERTURBATION\n*BUCKLE\n1\n*END STEP\n", STEP), "as a perturbation"},
        {"*PREPRINT\n", test_format("%s*STEP,PERTURBATION\n*STATIC\n*END STEP\n", LARGE),
         "as a perturbation"},
        {YIELDS, test_format("%s*STEP\n*STATIC\n*BOUNDARY\n2,1\n*END STEP\n", STEP), "holds other motions"},
        {YIELDS, test_format("*STEP\n*STATIC,RIKS\n*END STEP\n%s", STEP), "may follow one with RIKS"},
        {YIELDS, test_format("%s%s", STEP, pull(",OP=NEW,AMP=CYCLE", 3, 1)),
         "changes a load of an earlier step"},
        {"", "*STEP\n*STATIC\n*CLOAD\n2,1,1\n*CLOAD,AMP=CYCLE\n2,1,1\n*END STEP\n", "another amplitude"},
        {"", "*STEP\n*BUCKLE\n1\n*CLOAD,AMP=CYCLE\n2,1,1\n*END STEP\n", "a procedure that takes time"},
        {"*AMPLITUDE,NAME=S\n1,0,0,1\n", pull(",AMP=S", 1, 1), "times that rise"},
        {"*AMPLITUDE,NAME=S,USER\n", pull(",AMP=S", 1, 1), "only supported as TABULAR"},
        {"*CONTACT PAIR\n", LARGE, "*CONTACT PAIR is not supported"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        assert_refused(run_deck_text(bar(faults[i][0], faults[i][1]), "outputs: {v: volume}"), faults[i][2]);
    assert_refused(
        run_deck_text(bar("*MPC\nLINK,1,2\n", STEP), "large_displacements: true, outputs: {v: volume}"),
        "*MPC is not supported with large");
    const char *bare =
        test_format("*NODE\n1,0,0\n2,1,0\n3,0,1\n*ELEMENT,TYPE=CPS3\n1,1,2,3\n%s%s", STEP, STEP);
    assert_refused(run_deck_text(bare,
                                 "step: 2, thickness: 1, material: {young: 9, poisson: 0, yield_stress: 1}, "
                                 "outputs: {v: volume}"),
                   "needs the steps before");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(an_amplitude_scales_a_load_until_its_time_ends),
                                       cmocka_unit_test(a_cycle_leaves_the_strain_that_its_hardening_gives),
                                       cmocka_unit_test(riks_multiplies_what_its_step_adds),
                                       cmocka_unit_test(a_brick_hardens_on_its_true_stress),
                                       cmocka_unit_test(a_rigid_body_turns_far_and_buckles),
                                       cmocka_unit_test(a_rigid_beam_follows_the_end_of_a_member),
                                       cmocka_unit_test(springs_follow_their_tables_and_gaps_close),
                                       cmocka_unit_test(beams_bend_and_twist_to_the_second_order),
                                       cmocka_unit_test(what_would_lose_its_meaning_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
