/* The beams, shells and heat of decks, against closed forms. */
#include <math.h>

#include "mesh/checks.h"
#include "mesh/decks.h"

static const double YOUNG = 200000, SHEAR = 80000, LENGTH = 1000;
static const char RECTANGLE[] =
    "*Beam Section, elset=Beam, material=Steel, temperature=GRADIENTS, section=RECT\n20., 40.\n0., 1., 0.\n";
static const char TIP_FORCE[] = "*Cload\n5, 3, 100.\n", PULL[] = "*Dsload\nTip, EDNOR, -40.\n";
static const char SHEET[] = "*Shell Section, elset=Sheet, material=Steel\n2., 5\n";

static const char *beam_of(const char *name, const char *sizes)
{
    return replaced(
        deck_text("beam"), RECTANGLE,
        test_format("*Beam Section, elset=Beam, material=Steel, section=%s\n%s\n0., 1., 0.\n", name, sizes));
}

static const char *loaded(const char *deck, const char *load)
{
    return replaced(deck, TIP_FORCE, load);
}

/* The inertia that a moment about y or z at the tip meets. */
static double inertia_about(const char *deck, int axis)
{
    return LENGTH / YOUNG /
           deck_value(loaded(deck, test_format("*Cload\n5, %d, 1.\n", 4 + axis)),
                      test_format("displacement: r%c, node: 5", 'x' + axis));
}

static void sections_lie_along_their_axes(void **state)
{
    (void)state;
    static const struct {
        const char *name, *sizes;
        double about_first, about_second;
    } SECTIONS[] = {
        {"RECT", "20., 40.", 20 * 64000 / 12.0, 40 * 8000 / 12.0},
        {"CIRC", "10.", M_PI * 1e4 / 4, M_PI * 1e4 / 4},
        {"CIRC", "20., 40.", M_PI * 10 * 8000 / 4, M_PI * 20 * 1000 / 4},
        {"PIPE", "10., 2.", M_PI * (1e4 - 4096) / 4, M_PI * (1e4 - 4096) / 4},
        {"BOX", "20., 40., 1., 2., 1., 2.", (20 * 64000 - 18 * 46656) / 12.0, (40 * 8000 - 36 * 5832) / 12.0},
        {"I", "20., 40., 20., 20., 2., 2., 1.", (20 * 64000 - 19 * 46656) / 12.0, (4 * 8000 + 36) / 12.0}};
    for (size_t i = 0; i < sizeof SECTIONS / sizeof *SECTIONS; i++) {
        const char *deck = beam_of(SECTIONS[i].name, SECTIONS[i].sizes);
        assert_relative(inertia_about(deck, 1), SECTIONS[i].about_first, 1e-9);
        assert_relative(inertia_about(deck, 2), SECTIONS[i].about_second, 1e-9);
        deck = replaced(replaced(deck, "B33", "B23"), "0., 1., 0.", "0., 0., -1.");
        assert_relative(inertia_about(deck, 2), SECTIONS[i].about_first, 1e-9);
    }
}

/* A pull at the nodes bends a section whose centroid lies at (c1, c2) from them, with curvature I^-1 c N / E.
 */
static void assert_eccentric(const char *deck, const double centroid[2], double i11, double i12, double i22)
{
    deck = loaded(deck, "*Cload\n5, 1, 1.\n");
    double scale = LENGTH / YOUNG / (i11 * i22 - i12 * i12);
    assert_near(deck_value(deck, "displacement: rz, node: 5") / scale, i11 * centroid[0] - i12 * centroid[1],
                1e-6 * i11);
    assert_near(-deck_value(deck, "displacement: ry, node: 5") / scale, i22 * centroid[1] - i12 * centroid[0],
                1e-6 * i11);
}

static void sections_have_their_origin_at_the_nodes(void **state)
{
    (void)state;
    /* A flange of 20 by 10 on a web of 10 by 20, and legs of 30 and 20 that are 10 thick. */
    assert_eccentric(beam_of("I", "30., 30., 0., 20., 0., 10., 10."), (double[]){0, -12.5}, 92500 / 3.0, 0,
                     25000 / 3.0);
    assert_eccentric(beam_of("I", "0., 30., 20., 10., 10., 5., 10."), (double[]){0, 12.5}, 92500 / 3.0, 0,
                     25000 / 3.0);
    assert_eccentric(beam_of("L", "30., 20., 10., 10."), (double[]){12.5, 7.5}, 32500 / 3.0, -7500,
                     92500 / 3.0);
    assert_eccentric(replaced(deck_text("beam"), "section=RECT", "section=RECT, offset1=0.5, offset2=-0.25"),
                     (double[]){-10, 10}, 320000 / 3.0, 0, 80000 / 3.0);
    assert_eccentric(replaced(deck_text("beam"), RECTANGLE,
                              "*Beam General Section, elset=Beam, section=GENERAL, density=1.\n400., 9000., "
                              "2000., 5000., 100.\n"
                              "0., 1., 0.\n200000., 80000.\n*Centroid\n3., 4.\n*Shear Center\n3., 4.\n"),
                     (double[]){3, 4}, 9000, 2000, 5000);
    const char *plane = replaced(beam_of("I", "30., 30., 0., 20., 0., 10., 10."), "B33", "B23");
    assert_relative(deck_value(loaded(plane, "*Cload\n5, 1, 1.\n"), "displacement: rz, node: 5"),
                    -12.5 * LENGTH / YOUNG / (92500 / 3.0), 1e-9);
}

