/* The keys of a structure's section. */
#include "mechanics/input/reader.h"
#include "probability/field.h"

#define ANY KEEL_OPTION_ANY, NULL
#define FORMULA KEEL_OPTION_FORMULA, NULL

enum { MAX_DIVISIONS = 1000, MAX_MODE = 200 };

const keel_option keel_selection_options[] = {
    {"node", ANY, "a node's name or number"},
    {"nodes", ANY, "a list of nodes, or all"},
    {"member", ANY, "a member's or spring's name or number"},
    {"members", ANY, "a list of members, or all"},
    {"element", ANY, "an element's number in the mesh or deck"},
    {"elements", ANY, "a list of elements, or all"},
    {"group", ANY, "a group's name, a list of them, or all"},
    {"at", ANY, "a position: [x, y] or [x, y, z]"},
    {"where", ANY, "the nodes on a plane or in a range: {x: 0, y: [1, 2]}"},
    {0}};

const keel_option keel_material_options[] = {
    {"young", ANY, "Young's modulus; [E1, E2] for a ply, [E1, E2, E3] for an orthotropic solid"},
    {"poisson", ANY, "Poisson's ratio; nu12 for a ply, [nu12, nu13, nu23] for an orthotropic solid"},
    {"shear", ANY,
     "shear modulus of a frame; G12 or [G12, G13, G23] for a ply, the latter for an orthotropic solid"},
    {"density", FORMULA, "mass per volume"},
    {"yield_stress", FORMULA, "makes the material plastic, by von Mises's criterion"},
    {"hardening", FORMULA, "the slope of stress by strain after yield; 0 if not given"},
    {"plastic", ANY, "in place of those two, rows of [true stress, plastic strain]; level after the last"},
    {"isotropic", FORMULA,
     "the share of the hardening that is isotropic, and not kinematic: 0 with 'hardening', 1 with 'plastic'"},
    {"compressive_strength", FORMULA, "makes a frame member of concrete, which cracks and crushes"},
    {"ultimate_strain", FORMULA, "the plastic strain at which the structure counts as collapsed"},
    {"expansion", ANY, "thermal strain per degree; or a list, with one for each axis of the material"},
    {"conductivity", ANY, "of heat; or such a list. A model that only conducts needs no 'young'"},
    {"angle", FORMULA, "from x to the material's first axis, in degrees about z"},
    {0}};

static const keel_option bar_options[] = {
    {"area", FORMULA, "of one bar, or of all at this place", KEEL_REQUIRED},
    {"at", ANY, "its height above the centroid, or in 3-D [y, z]", KEEL_REQUIRED},
    {0}};

