// A strip of 3 x 1: quadrilaterals on the left, and on the right triangles in a surface that is drawn clockwise.
// gmsh strip.geo -2 -order 2 -format msh22|msh41 [-bin] -o strip-22|41[-binary].msh
Point(1) = {0, 0, 0, 1}; Point(2) = {1, 0, 0, 1}; Point(3) = {3, 0, 0, 1};
Point(4) = {3, 1, 0, 1}; Point(5) = {1, 1, 0, 1}; Point(6) = {0, 1, 0, 1};
Point(7) = {9, 9, 0, 1};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Transfinite Curve{1, 5, 6, 7} = 3; Transfinite Surface{1}; Recombine Surface{1};
Physical Surface("body", 1) = {1, 2};
Physical Surface("soft part", 2) = {2};
Physical Curve("end", 1) = {3};
Physical Curve("joint", 2) = {-7};
Physical Curve(30) = {1, 2};
Physical Point("corner", 1) = {4};
Physical Point("apart", 2) = {7};
