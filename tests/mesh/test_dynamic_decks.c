/* Decks with a step of *DYNAMIC or *MODAL DYNAMIC, against closed forms. */
#include <math.h>

#include "mesh/decks.h"

/* A mass of 10 on a bar whose stiffness is 1000, so that it swings at 10 radians in a unit of time. */
static const char *oscillator(const char *material, const char *steps)
{
    return test_format("*NODE\n1,0,0,0\n2,1,0,0\n*ELEMENT,TYPE=T3D2,ELSET=E\n1,1,2\n"
                       "*ELEMENT,TYPE=MASS,ELSET=W\n2,2\n*MASS,ELSET=W\n10\n*MATERIAL,NAME=M\n*ELASTIC\n"
                       "1000,0\n%s*SOLID SECTION,ELSET=E,MATERIAL=M\n1\n*AMPLITUDE,NAME=RISE\n0,0,2,2\n"
                       "*AMPLITUDE,NAME=LONG,TIME=TOTAL TIME\n0,0,10,10\n*BOUNDARY\n1,1,3\n2,2,3\n%s",
                       material, steps);
}

static const char *moving(const char *procedure, const char *cards)
{
    return test_format("*STEP\n*%s\n0.1,0.5\n%s*END STEP\n", procedure, cards);
}

static const char PULL[] = "*CLOAD\n2,1,10\n", MODES[] = "*STEP\n*FREQUENCY,STORAGE=YES\n1\n*END STEP\n";

static double reading(const char *deck, const char *more)
{
    const char *keys =
        test_format("time_history: {tolerance: 1e-4}, outputs: {v: {displacement: x, node: 2%s}}", more);
    return result_number(run_deck_text(deck, keys), "evaluate/outputs/m.v");
}

static void assert_ends_at(const char *steps, double wanted)
{
    assert_near(reading(oscillator("", steps), ""), wanted, 3e-6);
}

static void a_load_comes_on_at_once_or_by_its_amplitude(void **state)
{
    (void)state;
    assert_ends_at(moving("DYNAMIC", PULL), 0.01 * (1 - cos(5)));
    assert_ends_at(test_format("%s%s", MODES, moving("MODAL DYNAMIC", PULL)), 0.01 * (1 - cos(5)));
    assert_ends_at(moving("DYNAMIC", "*CLOAD,AMP=RISE\n2,1,10\n"), 0.001 * (5 - sin(5)));
    assert_ends_at(moving("DYNAMIC", "*CLOAD,AMP=RISE,TIME DELAY=0.2\n2,1,10\n"), 0.001 * (3 - sin(3)));
    assert_ends_at(moving("DYNAMIC", "*CLOAD,AMP=RISE\n2,1,10\n*DLOAD\nW,GRAV,2,1,0,0\n"),
                   0.001 * (5 - sin(5)) + 0.02 * (1 - cos(5)));
    /* Duhamel's integral of the quintic, which is 0.1 long, by parts. */
    double share = 720 * (sin(5) - sin(4)) - 360 * (cos(5) + cos(4)) - 60 * (sin(5) - sin(4));
    assert_near(reading(oscillator("*AMPLITUDE,NAME=S,DEFINITION=SMOOTH STEP\n0,0,0.1,1\n",
                                   moving("DYNAMIC", "*CLOAD,AMP=S\n2,1,10\n")),
                        ""),
                0.01 * (1 - share), 3e-6);
}

static void the_motion_starts_from_the_last_static_step(void **state)
{
    (void)state;
    static const char HELD[] = "*STEP\n*STATIC\n*CLOAD\n2,1,4\n*END STEP\n";
    assert_ends_at(test_format("%s%s", HELD, moving("DYNAMIC", "")), 0.004);
    assert_ends_at(test_format("%s%s", HELD, moving("DYNAMIC", PULL)), 0.01 - 0.006 * cos(5));
    assert_ends_at(test_format("%s%s%s", HELD, MODES, moving("DYNAMIC", PULL)), 0.01 - 0.006 * cos(5));
    assert_ends_at(test_format("%s%s", HELD, moving("DYNAMIC", "*CLOAD,OP=NEW\n")), 0.004 * cos(5));
    assert_ends_at(test_format("%s%s", HELD, moving("DYNAMIC", "*DLOAD\nW,GRAV,1,1,0,0\n")),
                   0.014 - 0.01 * cos(5));
    assert_ends_at(
        test_format("*STEP\n*STATIC\n*CLOAD,AMP=LONG\n2,1,10\n*END STEP\n%s", moving("DYNAMIC", "")),
        0.01 + 0.001 * (5 - sin(5)));
    assert_ends_at(test_format("*PREPRINT\n%s%s%s", HELD, MODES, moving("MODAL DYNAMIC", PULL)),
                   0.01 * (1 - cos(5)));
}