static const keel_option section_options[] = {
    {"type", KEEL_OPTION_CHOICE, NULL, "by default a frame if it has an inertia or a shape, else a truss",
     .choices = "truss|frame|bar|beam"},
    {"material", ANY, "a name from 'materials', or a material"},
    {.fields = keel_material_options},
    {"area", FORMULA, "of the cross-section"},
    {"inertia", FORMULA, "second moment of area; in 3-D, about both axes"},
    {"inertia_y", FORMULA, "in 3-D, about the member's y axis: it resists loads along the height"},
    {"inertia_z", FORMULA, "about the member's z axis"},
    {"torsion", FORMULA, "torsion constant J, in 3-D"},
    {"section_modulus", FORMULA, "moment over extreme-fibre stress; in 3-D, about both axes"},
    {"section_modulus_y", FORMULA, "the same about the member's y axis"},
    {"section_modulus_z", FORMULA, "the same about the member's z axis"},
    {"plastic_modulus", FORMULA,
     "plastic moment over yield stress; in 3-D, about both axes. A shape has its own"},
    {"plastic_modulus_y", FORMULA, "the same about the member's y axis"},
    {"plastic_modulus_z", FORMULA, "the same about the member's z axis"},
    {"residual_stress", FORMULA,
     "of an I that yields: the compression at the tips of its flanges, over the yield stress"},
    {"bars", KEEL_OPTION_LIST, NULL, "the reinforcement of a concrete section", .fields = bar_options},
    {"bar_material", ANY, "of those: a name from 'materials', or a material"},
    {"only", KEEL_OPTION_CHOICE, NULL, "makes a truss bar that is slack under the other",
     .choices = "tension|compression"},
    {"gap", FORMULA, "by which such a bar moves before it bears"},
    {"inertia_yz", FORMULA, "the integral of y z, where the member's axes are not principal"},
    {"shear_area", FORMULA, "for shear deformation; in 3-D, along both axes. A shape has its own"},
    {"shear_area_y", FORMULA, "the same along the member's y axis"},
    {"shear_area_z", FORMULA, "the same along the member's z axis"},
    {"shear_deformation", KEEL_OPTION_BOOL, NULL,
     "false gives Euler and Bernoulli's beam, without rotary inertia"},
    {"warping", FORMULA, "warping constant, in 3-D. An open shape has its own, which 'free' leaves out"},
    {"warping_modulus", FORMULA, "bimoment over the largest stress that it causes; by default that of an I"},
    {"shear_centre", ANY, "[y, z] from the centroid"},
    {"wagner", ANY,
     "of a section that lacks a symmetry: the integrals of y r^2 and z r^2 about the centroid"},
    {"shape", KEEL_OPTION_CHOICE, NULL, "a profile, in place of the area and the inertias",
     .choices = "rectangle|circle|tube|box|i|channel|tee|angle"},
    {"width", FORMULA, "of any shape that is not round"},
    {"height", FORMULA, "likewise; with an area, it places the top and the bottom"},
    {"diameter", FORMULA, "outer one of a circle or tube"},
    {"wall", FORMULA, "thickness of a tube or box"},
    {"web", FORMULA, "thickness of the web of an I, channel or tee, or of an angle's upright leg"},
    {"flange", FORMULA, "thickness of their flanges, or of an angle's other leg"},
    {"bottom_width", FORMULA, "of an I whose flanges differ"},
    {"bottom_flange", FORMULA, "likewise"},
    {"offset", ANY,
     "of the centroid from the nodes: along the height, or [y, z]; or the face that they lie on, top or "
     "bottom"},
    {"up", ANY, "in 3-D, the direction of the height; by default z, or x for an upright member"},
    {0}};

static const keel_option release_options[] = {
    {"start", ANY, "directions in the member's own axes, among x y z rx ry rz and warping"},
    {"end", ANY, "likewise"},
    {0}};

const keel_option keel_member_options[] = {
    {"nodes", ANY, "its two ends, or a run of nodes", KEEL_REQUIRED},
    {"name", KEEL_OPTION_TEXT, NULL, "by default its key, or its place in the list from 1"},
    {"section", ANY, "a name from 'sections', or a section"},
    {"hinge", KEEL_OPTION_CHOICE, NULL, "ends that carry no bending moment",
     .choices = "none|start|end|both"},
    {"release", KEEL_OPTION_MAP, NULL, "what its ends do not pass on", .fields = release_options},
    {"divisions", KEEL_OPTION_INTEGER, NULL,
     "the least number of elements between two nodes; vibration and buckling add what they need", 0, 1,
     MAX_DIVISIONS},
    {"passes", ANY, "nodes that lie on it and are not joined to it, or all"},
    {"group", ANY, "a group that it joins, or a list of them"},
    {.fields = section_options},
    {0}};

static const keel_option stiffener_options[] = {
    {"name", KEEL_OPTION_TEXT, NULL, "for an output or a load with 'member'"},
    {"section", ANY, "a name from 'sections', or a section; its 'up' is the shell's normal by default"},
    {.fields = keel_selection_options},
    {.fields = section_options},
    {0}};

const keel_option keel_ply_options[] = {{"angle", FORMULA, "of the fibres from x, in degrees"},
                                        {"thickness", FORMULA, "by default 'ply_thickness'"},
                                        {"material", ANY, "by default that of the model or region"},
                                        {0}};