static void beams_shear_as_their_type_says(void **state)
{
    (void)state;
    const char *deck =
        replaced(deck_text("beam"), RECTANGLE,
                 "*Beam General Section, elset=Beam\n10., 1e6, 0., 2e6, 100.\n0., 1., 0.\n200000., 80000.\n");
    double bending = 100 * pow(LENGTH, 3) / (3 * YOUNG * 1e6), shear = 100 * LENGTH / (SHEAR * 10);
    assert_relative(deck_value(deck, "displacement: z, node: 5"), bending, 1e-9);
    assert_relative(deck_value(replaced(deck, "B33", "B31"), "displacement: z, node: 5"), bending + shear,
                    1e-9);
    deck = replaced(deck, "B33, elset=Beam\n1, 1, 2\n2, 2, 3\n3, 3, 4\n4, 4, 5",
                    "B32, elset=Beam\n1, 1, 2, 3\n2, 3, 4, 5");
    assert_relative(deck_value(deck, "displacement: z, element: 2"), bending + shear, 1e-9);
    assert_relative(deck_value(deck, "length: all, element: 2"), LENGTH / 2, 1e-12);
    /* A third node, or a normal, turns the first axis to z. */
    deck = replaced(deck, "*Element", "6, 0., 0., 7.\n*Element");
    assert_relative(
        deck_value(replaced(deck, "3\n2, 3, 4, 5", "3, 6\n2, 3, 4, 5, 6"), "displacement: z, node: 5"),
        bending / 2 + shear, 1e-9);
    assert_relative(
        deck_value(replaced(deck, "*Material", "*Normal, type=ELEMENT\nBeam, All, 0., 1., 0.\n*Material"),
                   "displacement: z, node: 5"),
        bending / 2 + shear, 1e-9);
}

/* A load across a beam that is clamped at both ends gives its tip 1/2 of the total, or 3/8 with a hinge
 * there. */
static void loads_and_releases_follow_the_axes_of_the_section(void **state)
{
    (void)state;
    static const char *const SECTIONS[][2] = {{"RECT", "20., 40."}, {"I", "20., 40., 20., 20., 2., 2., 1."}};
    for (size_t i = 0; i < 2; i++) {
        const char *deck = loaded(beam_of(SECTIONS[i][0], SECTIONS[i][1]),
                                  "*Boundary\n5, 1, 6\n*Dload\nBeam, P1, 1.\nBeam, P2, 2.\n");
        deck = replaced(deck, "*Material", "*Release\n4, S2, M1\n*Material");
        assert_relative(deck_value(deck, "reaction: y, node: 5"), -500, 1e-9);
        assert_relative(deck_value(deck, "reaction: z, node: 5"), -750, 1e-9);
    }
    const char *bedded = replaced(deck_text("beam"), "*Boundary\n1, 1, 6",
                                  "*Foundation\nBeam, F2, 4.\n*Boundary\n1, 1, 2\n1, 4\n1, 6");
    assert_relative(deck_value(loaded(bedded, "*Dload\nBeam, PZ, 2.\n"), "displacement: z, node: 3"), 0.5,
                    1e-6);
}

static void a_circle_is_read_as_its_program_does(void **state)
{
    (void)state;
    const char *deck = replaced(beam_of("CIRC", "10."), "B33, elset=Beam\n1, 1, 2\n2, 2, 3\n3, 3, 4\n4, 4, 5",
                                "B32, elset=Beam\n1, 1, 2, 3\n2, 3, 4, 5");
    assert_relative(deck_value(deck, "volume: all"), M_PI * 100 * LENGTH, 1e-12);
    assert_relative(
        deck_value(replaced(deck, "*Preprint, echo=NO", "** written for CalculiX"), "volume: all"),
        M_PI * 25 * LENGTH, 1e-12);
    assert_refused(run_deck_text(replaced(deck, "*Preprint, echo=NO", ""), "outputs: {v: volume}"),
                   "is ambiguous");
}