static void damping_lowers_the_overshoot(void **state)
{
    (void)state;
    const char *step = moving("MODAL DYNAMIC", test_format("*MODAL DAMPING,RAYLEIGH\n,,1,0.01\n%s", PULL));
    assert_relative(reading(oscillator("", test_format("%s%s", MODES, step)), ", over_time: max"),
                    0.01 * (1 + exp(-0.1 * M_PI / sqrt(0.99))), 2e-4);
}

/* The work of the force is the energy of the bar: 10 u = 15 (u - 0.015 / 2). */
static void a_sudden_load_yields_a_bar_that_would_carry_it(void **state)
{
    (void)state;
    const char *deck = oscillator("*PLASTIC\n15,0\n", moving("DYNAMIC", PULL));
    assert_relative(reading(deck, ", over_time: max"), 0.0225, 5e-4);
}

static void what_cannot_be_followed_is_refused_by_name(void **state)
{
    (void)state;
    const char *direct = moving("DYNAMIC", PULL), *modal = moving("MODAL DYNAMIC", PULL);
    const struct {
        const char *material, *steps, *words;
    } CASES[] = {{"", moving("DYNAMIC,EXPLICIT", PULL), "EXPLICIT"},
                 {"", moving("DYNAMIC,APPLICATION=QUASI-STATIC", PULL), "APPLICATION"},
                 {"", test_format("*INITIAL CONDITIONS,TYPE=VELOCITY\n2,1,1\n%s", direct), "VELOCITY"},
                 {"", moving("DYNAMIC", "*BOUNDARY,AMP=RISE\n1,1,1,1\n"), "*BOUNDARY that moves"},
                 {"", moving("DYNAMIC", "*BOUNDARY,TYPE=ACCELERATION\n1,1,1,1\n"), "ACCELERATION"},
                 {"", moving("DYNAMIC", "*MODAL DAMPING,RAYLEIGH\n,,1,0\n"), "does not act in *DYNAMIC"},
                 {"", "*STEP,AMPLITUDE=RAMP\n*DYNAMIC\n1,1\n*END STEP\n", "RAMP"},
                 {"", test_format("%s%s", direct, direct), "leaves the structure in motion"},
                 {"", test_format("%s%s", moving("STATIC", PULL), modal), "on a preload"},
                 {"*PLASTIC\n15,0\n", modal, "nonlinear deck"},
                 {"*DAMPING,ALPHA=1\n", modal, "ambiguous with *DAMPING"}};
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        test_run run = run_deck_text(oscillator(CASES[i].material, CASES[i].steps),
                                     "outputs: {v: {displacement: x, node: 2}}");
        assert_refused(run, CASES[i].words);
        assert_refused(run, ".inp:");
    }
    assert_refused(run_deck_text(oscillator("", direct), "loads: [{node: 2, force: [1, 0, 0]}], "
                                                         "outputs: {v: {displacement: x, node: 2}}"),
                   "sets all the loads");
}

static void a_mesh_in_motion_is_said_to_be_unchecked(void **state)
{
    (void)state;
    const char *deck = test_format(
        "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*ELEMENT,TYPE=CPS4,ELSET=E\n1,1,2,3,4\n*MATERIAL,NAME=M\n"
        "*ELASTIC\n1000,0\n*DENSITY\n10\n*SOLID SECTION,ELSET=E,MATERIAL=M\n1\n*BOUNDARY\n1,1,2\n4,1,2\n%s",
        moving("DYNAMIC", PULL));
    static const char STUDY[] = "models: {m: {type: finite-element, deck: square.inp, %s"
                                "outputs: {v: {displacement: x, node: 2}}}}\n"
                                "variables: {R: {distribution: normal, mean: 1, std: 0.3}}\n"
                                "limit_states: {g: R - m.v}\nanalyses: [{method: form}]\n";
    test_write("square.inp", deck);
    assert_contains(result_warnings(converged(run_text(STUDY, "")), "form"), "could not be checked");
    assert_string_equal(result_warnings(converged(run_text(STUDY, "mesh_check: false, ")), "form"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_load_comes_on_at_once_or_by_its_amplitude),
                                       cmocka_unit_test(the_motion_starts_from_the_last_static_step),
                                       cmocka_unit_test(damping_lowers_the_overshoot),
                                       cmocka_unit_test(a_sudden_load_yields_a_bar_that_would_carry_it),
                                       cmocka_unit_test(what_cannot_be_followed_is_refused_by_name),
                                       cmocka_unit_test(a_mesh_in_motion_is_said_to_be_unchecked)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