static const keel_option continuum_options[] = {
    {"plane", KEEL_OPTION_CHOICE, NULL,
     "what a surface stands for: in space a shell by default, in the x-y plane stress; bending is a thin "
     "plate; axisymmetric turns it about y",
     .choices = "stress|strain|axisymmetric|bending|plate|shell|membrane"},
    {"thickness", FORMULA, "of a plane body (1 by default), a plate or a shell"},
    {"thickness_profile", FORMULA, "multiplies it: a formula of the position x, y, z and of parameters"},
    {"offset", FORMULA, "where a shell's nodes lie: top, bottom, or thicknesses above its mid-surface"},
    {"direction", ANY, "projected on a shell, its axis 1, from which angles count; x by default"},
    {"plies", ANY, "a laminate from the bottom up: a list of angles, or of {angle, thickness, material}"},
    {"ply_thickness", FORMULA, "of each ply that gives none"},
    {"integration", KEEL_OPTION_CHOICE, NULL,
     "mixed by default, which locks neither in bending nor when nearly incompressible",
     .choices = KEEL_INTEGRATION_NAMES},
    {0}};

static const keel_option region_options[] = {
    {.fields = keel_selection_options},
    {"material", ANY, "a name from 'materials', or a material"},
    {"section", ANY, "for a mesh of lines: a name from 'sections', or a section"},
    {.fields = continuum_options},
    {0}};

const keel_option keel_grid_options[] = {
    {"size", ANY, "[length], [width, height] or [width, height, depth]; may be formulas"},
    {"cells", ANY, "how many along each axis"},
    {"origin", ANY, "the corner of least coordinates; zero by default"},
    {"lines", ANY,
     "in place of those three, the increasing coordinates along each axis: [[0, 1, 3], [0, 2]]"},
    {"surface", ANY,
     "maps a grid of two axes onto a shell: three formulas of x and y, as [cos(x), sin(x), y]"},
    {"scale", ANY, "multiplies the three coordinates of that surface; may be formulas"},
    {"element", KEEL_OPTION_CHOICE, NULL, "quad4 or hex8 by default",
     .choices = "line2|line3|tri3|tri6|quad4|quad8|quad9|tet4|tet10|hex8|hex20|hex27|wedge6|wedge15"},
    {0}};

static const keel_option link_options[] = {
    {"name", KEEL_OPTION_TEXT, NULL, "for an output of its force"},
    {"nodes", ANY, "the two nodes that it joins; any other choice of nodes ties each to the ground"},
    {"direction", KEEL_OPTION_CHOICE, NULL, "by default along the line between its two nodes",
     .choices = KEEL_DIRECTION_NAMES},
    {.fields = keel_selection_options},
    {0}};

static const keel_option spring_options[] = {
    {"stiffness", FORMULA, "force per stretch, or moment per radian", KEEL_REQUIRED},
    {"yield_force", FORMULA, "makes it hysteretic"},
    {"hardening", FORMULA, "its stiffness after yield; 0 if not given"},
    {"hysteresis", KEEL_OPTION_CHOICE, NULL, "the shape of its loops; bilinear if not given",
     .choices = "bilinear|bouc-wen"},
    {"power", FORMULA, "Bouc and Wen's n, the sharpness of the yield; 1 if not given"},
    {"beta", FORMULA, "their beta, where beta + gamma = 1; 0.5 if not given"},
    {"only", KEEL_OPTION_CHOICE, NULL, "it is slack under the other", .choices = "tension|compression"},
    {"gap", FORMULA, "by which such a spring moves before it bears"},
    {"damped", KEEL_OPTION_BOOL, "true", "false leaves it out of the model's 'damping'"},
    {.fields = link_options},
    {0}};

static const keel_option damper_options[] = {
    {"damping", FORMULA, "force per velocity", KEEL_REQUIRED}, {.fields = link_options}, {0}};

static const keel_option mass_options[] = {
    {"mass", FORMULA, "at each of the nodes", KEEL_REQUIRED},
    {"inertia", ANY, "rotary inertia: one number, or those about x, y and z"},
    {.fields = keel_selection_options},
    {0}};

static const keel_option foundation_options[] = {
    {"stiffness", ANY,
     "pressure per displacement; under members, force per length and displacement along the height, or along "
     "each of their axes",
     KEEL_REQUIRED},
    {"tangential", FORMULA, "the same along the surface or the member; 0 by default"},
    {.fields = keel_selection_options},
    {0}};