static void a_truss_of_three_nodes_stays_straight(void **state)
{
    (void)state;
    const char *deck =
        "*NODE\n1,0,0,0\n2,1.5,2,0\n3,3,4,0\n*ELEMENT,TYPE=T3D3,ELSET=E\n1,1,2,3\n*MATERIAL,NAME=M\n*"
        "ELASTIC\n10,0\n"
        "*SOLID SECTION,ELSET=E,MATERIAL=M\n2\n*BOUNDARY\n1,1,3\n3,2,3\n*STEP\n*STATIC\n*CLOAD\n3,1,9\n*END "
        "STEP\n";
    assert_relative(deck_value(deck, "displacement: x, node: 3"), 6.25, 1e-12);
    assert_relative(deck_value(deck, "displacement: x, node: 2"), 3.125, 1e-12);
}

static void loads_on_shells_have_their_signs(void **state)
{
    (void)state;
    static const struct {
        const char *load;
        double force[3];
    } LOADS[] = {{PULL, {400, 0, 0}},
                 {"*Dload\n2, EDNOR2, 3.\n", {-30, 0, 0}},
                 {"*Dsload\nTip, EDSHR, 3.\n", {0, 30, 0}},
                 {"*Dsload\nTip, EDTRA, 3.\n", {0, 0, 30}},
                 {"*Dsload\nTip, EDLD, 5., 3., 0., -4.\n", {30, 0, -40}},
                 {"*Dsload\nTop, P, 0.01\n", {0, 0, -10}},
                 {"*Dload\nSheet, P, 0.01\n", {0, 0, 10}},
                 {"*Dsload\nTop, TRSHR, 0.01, 1., 0., 1.\n", {10, 0, 0}}};
    for (size_t i = 0; i < sizeof LOADS / sizeof *LOADS; i++)
        for (int axis = 0; axis < 3; axis++)
            assert_near(deck_value(replaced(deck_text("strip"), PULL, LOADS[i].load),
                                   test_format("reaction: %c, group: Root", 'x' + axis)),
                        -LOADS[i].force[axis], 1e-6);
}

/* A pull of 40 stretches the strip by 4000 over its stiffness. */
static void shell_sections_have_their_stiffness(void **state)
{
    (void)state;
    static const struct {
        const char *section;
        double stiffness;
    } SECTIONS[] = {
        {SHEET, 4e5},
        {"*Shell General Section, elset=Sheet, material=Fibre, orientation=Across\n2.\n", 2e4},
        {"*Shell Section, elset=Sheet, composite, symmetric, layup=L\n1., 3, Fibre, 90., Ply-1\n0.5, 3, "
         "Steel, 0., Ply-2\n",
         2.2e5},
        {"*Shell Section, elset=Sheet, composite, orientation=Across\n1., 3, Fibre, 90.\n", 1e5},
        {"*Shell Section, elset=Sheet, composite\n1.,, Fibre, Across\n2.,, Fibre\n1.,, Fibre, Across\n",
         2.2e5},
        {"*Shell Section, elset=Sheet, material=Steel, nodal thickness\n1.\n*Nodal Thickness\nAll, 4.\n",
         8e5},
        /* With the nodes on its top, the strip also bends, and that surface stretches four times as much. */
        {"*Shell Section, elset=Sheet, material=Steel, offset=SPOS\n2.\n", 1e5}};
    const char *deck = NULL;
    for (size_t i = 0; i < sizeof SECTIONS / sizeof *SECTIONS; i++) {
        deck = replaced(deck_text("strip"), SHEET, SECTIONS[i].section);
        assert_relative(deck_value(deck, "displacement: x, node: 13"), 4000 / SECTIONS[i].stiffness, 1e-8);
    }
    assert_relative(deck_value(deck, "displacement: z, node: 13"), -1.5, 1e-8);
    deck = replaced(replaced(deck_text("strip"), "S8R", "M3D8"), SHEET,
                    "*Membrane Section, elset=Sheet, material=Steel\n2.\n");
    assert_relative(
        deck_value(replaced(deck, "Root, 1, 6", "Root, 1, 2\nAll, 3"), "displacement: x, node: 13"), 0.01,
        1e-8);
    deck = replaced(deck_text("strip"), "*Boundary\nRoot, 1, 6",
                    "*Foundation\nSheet, F, 4.\n*Boundary\nRoot, 1, 2");
    assert_relative(deck_value(replaced(deck, PULL, "*Dload\nSheet, P, 2.\n"), "displacement: z, node: 13"),
                    0.5, 1e-6);
}

static void a_moment_reaches_the_edge_of_a_shell(void **state)
{
    (void)state;
    const char *deck =
        replaced(deck_text("strip"), "*Boundary",
                 "*Node\n20, 100, 5, 0\n*Coupling, ref node=20, surface=Tip\n*Distributing\n*Boundary");
    assert_relative(deck_value(replaced(deck, PULL, "*Cload\n20, 5, 100.\n"), "displacement: ry, node: 20"),
                    100 * 100 / (YOUNG * 80 / 12), 1e-8);
}