static const keel_option support_options[] = {
    {"fix", ANY, "directions among x y z rx ry rz and warping; or all, clamped or pinned"},
    {"angle", FORMULA, "turns the axes of 'fix' and 'displacement', in degrees about z"},
    {"axes", ANY, "or gives one or two of those axes: {z: [0, 1, 2], x: [1, 0, 0]}"},
    {"displacement", ANY, "imposed in every load case: {y: -0.01}"},
    {"profile", FORMULA, "multiplies that: a formula of the position x, y, z and of parameters"},
    {.fields = keel_selection_options},
    {0}};

static const keel_option tie_options[] = {
    {"directions", ANY, "in which the nodes move as one: among x y z rx ry rz, or all", KEEL_REQUIRED},
    {.fields = keel_selection_options},
    {0}};

static const keel_option load_options[] = {
    {"force", ANY, "on each listed node or at a point; on a group or 'where', the total, spread evenly"},
    {"moment", ANY, "likewise; one number is about z"},
    {"pressure", FORMULA, "pushes on edges or faces; on a plate or a shell, from its top"},
    {"traction", ANY, "force per area of edges or faces, or of a plate or shell"},
    {"distributed", ANY, "force per length of members or edges"},
    {"axes", KEEL_OPTION_CHOICE, NULL, "of a load along or inside members; global by default",
     .choices = "global|local"},
    {"from", ANY, "where a distributed load starts, as a fraction of each member's length; 0 by default"},
    {"to", ANY, "where it ends; 1 by default"},
    {"position", ANY, "of a force or moment inside each member: start, middle, end or a fraction"},
    {"height", ANY,
     "at which a load acts on frame members: top, bottom, shear-centre, or a distance above the centroid"},
    {"eccentricity", ANY, "likewise along the member's y axis, in 3-D: shear-centre, or a distance"},
    {"body_force", ANY, "force per volume"},
    {"gravity", ANY, "its acceleration, such as [0, -9.81]"},
    {"ground_acceleration", ANY,
     "of all supports, times its 'amplitude', such as [9.81, 0] for a record in g; displacements are then "
     "relative to them"},
    {"amplitude", KEEL_OPTION_TEXT, NULL, "the function of time, from 'amplitudes', that multiplies it"},
    {"spin", FORMULA, "angular speed, in radians per unit time"},
    {"axis", ANY, "direction of the axis of spin; z by default, and y in an axisymmetric model"},
    {"origin", ANY, "a point on that axis; zero by default"},
    {"temperature", FORMULA, "of elements; it strains them by its rise over 'reference_temperature'"},
    {"temperature_gradient", ANY,
     "degrees per length, up the height of members or through plates and shells; [y, z] in a member's axes"},
    {"displacement", ANY, "imposed in this load case: {y: -0.01}"},
    {"profile", FORMULA, "multiplies the load, or shapes a total: a formula of x, y, z and of parameters"},
    {"case", ANY, "the load case, or a list of them; 'default' if none is given"},
    {.fields = keel_selection_options},
    {0}};

static const keel_option heat_options[] = {
    {"temperature", FORMULA, "held at these nodes"},
    {"power", FORMULA, "heat per time into each listed node"},
    {"source", FORMULA, "heat per time and volume of elements; of all, unless some are picked"},
    {"flux", FORMULA,
     "heat per time and area, inward through edges, faces, one side of a sheet or the end of a line"},
    {"convection", FORMULA, "the film coefficient there"},
    {"emissivity", FORMULA, "of radiation there, from 0 to 1"},
    {"ambient", FORMULA, "the temperature of the surroundings, for those two"},
    {"perimeter", FORMULA, "puts those three along members, over this area per length"},
    {"profile", FORMULA, "multiplies the entry, but not 'ambient': a formula of x, y, z and of parameters"},
    {"case", ANY, "the load case, or a list of them; 'default' if none is given"},
    {.fields = keel_selection_options},
    {0}};

const keel_option keel_radiation_options[] = {
    {"stefan_boltzmann", KEEL_OPTION_REAL, NULL, "the constant of radiation: 5.670374e-8 in watts and metres",
     KEEL_POSITIVE},
    {"absolute_zero", KEEL_OPTION_REAL, NULL,
     "on the scale of the temperatures: -273.15 for degrees Celsius"},
    {0}};

static const keel_option damping_options[] = {
    {"loss_factor", FORMULA, "hysteretic: the stiffness is multiplied by 1 + i times this"},
    {"mass", FORMULA, "Rayleigh's coefficient of the mass matrix"},
    {"stiffness", FORMULA, "Rayleigh's coefficient of the stiffness matrix"},
    {0}};

const keel_option keel_structure_field_options[] = {{"distribution", KEEL_OPTION_CHOICE, NULL,
                                                     "of the value at each place", KEEL_REQUIRED,
                                                     .choices = "lognormal|normal|gaussian"},
                                                    {"mean", FORMULA, "of the value itself", KEEL_REQUIRED},
                                                    {"std", FORMULA, "its standard deviation"},
                                                    {"cov", FORMULA, "or its coefficient of variation"},
                                                    {.fields = keel_field_options},
                                                    {0}};

const keel_option keel_band_options[] = {
    {"from", KEEL_OPTION_REAL, NULL, "the first frequency", KEEL_REQUIRED},
    {"to", KEEL_OPTION_REAL, NULL, "the last", KEEL_REQUIRED},
    {"step", KEEL_OPTION_REAL, NULL, "the gap between them", KEEL_REQUIRED | KEEL_POSITIVE},
    {0}};

const keel_option keel_structure_output_options[] = {
    {"displacement", ANY, "x, y, z, rx, ry, rz or magnitude"},
    {"reaction", ANY, "the same, of the supports; summed over the nodes"},
    {"stress", ANY,
     "xx, yy, zz, xy, xz, yz, von-mises, max-principal, min-principal or tresca; in a shell's material 11, "
     "22 or 12; in members axial, bending, warping or combined"},
    {"resultant", ANY, "per length of a shell, in its axes: n11, n22, n12, m11, m22, m12, q1 or q2"},
    {"force", ANY,
     "in members and springs: axial, shear, shear-y, shear-z, torque, moment, moment-y, moment-z or "
     "bimoment"},
    {"compliance", ANY, "the work of the loads: all, or a load case"},
    {"volume", ANY, "all, or a group"},
    {"mass", ANY, "all, or a group"},
    {"length", ANY, "of members: all, or a group"},
    {"frequency", KEEL_OPTION_INTEGER, NULL, "which natural frequency, from 1; in cycles per unit time", 0, 1,
     MAX_MODE},
    {"buckling_factor", KEEL_OPTION_INTEGER, NULL,
     "which multiple of the loads that buckles the structure, from 1", 0, 1, MAX_MODE},
    {"collapse_factor", ANY, "the peak multiple of a load case on the nonlinear path; the case, or all"},
    {"harmonic", ANY, "the largest amplitude in the band of 'frequencies', in x, y, z, rx, ry or rz"},
    {"temperature", ANY, "conducted: its value at one place, or the max, min or mean of several nodes"},
    {"heat_flux", ANY, "heat per time and area: x, y, z or magnitude"},
    {"heat_flow", ANY, "heat per time into the body through a boundary: a group, or total"},
    {"frequencies", ANY,
     "of the loads: one, or a band such as [2, 6] or {from, to, step}; in cycles per unit time"},
    {"take", KEEL_OPTION_CHOICE, NULL, "over several places; by default the largest absolute value",
     .choices = "max|min|max-abs|sum|mean"},
    {"position", ANY, "along one member: start, middle, end or a fraction; by default the worst"},
    {"surface", KEEL_OPTION_CHOICE, NULL, "of a plate, a shell or a ply; by default the worse",
     .choices = "bottom|top"},
    {"ply", KEEL_OPTION_INTEGER, NULL, "of a laminate, from 1 at the bottom; by default the worst", 0, 1,
     KEEL_MAX_PLIES},
    {"case", ANY, "the load case or combination; a list of them, or an envelope, gives the worst"},
    {"over_time", KEEL_OPTION_CHOICE, NULL,
     "in a time history: its extreme, its value at the end (the default), or all of it as a vector",
     .choices = "max|min|max-abs|end|all"},
    {"times", ANY, "or its value at one time; a list, or {from, to, step}, gives a vector"},
    {"relative_to", ANY,
     "in a time history, the node whose displacement is taken off; or one for each of 'nodes'"},
    {"over_cases", KEEL_OPTION_CHOICE, NULL,
     "which that is; by default as 'take', and the least buckling factor", .choices = "max|min|max-abs"},
    {"preload", ANY,
     "a load case that stresses the structure while it vibrates or buckles; in a nonlinear model, one that "
     "is applied first and held"},
    {.fields = keel_selection_options},
    {0}};