/* A second strip lies on the first and is tied to it, so that the two bend as one of twice the thickness. */
static void tied_shells_count_their_thickness(void **state)
{
    (void)state;
    const char *deck = replaced(
        replaced(deck_text("strip"), "*Node", "*Part, name=P\n*Node"), "*Material",
        "*Surface, name=Under\nSheet, SNEG\n*End Part\n*Instance, name=A, part=P\n*End Instance\n"
        "*Instance, name=B, part=P\n0, 0, 2\n*End Instance\n*Tie, name=T\nB.Under, A.Top\n*Material");
    deck = replaced(replaced(deck, "Root, 1, 6", "A.Root, 1, 6"), PULL,
                    "*Dsload\nA.Tip, EDNOR, 10.\nB.Tip, EDNOR, -10.\n");
    assert_relative(deck_value(deck, "displacement: ry, node: B.13"), 200 * 100 / (YOUNG * 640 / 12), 1e-8);
}

static void temperatures_strain_by_their_rise(void **state)
{
    (void)state;
    const char *deck =
        replaced(deck_text("beam"), "*Step", "*Initial Conditions, type=TEMPERATURE\nAll, 20.\n*Step");
    deck = loaded(deck, "*Temperature\nAll, 500.\nAll, 120., 2., 3.\n");
    assert_relative(deck_value(deck, "displacement: x, node: 5"), 1e-5 * 100 * LENGTH, 1e-9);
    assert_relative(deck_value(deck, "displacement: z, node: 5"), -1e-5 * 2 * LENGTH * LENGTH / 2, 1e-9);
    assert_relative(deck_value(deck, "displacement: y, node: 5"), -1e-5 * 3 * LENGTH * LENGTH / 2, 1e-9);
    assert_refused(run_deck_text(replaced(deck, "1e-5", "1e-5, 0.\n2e-5, 100."), "outputs: {v: volume}"),
                   "no table by temperature");
    deck = replaced(deck_text("strip"), PULL, "*Temperature\nAll, 0., 2.\n");
    assert_relative(deck_value(deck, "displacement: z, node: 13"), -1e-5 * 2 * 100 * 100 / 2, 0.02);
}

/* The heat that enters at the tip flows along the strip to its root: the gradient is q / k. */
static void conducted_heat_loads_the_structure(void **state)
{
    (void)state;
    const char *deck = replaced(deck_text("strip"), "*Step\n*Static\n",
                                "*Initial Conditions, type=TEMPERATURE\nAll, 20.\n*Step\n*Coupled "
                                "Temperature-displacement, steady state\n");
    deck = replaced(replaced(deck, PULL, "*Boundary\nRoot, 11, 11, 20.\n*Dsflux\nTip, S, 25.\n"),
                    "Root, 1, 6", "Root, 1\nRoot, 3, 5\n11, 2");
    assert_relative(deck_value(deck, "temperature: value, node: 13"), 70, 1e-9);
    assert_relative(deck_value(deck, "displacement: x, node: 13"), 1e-5 * 25 * 100, 0.01);
    const char *film = replaced(deck, "*Dsflux\nTip, S, 25.", "*Sfilm\nTip, F, 120., 0.5");
    assert_relative(deck_value(film, "temperature: value, node: 13"), 70, 1e-9);
    film = test_format("%s*Step\n*Static\n*End Step\n",
                       replaced(film, "Coupled Temperature-displacement", "Heat Transfer"));
    assert_relative(deck_value(film, "displacement: x, node: 13"),
                    deck_value(deck, "displacement: x, node: 13"), 1e-9);
    assert_refused(run_deck_text(replaced(deck, ", steady state", ""), "outputs: {v: volume}"),
                   "STEADY STATE");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sections_lie_along_their_axes),
        cmocka_unit_test(sections_have_their_origin_at_the_nodes),
        cmocka_unit_test(beams_shear_as_their_type_says),
        cmocka_unit_test(loads_and_releases_follow_the_axes_of_the_section),
        cmocka_unit_test(a_circle_is_read_as_its_program_does),
        cmocka_unit_test(a_truss_of_three_nodes_stays_straight),
        cmocka_unit_test(loads_on_shells_have_their_signs),
        cmocka_unit_test(shell_sections_have_their_stiffness),
        cmocka_unit_test(a_moment_reaches_the_edge_of_a_shell),
        cmocka_unit_test(tied_shells_count_their_thickness),
        cmocka_unit_test(temperatures_strain_by_their_rise),
        cmocka_unit_test(conducted_heat_loads_the_structure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