const keel_option keel_structure_body_options[] = {
    {"mesh", KEEL_OPTION_TEXT, NULL, "a Gmsh file; its physical names are the groups"},
    {"grid", KEEL_OPTION_MAP, NULL,
     "a box with the groups left, right, bottom, top, back, front and boundary", .fields = keel_grid_options},
    {"deck", KEEL_OPTION_TEXT, NULL, "an Abaqus or CalculiX deck; <name> in it stands for the study's name"},
    {"step", KEEL_OPTION_INTEGER, NULL,
     "the one step of the deck to run, with its own supports, or the last if it is nonlinear; all by default",
     0, 1, 1000},
    {"nodes", ANY, "name: [x, y] or [x, y, z] for each; or a list of them, numbered from 1"},
    {"members", ANY, "trusses and frames, named or listed; [a, b] and [a, b, section] are short forms",
     .fields = keel_member_options},
    {"dimension", KEEL_OPTION_INTEGER, NULL, "3 lets a flat mesh of lines move out of its plane", 0, 2, 3},
    {"material", ANY, "of every element that names none: a name from 'materials', or a material",
     .fields = keel_material_options},
    {"materials", KEEL_OPTION_NAMED, NULL, "materials by name", .fields = keel_material_options},
    {"section", ANY, "what every member has unless it says otherwise: a name from 'sections', or a section"},
    {"sections", KEEL_OPTION_NAMED, NULL, "members' sections by name", .fields = section_options},
    {"catalogue", ANY, "a CSV file with more sections, one a row; or {file, unit, decimal}"},
    {"divisions", KEEL_OPTION_INTEGER, "1", "the same for each frame member that does not say", 0, 1,
     MAX_DIVISIONS},
    {"passes", ANY, "nodes that may lie on any member or shell without being joined to it, or all"},
    {.fields = continuum_options},
    {"groups", KEEL_OPTION_NAMED, NULL, "more groups, by name", .fields = keel_selection_options},
    {"regions", KEEL_OPTION_LIST, NULL, "parts of the mesh with their own material, thickness or section",
     .fields = region_options},
    {"fields", KEEL_OPTION_NAMED, NULL,
     "random fields, whose names may stand for a material's or section's numbers",
     .fields = keel_structure_field_options},
    {"stiffeners", KEEL_OPTION_LIST, NULL, "members along the edges of a shell's cells",
     .fields = stiffener_options},
    {"springs", KEEL_OPTION_LIST, NULL, "between two nodes, or to the ground", .fields = spring_options},
    {"dampers", KEEL_OPTION_LIST, NULL, "viscous ones, placed like springs", .fields = damper_options},
    {"masses", KEEL_OPTION_LIST, NULL, "point masses", .fields = mass_options},
    {"foundations", KEEL_OPTION_LIST, NULL, "elastic ones, under members, plates, shells or sides",
     .fields = foundation_options},
    {"supports", KEEL_OPTION_LIST, NULL, "what is held", .fields = support_options},
    {"ties", KEEL_OPTION_LIST, NULL, "nodes that move together", .fields = tie_options},
    {0}};

const keel_option keel_structure_options[] = {
    {.fields = keel_structure_body_options},
    {"loads", KEEL_OPTION_LIST, NULL, "what acts on the structure", .fields = load_options},
    {"combinations", ANY,
     "further load cases by name, each as the factors of earlier ones: {dead: 1.35, live: 1.5}"},
    {"envelopes", ANY, "lists of cases and combinations by name, for the 'case' of outputs"},
    {"heat", KEEL_OPTION_LIST, NULL,
     "the conditions of steady conduction, whose temperatures load their case", .fields = heat_options},
    {"reference_temperature", FORMULA,
     "at which the structure has no stress; 0 by default, and needed with 'heat'"},
    {.fields = keel_radiation_options},
    {"damping", KEEL_OPTION_MAP, NULL, "of the whole structure, in a harmonic response",
     .fields = damping_options},
    {"outputs", ANY, "results by name; volume, mass and compliance may stand alone",
     .fields = keel_structure_output_options},
    {0}};
